"""Where work runs: here, in local processes, or on Dask. Results always come back in order."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from contextlib import ExitStack
from typing import Any

from lifetest.models.errors import InputError, shown


def locally[T, R](work: Callable[[T], R], items: Iterable[T], workers: int) -> Generator[R]:
    """joblib's processes start without importing the caller's script, so it needs no main guard."""
    if workers == 1:
        yield from map(work, items)
        return
    import joblib

    pool = joblib.Parallel(
        workers, backend="loky", return_as="generator", batch_size=1, pre_dispatch="4*n_jobs"
    )
    yield from pool(joblib.delayed(work)(item) for item in items)


def all_cores() -> int:
    """The cores that this process may use, within any container limit."""
    import joblib

    return int(joblib.cpu_count())


def on_dask[T, R](work: Callable[[T], R], items: Iterable[T], scheduler: object) -> Generator[R]:
    """Dask itself reruns the items of a worker that dies."""
    with ExitStack() as stack:
        client: Any = (
            scheduler if hasattr(scheduler, "submit") else stack.enter_context(_connect(scheduler))
        )
        # A bounded window keeps memory flat, however many items there are.
        window, waiting = 8 * max(sum(client.nthreads().values()), 2), deque[Any]()
        stack.callback(lambda: [future.release() for future in waiting])
        for item in items:
            waiting.append(client.submit(work, item, pure=False, retries=2))
            if len(waiting) >= window:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()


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
