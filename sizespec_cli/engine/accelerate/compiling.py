"""Compiling the engine once, and keeping it for every later process."""

import hashlib
import logging
import os
import tempfile
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import nullcontext
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event

from sizespec_cli.locks import lock

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {
    "error_model": "numpy",
    # Fused multiply-adds only. The other fast-math flags would let nan and inf go unnoticed.
    "fastmath": {"contract"},
    # Compiled code allocates nothing, so it need not count references to arrays.
    "_nrt": False,
    "no_cfunc_wrapper": True,
}


def kernel(function: F) -> F:
    """Compile a function that only other compiled code calls."""
    return numba.njit(function, no_cpython_wrapper=True, **_OPTIONS)


def inlined(function: F) -> F:
    """The same for a small function, which is always merged into its caller."""
    return numba.njit(function, no_cpython_wrapper=True, forceinline=True, **_OPTIONS)


class Entry:
    """A compiled function that Python calls, always with arguments of the same types."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._compiled: Callable[..., Any] | None = None

    def __call__(self, *arguments: Any) -> Any:
        if self._compiled is None:
            self._compiled = _in_a_thread(lambda: _compile(self._function, arguments))
        return self._compiled(*arguments)


def _in_a_thread(work: Callable[[], F]) -> F:
    """So that Ctrl-C reaches the waiting thread at once. Inside LLVM it would be late, or be swallowed."""
    outcome: Future[F] = Future()

    def attempt() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=attempt, daemon=True).start()
    return outcome.result()


def _compile(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Callable[..., Any]:
    """Load the function from the cache, or compile it while other processes wait for it."""
    if numba.config.DISABLE_JIT:
        return function
    folder = cache_folder()
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
    try:
        dispatcher = numba.njit(function, cache=folder is not None, nogil=True, **_OPTIONS)
    finally:
        numba.config.CACHE_DIR = previous
    signature = tuple(map(numba.typeof, arguments))
    if not _load_quickly(dispatcher, signature):
        _load_or_compile(dispatcher, signature, folder)
    dispatcher.disable_compile()
    return dispatcher


def _load_quickly(dispatcher: Any, signature: tuple[Any, ...]) -> bool:
    """Load from the cache without first importing numba's whole compiler, which would take half a second.

    numba has no public way to do this. If its private one changes, the public way is only slower.
    """
    try:
        compiled = dispatcher._cache._load_overload(signature, dispatcher.targetctx)
        if compiled is not None:
            dispatcher.add_overload(compiled)
    except Exception:
        return False
    return compiled is not None


def _load_or_compile(dispatcher: Any, signature: tuple[Any, ...], folder: Path | None) -> None:
    with (
        (folder / "lock").open("a") if folder else nullcontext() as turn,
        event.install_listener("numba:compile", _Announcer()),
    ):
        if turn:
            lock(turn, wait=True)
        try:
            dispatcher.compile(signature)
        except OSError:
            if not dispatcher.signatures:  # Otherwise only saving it failed, as on a full disk.
                raise


class _Announcer(event.Listener):
    def on_start(self, _: Any) -> None:
        _announce()

    def on_end(self, _: Any) -> None:
        pass


@cache
def _announce() -> None:
    logging.getLogger("sizespec").warning(
        "Compiling the engine. This is done once; later runs start at once."
    )


@cache
def cache_folder() -> Path | None:
    """A writable folder of this user's for this version of the engine, if there is one.

    numba notices a change only in an entry's own file, so the name holds a hash of the whole engine.
    """
    digest = hashlib.sha256(numba.__version__.encode())
    for source in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(source.read_bytes())
    for parent in _cache_parents():
        folder = parent / digest.hexdigest()[:16]
        try:
            parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            if hasattr(os, "getuid") and parent.stat().st_uid != os.getuid():
                continue  # The cache is code, so nobody else's is trusted.
            folder.mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def _cache_parents() -> Iterator[Path]:
    if chosen := os.environ.get("SIZESPEC_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "sizespec")
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    if Path(home).is_absolute():
        yield Path(home, "sizespec")
    yield Path(tempfile.gettempdir(), f"sizespec-{os.getuid() if hasattr(os, 'getuid') else 'cache'}")
