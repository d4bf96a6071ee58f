"""A pool on a Dask cluster."""

import atexit
import logging
import math
import os
import pkgutil
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any
from uuid import uuid4

from sizespec_cli.errors import InputError, RunError
from sizespec_cli.jobs.dispatch import Pool, WorkerDied
from sizespec_cli.remarks import Remark, tell
from sizespec_cli.version import VERSION

_PATIENCE = 10  # seconds, for a scheduler to answer
_IDLE_SECONDS = 5  # for which a connection is kept; any longer, and Dask complains if its cluster has closed
# Asked for by name, so that a machine with any release, or with none, can answer.
_RELEASE = (pkgutil.resolve_name, "sizespec_cli.version:VERSION")

# By process and address: a forked child cannot use its parent's connection.
_idle: dict[tuple[int, str], tuple["_Cluster", threading.Timer]] = {}


@contextmanager
def cluster_at(address: str) -> Iterator[Pool]:
    """The last call's connection, if it stands. If the block ends early, the waiting tasks are withdrawn."""
    pool = _take_idle(address)
    if pool is None or pool.client.status != "running":
        pool = _Cluster(address)
    try:
        yield pool
    except BaseException:
        pool.close()
        raise
    timer = threading.Timer(_IDLE_SECONDS, _close_idle, [address])
    timer.daemon = True
    if _idle.setdefault((os.getpid(), address), (pool, timer))[0] is pool:
        timer.start()
    else:
        pool.close()  # Another thread's is kept already.


def _take_idle(address: str) -> "_Cluster | None":
    try:
        pool, timer = _idle.pop((os.getpid(), address))
    except KeyError:
        return None
    timer.cancel()
    return pool


def _close_idle(address: str) -> None:
    if pool := _take_idle(address):
        pool.close()


class _Cluster:
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("--scheduler needs Dask. Install sizespec with its extra: .[cluster]") from None
        try:
            self.client = distributed.Client(address, timeout=_PATIENCE, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"--scheduler {address}: no Dask scheduler answers there ({error}). Check the address that it printed."
            ) from None
        atexit.register(_close_idle, address)  # After Dask's own handlers, so that it runs before them.
        self._address, self._killed = address, distributed.KilledWorker
        self._threads: dict[str, int] | None = None  # by worker
        self._counted = -math.inf

    def slots(self) -> int:
        if time.monotonic() - self._counted > 1:
            with self._asking():
                threads = self.client.nthreads()
            if self._threads is None or threads.keys() - self._threads.keys():
                self._require_our_release()
            if not threads and self._threads != {}:
                waiting = f"The scheduler at {self._address} has no workers. Waiting for one."
                tell(Remark("no-workers", waiting, self._address))
            self._threads, self._counted = threads, time.monotonic()
        return 2 * sum((self._threads or {}).values())

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        with self._asking():
            # As one object, or Dask would search the arguments for keys of its own.
            return self.client.submit(partial(function, *arguments), key=f"sizespec-{uuid4().hex}")

    def result(self, future: Any) -> Any:
        try:
            return future.result()
        except self._killed:
            raise WorkerDied from None
        except Exception as error:
            self._require_our_release()
            raise RunError(
                f"the cluster at {self._address} failed: {error!r}. See its workers' logs."
            ) from None
        finally:
            future.release()

    def close(self) -> None:
        """Without the traceback that Dask logs if it was still trying to reconnect."""
        log, silence = logging.getLogger("distributed.client"), logging.Filter("no logger's name")
        log.addFilter(silence)
        try:
            with suppress(OSError):
                self.client.close(timeout=2)
        finally:
            log.removeFilter(silence)

    def _require_our_release(self) -> None:
        with self._asking():
            found = {
                f"the worker {worker}": answer
                for worker, answer in self.client.run(*_RELEASE, on_error="return").items()
                if not isinstance(answer, OSError)  # It has just left.
            }
            try:
                found[f"the scheduler {self._address}"] = self.client.run_on_scheduler(*_RELEASE)
            except ImportError as error:
                found[f"the scheduler {self._address}"] = error
        stale = [
            f"{who} has sizespec {answer}" if isinstance(answer, str) else f"{who} cannot import sizespec"
            for who, answer in found.items()
            if answer != VERSION
        ]
        if stale:
            more = f", and so on for {len(stale) - 3} more" if len(stale) > 3 else ""
            raise RunError(
                f"{'; '.join(stale[:3])}{more}. The scheduler and every worker need sizespec {VERSION}:"
                " install it there, and restart them."
            )

    @contextmanager
    def _asking(self) -> Iterator[None]:
        lost = RunError(f"lost the connection to the Dask scheduler at {self._address}. Start it again.")
        if self.client.status != "running":
            raise lost
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError) or self.client.status != "running":
                raise lost from None
            raise
