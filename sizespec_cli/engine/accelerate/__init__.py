"""The one doorway to numba: its options, its cache on disk, and explicit vector arithmetic."""

from sizespec_cli.engine.accelerate.compiling import CalledFromPython, inlined, kernel, unfolded
from sizespec_cli.engine.accelerate.lanes import larger, largest, smaller, span, total, zeros

__all__ = [
    "CalledFromPython",
    "inlined",
    "kernel",
    "larger",
    "largest",
    "smaller",
    "span",
    "total",
    "unfolded",
    "zeros",
]
