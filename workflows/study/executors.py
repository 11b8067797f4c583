"""Where chunks run: here, in local processes, or on Dask. Results always come back in order."""

from collections import deque
from collections.abc import Generator, Iterable
from contextlib import ExitStack
from typing import Any

from lifetest.models.errors import InputError, shown
from lifetest.study.chunks import Chunk, Moments, run_chunk

Results = Generator[Moments, None, None]


def locally(chunks: Iterable[Chunk], workers: int) -> Results:
    """joblib's processes start without importing the caller's script, so it needs no main guard."""
    if workers == 1:
        yield from map(run_chunk, chunks)
        return
    import joblib

    pool = joblib.Parallel(
        workers, backend="loky", return_as="generator", batch_size=1, pre_dispatch="4*n_jobs"
    )
    yield from pool(joblib.delayed(run_chunk)(chunk) for chunk in chunks)


def all_cores() -> int:
    """The cores that this process may use, within any container limit."""
    import joblib

    return int(joblib.cpu_count())


def on_dask(chunks: Iterable[Chunk], scheduler: Any) -> Results:
    """Dask itself reruns the chunks of a worker that dies."""
    with ExitStack() as stack:
        client = (
            scheduler if hasattr(scheduler, "submit") else stack.enter_context(_connect(scheduler))
        )
        # A bounded window keeps memory flat, however many chunks there are.
        window, waiting = 8 * max(sum(client.nthreads().values()), 2), deque[Any]()
        stack.callback(lambda: [future.release() for future in waiting])
        for chunk in chunks:
            waiting.append(client.submit(run_chunk, chunk, pure=False, retries=2))
            if len(waiting) >= window:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()


def _connect(address: Any) -> Any:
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
