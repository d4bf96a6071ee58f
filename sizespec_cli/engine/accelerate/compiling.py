"""Compiling the engine once, and keeping it for every later process."""

import hashlib
import logging
import os
import tempfile
import threading
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, nullcontext, suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from sizespec_cli.engine.accelerate.shortcuts import PRIVATE_OPTIONS, load_quickly, trim_cache
from sizespec_cli.locks import locked
from sizespec_cli.remarks import Remark, tell
from sizespec_cli.threads import fork_safe_lock

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {
    "error_model": "numpy",
    # Fused multiply-adds only. The other fast-math flags would let nan and inf go unnoticed.
    "fastmath": {"contract"},
    **PRIVATE_OPTIONS,
}
_USING_NUMBA = fork_safe_lock()  # Its settings are global, and a child cannot go on from half a compilation.


def kernel(function: F) -> F:
    """Compile a function that only other compiled code calls."""
    return function if numba.config.DISABLE_JIT else cast(F, _Kernel(function, inline=False))


def inlined(function: F) -> F:
    """The same for a small function, which is always merged into its caller."""
    return function if numba.config.DISABLE_JIT else cast(F, _Kernel(function, inline=True))


class _Kernel:
    """numba hears of it only when a caller is compiled, which most processes never do."""

    def __init__(self, function: Callable[..., Any], inline: bool) -> None:
        self.py_func, self._inline = function, inline

    @cached_property
    def _dispatcher(self) -> Any:
        return numba.njit(self.py_func, no_cpython_wrapper=True, forceinline=self._inline, **_OPTIONS)

    @property
    def _numba_type_(self) -> Any:
        return numba.typeof(self._dispatcher)


class CalledFromPython:
    """A compiled function that Python calls, always with arguments of the same types."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._compiled: Callable[..., Any] | None = None

    def __call__(self, *arguments: Any) -> Any:
        return (self._compiled or self.prepare(*arguments))(*arguments)

    def prepare(self, *arguments: Any) -> Callable[..., Any]:
        """Load or compile it for arguments like these."""
        if self._compiled is None:
            self._compiled = self._load(arguments)
        return self._compiled

    def _load(self, arguments: tuple[Any, ...]) -> Callable[..., Any]:
        return _in_a_thread(lambda: _compile(self._function, arguments))


def _in_a_thread(work: Callable[[], F]) -> F:
    """So that Ctrl-C reaches the waiting thread at once. Inside LLVM it would be late, or be swallowed."""
    outcome: Future[F] = Future()

    def attempt() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=attempt, daemon=True).start()
    while not wait([outcome], timeout=0.2).done:  # Windows hears no Ctrl-C during a wait.
        pass
    return outcome.result()


def _compile(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Callable[..., Any]:
    """Load the function from the cache, or compile it while other processes wait for it."""
    if numba.config.DISABLE_JIT:
        return function
    with _USING_NUMBA:
        folder = cache_folder()
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
        try:
            dispatcher = numba.njit(function, cache=folder is not None, nogil=True, **_OPTIONS)
        finally:
            numba.config.CACHE_DIR = previous
        signature = tuple(map(numba.typeof, arguments))
        if folder is None:
            with _keeping_the_user_waiting(function):
                _load_or_compile(dispatcher, signature, announce=True)
        else:
            sealed = _sealed_at_first(folder)
            files = _CacheFiles(Path(dispatcher.stats.cache_path), function.__name__)
            if files.are_intact():
                load_quickly(dispatcher, signature)
    if folder is not None and not dispatcher.signatures:
        with _keeping_the_user_waiting(function), locked(folder / "lock", wait=True), _USING_NUMBA:
            if not files.are_intact():
                files.remove()
            # Workers take turns, and whichever compiled first has said so for all.
            _load_or_compile(dispatcher, signature, announce=_sealed(folder) == sealed)
            trim_cache(dispatcher, signature)
            files.seal()
    dispatcher.disable_compile()
    return dispatcher


@contextmanager
def _keeping_the_user_waiting(function: Callable[..., Any]) -> Iterator[None]:
    """For a terminal, which shows the wait while it lasts."""
    part = function.__module__.rpartition(".")[2].replace("_", " ")
    tell(Remark("compiler-busy", f"Compiling: {part}"), logging.DEBUG)
    try:
        yield
    finally:
        tell(Remark("compiler-idle", "Compiled"), logging.DEBUG)


def _sealed(folder: Path) -> set[Path]:
    return set(folder.glob("*/*.checksum"))


_sealed_at_first = cache(_sealed)


def _load_or_compile(dispatcher: Any, signature: tuple[Any, ...], announce: bool) -> None:
    with event.install_listener("numba:compile", _Announcer()) if announce else nullcontext():
        try:
            dispatcher.compile(signature)
        except OSError:
            if not dispatcher.signatures:  # Otherwise only saving it failed, as on a full disk.
                raise


class _CacheFiles:
    """numba's files for one function, with a checksum of ours: it would run damaged machine code unchecked."""

    def __init__(self, folder: Path, function: str) -> None:
        self._folder, self._pattern = folder, f"*.{function}-*.nb[ic]"
        self._seal = folder / f"{function}.checksum"

    def are_intact(self) -> bool:
        try:
            return self._seal.read_bytes() == self._checksum()
        except OSError:
            return False

    def seal(self) -> None:
        with suppress(OSError):
            self._seal.write_bytes(self._checksum())

    def remove(self) -> None:
        for path in self._folder.glob(self._pattern):
            path.unlink()

    def _checksum(self) -> bytes:
        paths = sorted(self._folder.glob(self._pattern))
        return b" ".join(b"%08x" % zlib.crc32(path.read_bytes()) for path in paths)


class _Announcer(event.Listener):
    def on_start(self, _: Any) -> None:
        _announce()

    def on_end(self, _: Any) -> None:
        pass


@cache
def _announce() -> None:
    tell(Remark("compiling", "Compiling the engine. Each part is compiled once, when it is first needed."))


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
