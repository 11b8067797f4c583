"""Where work runs: here, in local processes, or on Dask. Results always come back in order."""

import asyncio
import logging
import signal
import sys
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import ExitStack, contextmanager
from typing import Any

from lifetest.models.errors import InputError, shown

PATIENCE = 15.0  # seconds for a cluster with no worker to get one


class _Lost(Exception):
    """Whatever did the work has gone."""


@contextmanager
def stopping(resume: str) -> Iterator[None]:
    """However a study is cut short, its workers stop, and one line says how to go on."""

    def terminated(*_: object) -> None:
        raise SystemExit(128 + signal.SIGTERM)

    report = threading.excepthook

    def report_unless_stopped(failure: threading.ExceptHookArgs) -> None:
        # Once it has killed its workers, joblib may look up a task that it has just dropped.
        manager = failure.thread is not None and failure.thread.name == "ExecutorManagerThread"
        if not (manager and failure.exc_type is KeyError):
            report(failure)

    threading.excepthook = report_unless_stopped
    ours = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
    )
    if ours:
        signal.signal(signal.SIGTERM, terminated)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings(
                "ignore", ".*adjusting the input task iterator"
            )  # joblib's, on a stop
            yield
    except _Lost as error:
        raise InputError(f"The study stopped: {error}. {resume}") from None
    except (KeyboardInterrupt, SystemExit):
        print(f"lifetest: The study was stopped. {resume}", file=sys.stderr)
        raise
    finally:
        threading.excepthook = report
        if ours:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)


def locally[T, R](work: Callable[[T], R], items: Iterable[T], workers: int) -> Generator[R]:
    """joblib's processes start without importing the caller's script, so it needs no main guard."""
    if workers == 1:
        yield from map(work, items)
        return
    import joblib

    pool = joblib.Parallel(
        workers, backend="loky", return_as="generator", batch_size=1, pre_dispatch="4*n_jobs"
    )
    try:
        yield from pool(joblib.delayed(work)(item) for item in items)
    except BrokenExecutor:
        raise _Lost("a worker process was killed, perhaps for lack of memory") from None
    finally:
        # Idle workers are kept for the next call, and would outlive a process that is terminated.
        if sys.exc_info()[0] is not None:
            joblib.externals.loky.get_reusable_executor(reuse=True).shutdown(kill_workers=True)


def all_cores() -> int:
    """The cores that this process may use, within any container limit."""
    import joblib

    return int(joblib.cpu_count())


def on_dask[T, R](work: Callable[[T], R], items: Iterable[T], scheduler: object) -> Generator[R]:
    """Dask itself reruns the items of a worker that dies."""
    with ExitStack() as stack:
        client: Any = scheduler
        if not hasattr(scheduler, "submit"):
            client = _connect(scheduler)
            for name in (
                "distributed",
                "distributed.client",
                "tornado",
            ):  # or a loss fills the screen
                logger = logging.getLogger(name)
                stack.callback(logger.setLevel, logger.level)
                logger.setLevel(logging.CRITICAL + 1)
            stack.enter_context(client)
        # A bounded window keeps memory flat, however many items there are.
        window, waiting = 8 * max(sum(client.nthreads().values()), 2), deque[Any]()
        stack.callback(lambda: [future.release() for future in waiting])
        for item in items:
            if client.status != "running":
                raise _Lost("the Dask scheduler has gone")
            waiting.append(client.submit(work, item, pure=False, retries=2))
            if len(waiting) >= window:
                yield _awaited(client, waiting.popleft())
        while waiting:
            yield _awaited(client, waiting.popleft())


def _awaited(client: Any, future: Any) -> Any:
    from distributed import KilledWorker

    staffed = time.monotonic()
    while True:
        try:
            try:
                return future.result(timeout=1)
            except TimeoutError:
                if client.status != "running":
                    raise _Lost("the Dask scheduler has gone") from None
                staffed = time.monotonic() if client.nthreads() else staffed
        except (OSError, CancelledError, asyncio.CancelledError):
            raise _Lost("the Dask scheduler has gone") from None
        except KilledWorker:
            raise _Lost("Dask workers keep dying on one chunk") from None
        if time.monotonic() - staffed > PATIENCE:
            raise _Lost("the Dask cluster has no worker left")


def _connect(address: object) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A scheduler needs Dask: install lifetest with its extra, as in 'pip install .[dask]'."
        ) from None
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {shown(address)}: {error}") from None
