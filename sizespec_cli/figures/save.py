"""Writing a figure to a file."""

from io import BytesIO
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from sizespec_cli.errors import InputError
from sizespec_cli.figures.layout import arrange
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


def image_bytes(figure: Figure, image_format: str) -> bytes:
    """The figure's PNG, SVG or PDF file."""
    file = BytesIO()
    quickly: dict[str, Any] = {"pil_kwargs": {"compress_level": 3}} if image_format == "png" else {}
    with house_style():
        arrange(figure)
        with mpl.rc_context({"figure.constrained_layout.use": False}):  # or saving would switch it on again
            figure.savefig(file, format=image_format, metadata=_METADATA[image_format], **quickly)
    return file.getvalue()


def save_figure(figure: Figure, path: Path) -> None:
    """Save as PNG, SVG or PDF. It replaces only such a figure of ours, and only if all goes well."""
    suffix = figure_format(path)
    with replacing(Path(path), suffix) as draft:
        draft.write_bytes(image_bytes(figure, suffix))
