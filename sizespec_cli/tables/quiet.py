"""Keeping a library's own warnings from the user."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from sizespec_cli.threads import fork_safe_lock

_FILTERS = fork_safe_lock()


@contextmanager
def quietly(modules: str = "") -> Iterator[None]:
    """Ignore the warnings of the modules that match, or of all. Threads share the filters, so they take turns."""
    with _FILTERS, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module=modules)
        yield
