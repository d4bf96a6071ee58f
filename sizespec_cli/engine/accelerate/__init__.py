"""The one doorway to numba: its options, its cache on disk, and explicit vector arithmetic."""

from sizespec_cli.engine.accelerate.compiling import CalledFromPython, inlined, kernel
from sizespec_cli.engine.accelerate.lanes import larger, largest, smaller, span, total, zeros
from sizespec_cli.engine.accelerate.parts import Part

__all__ = [
    "CalledFromPython",
    "Part",
    "inlined",
    "kernel",
    "larger",
    "largest",
    "smaller",
    "span",
    "total",
    "zeros",
]
