"""Writing a figure to a file."""

from pathlib import Path

from matplotlib.figure import Figure

from sizespec_cli.errors import InputError
from sizespec_cli.figures.style import house_style
from sizespec_cli.replacing import MARK, replacing

# With no date in them, the same figure always gives the same bytes.
_METADATA: dict[str, dict[str, str | None]] = {
    "png": {"Software": MARK},
    "svg": {"Creator": MARK, "Date": None},
    "pdf": {"Creator": MARK, "CreationDate": None},
}


def figure_format(path: Path) -> str:
    """The format that the file's suffix asks for."""
    suffix = Path(path).suffix.lower().lstrip(".")
    if suffix not in _METADATA:
        raise InputError(f"{path}: a figure's name must end in .png, .svg or .pdf.")
    return suffix


def save_figure(figure: Figure, path: Path) -> None:
    """Save as PNG, SVG or PDF. It replaces only such a figure of ours, and only if all goes well."""
    suffix = figure_format(path)
    with replacing(Path(path), suffix) as draft, house_style():
        figure.savefig(draft, format=suffix, metadata=_METADATA[suffix])
