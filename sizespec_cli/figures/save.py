"""Writing a figure to a file."""

from io import BytesIO
from pathlib import Path

from matplotlib.figure import Figure

from sizespec_cli.errors import InputError
from sizespec_cli.figures.style import house_style

# With no date in them, the same figure always gives the same bytes.
_METADATA: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def figure_format(path: Path) -> str:
    """The format that the file's suffix asks for."""
    suffix = Path(path).suffix.lower().lstrip(".")
    if suffix not in _METADATA:
        raise InputError(f"{path}: a figure's name must end in .png, .svg or .pdf.")
    return suffix


def save_figure(figure: Figure, path: Path) -> None:
    """Save as PNG, SVG or PDF, making the folder if need be. A failure to draw leaves the file alone."""
    path, suffix, image = Path(path), figure_format(path), BytesIO()
    with house_style():
        figure.savefig(image, format=suffix, metadata=_METADATA[suffix])
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(image.getvalue())
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}. Choose another place.") from None
