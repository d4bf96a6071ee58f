"""Paths as users write them."""

import os
from pathlib import Path


def user_path(given: str | os.PathLike[str]) -> Path:
    """With `~` for the home folder, as in a shell. A name such as `~$book.xlsx` is left as it is."""
    path = Path(given)
    return Path(os.path.expanduser(path)) if path.parts[:1] == ("~",) else path  # noqa: PTH111 (never raises)
