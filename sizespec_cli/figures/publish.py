"""Figures into their files: a folder of them, one alone, or the report."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from sizespec_cli.errors import InputError
from sizespec_cli.figures.images import images
from sizespec_cli.figures.report import report
from sizespec_cli.figures.subject import FigureEntry, Subject
from sizespec_cli.replacing import replacing, require_replaceable

_IMAGES = ("png", "svg", "pdf")
_NOT_FOLDERS = ("h5", "hdf5", "toml", "csv", "jpg", "jpeg", "eps", "tif", "tiff", "gif")


def publish(
    subject: Subject, entries: Sequence[FigureEntry], output: Path | None, image_format: str | None
) -> Iterator[Path]:
    """Writes the files, and yields each when it is in place. None is written if any is in the way."""
    if output is None:
        path = subject.result.path
        together = "-compared" if subject.compares else ("-pooled" if len(subject.results) > 1 else "")
        output = path.with_name(f"{path.stem}{together}-figures")
    try:
        kind = "" if output.is_dir() else output.suffix.lower().lstrip(".")
        is_file = output.exists() and not output.is_dir()
    except OSError as error:
        raise InputError(f"{output}: cannot be written: {error.strerror}. Choose another with -o.") from None
    if kind in ("html", "htm"):
        if image_format == "pdf":
            raise InputError(f"{output}: a page cannot hold PDF figures. Use --format png or svg.")
        with replacing(output, "html") as draft:
            draft.write_text(report(subject, entries, image_format or "png"), "utf-8")
        yield output
    elif kind in _IMAGES:
        if len(entries) != 1:
            raise InputError(
                f"{output}: can hold one figure, not {len(entries)}. Choose it with --figure, from"
                f" {', '.join(entry.name for entry in entries)}. A folder or an .html file holds them all."
            )
        if image_format not in (None, kind):
            raise InputError(f"{output}: does not end in .{image_format}. Rename it, or leave out --format.")
        yield from _write(subject, {output: entries[0]}, kind)
    elif is_file or kind in _NOT_FOLDERS:
        raise InputError(
            f"{output}: is not a place for figures. Give -o a folder, a report ending in .html, or one figure's"
            " file ending in .png, .svg or .pdf."
        )
    else:
        kind = image_format or "png"
        yield from _write(subject, {output / f"{entry.name}.{kind}": entry for entry in entries}, kind)


def _write(subject: Subject, files: dict[Path, FigureEntry], kind: str) -> Iterator[Path]:
    if not files:
        raise InputError(
            f"{subject.result.path}: holds nothing to draw. Run it for longer, or choose other species."
        )
    for path in files:
        require_replaceable(path, kind)
    for path, image in zip(files, images(subject, list(files.values()), kind), strict=True):
        with replacing(path, kind) as draft:
            draft.write_bytes(image.data)
        yield path
