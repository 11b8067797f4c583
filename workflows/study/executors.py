"""Where work runs: here, in local processes, or on Dask. Results always come back in order."""

from __future__ import annotations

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
from typing import TYPE_CHECKING, cast

from lifetest.models.errors import InputError, shown

if TYPE_CHECKING:
    from distributed import Client, Future

PATIENCE = 15.0  # seconds for a cluster with no worker to get one
TASKS_PER_THREAD = 8  # submitted to Dask ahead of their turn
_SCHEDULER_GONE = "the Dask scheduler has gone"


class _WorkersLost(Exception):
    """Whatever did the work has gone."""


@contextmanager
def stopping(how_to_resume: str) -> Iterator[None]:
    """However a study is cut short, its workers stop, and one line says how to go on."""
    with _quiet_joblib(), _exit_on_sigterm():
        try:
            yield
        except _WorkersLost as error:
            raise InputError(f"The study stopped: {error}. {how_to_resume}") from None
        except (KeyboardInterrupt, SystemExit):
            print(f"lifetest: The study was stopped. {how_to_resume}", file=sys.stderr)
            raise


@contextmanager
def _quiet_joblib() -> Iterator[None]:
    """Hide the warning and the traceback that joblib gives when its work is cut short."""
    previous_hook = threading.excepthook

    def report_unless_stopped(failure: threading.ExceptHookArgs) -> None:
        # Once it has killed its workers, joblib may look up a task that it has just dropped.
        in_joblib = failure.thread is not None and failure.thread.name == "ExecutorManagerThread"
        if not (in_joblib and failure.exc_type is KeyError):
            previous_hook(failure)

    threading.excepthook = report_unless_stopped
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*adjusting the input task iterator")
            yield
    finally:
        threading.excepthook = previous_hook


@contextmanager
def _exit_on_sigterm() -> Iterator[None]:
    """Turn SIGTERM into SystemExit, so that workers are ended. A caller's own handler stays."""

    def raise_exit(*_: object) -> None:
        raise SystemExit(128 + signal.SIGTERM)  # the status that a shell would report

    may_set_handler = threading.current_thread() is threading.main_thread()
    if not may_set_handler or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, raise_exit)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


def usable_cores() -> int:
    """The number of cores that this process may use, within any container limit."""
    import joblib

    return int(joblib.cpu_count())


def in_processes[T, R](
    work: Callable[[T], R], items: Iterable[T], n_processes: int
) -> Generator[R]:
    """Map `work` over the items in local processes.

    joblib's processes start without importing the caller's script, so it needs no main guard.
    """
    import joblib

    pool = joblib.Parallel(
        n_processes, backend="loky", return_as="generator", batch_size=1, pre_dispatch="4*n_jobs"
    )
    try:
        yield from pool(joblib.delayed(work)(item) for item in items)
    except BrokenExecutor:
        raise _WorkersLost("a worker process was killed, perhaps for lack of memory") from None
    finally:
        # Idle workers are kept for the next call, and would outlive a process that is terminated.
        if sys.exception() is not None:
            joblib.externals.loky.get_reusable_executor(reuse=True).shutdown(kill_workers=True)


def on_dask[T, R](work: Callable[[T], R], items: Iterable[T], scheduler: object) -> Generator[R]:
    """Map `work` over the items on a cluster. Dask itself reruns the items of a worker that dies.

    Args:
        scheduler: A client, or the address of a scheduler.
    """
    with _client_of(scheduler) as client:
        # A bounded queue keeps memory flat, however many items there are.
        most_submitted = TASKS_PER_THREAD * max(sum(client.nthreads().values()), 2)
        submitted: deque[Future] = deque()
        try:
            for item in items:
                if client.status != "running":
                    raise _WorkersLost(_SCHEDULER_GONE)
                submitted.append(client.submit(work, item, pure=False, retries=2))
                if len(submitted) >= most_submitted:
                    yield cast(R, _wait_for(submitted.popleft(), client))
            while submitted:
                yield cast(R, _wait_for(submitted.popleft(), client))
        finally:
            for future in submitted:
                future.release()


def _wait_for(future: Future, client: Client) -> object:
    """A task's result. Dask could wait for ever, so the cluster is checked each second."""
    from distributed import KilledWorker

    last_had_workers = time.monotonic()
    try:
        while time.monotonic() - last_had_workers <= PATIENCE:
            try:
                return future.result(timeout=1)
            except TimeoutError:
                if client.status != "running":
                    raise _WorkersLost(_SCHEDULER_GONE) from None
                if client.nthreads():
                    last_had_workers = time.monotonic()
    except (OSError, CancelledError, asyncio.CancelledError):
        raise _WorkersLost(_SCHEDULER_GONE) from None
    except KilledWorker:
        raise _WorkersLost("Dask workers keep dying on one chunk") from None
    raise _WorkersLost("the Dask cluster has no worker left")


@contextmanager
def _client_of(scheduler: object) -> Iterator[Client]:
    """The user's own client, left as it is, or a quiet one that is closed afterwards."""
    if hasattr(scheduler, "submit"):
        yield scheduler
        return
    client = _connect(scheduler)
    with ExitStack() as stack:
        # Otherwise the loss of the cluster fills the screen.
        for name in ("distributed", "distributed.client", "tornado"):
            logger = logging.getLogger(name)
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL + 1)
        stack.enter_context(client)
        yield client


def _connect(address: object) -> Client:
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
