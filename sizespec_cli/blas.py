"""The number of threads that linear algebra uses, which is one setting for the whole process."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from threading import Thread, get_ident

import scipy.linalg  # noqa: F401 (it has a BLAS of its own, which is found only once it is loaded)
from threadpoolctl import ThreadpoolController

from sizespec_cli.threads import fork_safe_lock

_LIBRARIES = ThreadpoolController()
_COUNTING = fork_safe_lock()
_inside: list[int] = []  # threads, once for each block that they are in
_shared = ExitStack()


@contextmanager
def one_thread() -> Iterator[None]:
    """With one thread, workers do not fight over the cores, and all of them get the same round-off.

    Most libraries have one limit, which holds until the last of the caller's threads has left its block. Some,
    such as MKL, have one for each thread.
    """
    with _COUNTING:
        if not _inside:
            _in_a_passing_thread(lambda: _shared.callback(_LIBRARIES.limit(limits=1).restore_original_limits))
        _inside.append(get_ident())
        own = ExitStack()
        own.enter_context(_LIBRARIES.limit(limits=1))
    try:
        yield
    finally:
        with _COUNTING:
            own.close()
            _inside.remove(get_ident())
            if not _inside:
                _in_a_passing_thread(_shared.close)


def _in_a_passing_thread(work: Callable[[], object]) -> None:
    """threadpoolctl lets no other thread change a shared limit while the one that set it lives."""
    (thread := Thread(target=work)).start()
    thread.join()


def _forget_other_threads() -> None:
    if _inside:
        _inside[:] = [thread for thread in _inside if thread == get_ident()]
        if not _inside:
            _in_a_passing_thread(_shared.close)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_other_threads)
