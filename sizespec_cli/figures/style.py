"""The look that all figures share."""

from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib as mpl
from matplotlib.rcsetup import cycler

from sizespec_cli.text import printable
from sizespec_cli.threads import fork_safe_lock

# The first six are Okabe and Ito's, which readers with any common colour blindness can tell apart. Lines in the
# last seven are also dashed.
SPECIES_COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#882255"),
    *("#999933", "#332288", "#F4A582", "#117733", "#9B59D0", "#7FD1B9", "#E3CF2E"),
)
# For gears, causes of death, cases and all else that is not a species.
OTHER_COLOURS = ("#3A3A3A", "#E0245E", "#7A93AC", "#A6611A", "#84BD00", "#00666E", "#C3B1E1")
RESOURCE_COLOURS = ("#BDBDBD", "#C2A878", "#8FB08A", "#8590A6", "#CFA5A5")
GREY = "#777777"
_DRAWING = fork_safe_lock()


def plain(text: str) -> str:
    """A user's text, safe from being read as mathematics or hidden from a legend."""
    text = printable(text).replace("$", r"\$")
    return f"\u200b{text}" if text.startswith("_") else text


def with_units(text: str, units: str) -> str:
    return text if units in ("", "1") else f"{text} ({units.replace('m3', 'm³').replace('m2', 'm²')})"


@contextmanager
def house_style() -> Iterator[None]:
    """Draw and save figures inside this block. Threads take turns: matplotlib's settings and fonts are global."""
    with (
        _DRAWING,
        mpl.rc_context(
            {
                "axes.prop_cycle": cycler(color=OTHER_COLOURS),
                "axes.spines.top": False,
                "axes.spines.right": False,
                "axes.titlesize": 10,
                "axes.titlelocation": "left",
                "axes.titley": 1.0,
                "figure.dpi": 160,
                "font.size": 9,
                "text.hinting": "no_hinting",  # It is slow, and adds nothing at this resolution.
                "legend.frameon": False,
                "lines.linewidth": 1.4,
                "figure.constrained_layout.use": True,
                "savefig.dpi": 160,
                "pdf.fonttype": 42,
                "svg.hashsalt": "sizespec",
            }
        ),
    ):
        yield
