"""The look that all figures share."""

from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib as mpl
from matplotlib.rcsetup import cycler

from sizespec_cli.text import printable

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
GREY = "#777777"


def plain(text: str) -> str:
    """A user's text, safe from being read as mathematics or hidden from a legend."""
    text = printable(text).replace("$", r"\$")
    return f"\u200b{text}" if text.startswith("_") else text


def with_units(text: str, units: str) -> str:
    return text if units in ("", "1") else f"{text} ({units.replace('m3', 'm³').replace('m2', 'm²')})"


@contextmanager
def house_style() -> Iterator[None]:
    """Draw and save figures inside this block."""
    with mpl.rc_context(
        {
            "axes.prop_cycle": cycler(color=COLOURS),
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.titlesize": 10,
            "axes.titlelocation": "left",
            "font.size": 9,
            "legend.frameon": False,
            "lines.linewidth": 1.4,
            "figure.constrained_layout.use": True,
            "savefig.dpi": 160,
            "pdf.fonttype": 42,
            "svg.hashsalt": "sizespec",
        }
    ):
        yield
