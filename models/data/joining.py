"""Several batches of tests, put together as one."""

from collections.abc import Sequence

import numpy as np

from lifetest.models.data.samples import SampleBatch


def side_by_side(parts: Sequence[SampleBatch]) -> SampleBatch:
    """The rows of several batches of one kind and one number of tests, as one batch."""
    return _joined(parts, axis=1)


def one_after_another(parts: Sequence[SampleBatch]) -> SampleBatch:
    """The tests of several batches of one kind, as one batch. Rows with no unit pad the short."""
    n_rows = max(part.time.shape[1] for part in parts)
    return _joined([_padded(part, n_rows) for part in parts], axis=0)


def sort_by_time(samples: SampleBatch) -> SampleBatch:
    """Each test's rows in order of time, failures first."""
    return samples.take_rows_by_test(np.lexsort((samples.failed == 0, samples.time), axis=1))


def stack_as_conditions(parts: Sequence[SampleBatch]) -> SampleBatch:
    """Several batches as the conditions of one: the rows of part i get the `stress_row` i."""
    has_lower = any(part.lower is not None for part in parts)
    has_entry = any(part.entry is not None for part in parts)
    alike = []
    for i, part in enumerate(parts):
        arrays = part.arrays | {"stress_row": np.full(part.time.shape, i)}
        if has_lower:
            arrays.setdefault("lower", part.time)
        if has_entry:
            arrays.setdefault("entry", np.zeros_like(part.time))
        alike.append(part.with_arrays(arrays))
    return sort_by_time(side_by_side(alike))


def _joined(parts: Sequence[SampleBatch], axis: int) -> SampleBatch:
    arrays = {}
    for name in parts[0].arrays:
        arrays[name] = np.concatenate([getattr(part, name) for part in parts], axis)
    return parts[0].with_arrays(arrays)


def _padded(samples: SampleBatch, n_rows: int) -> SampleBatch:
    """The batch with its last row repeated, but emptied of units, until it has `n_rows`."""
    n_real_rows = samples.time.shape[1]
    padded = samples.take_rows(np.minimum(np.arange(n_rows), n_real_rows - 1))
    padded.leaving[:, n_real_rows:] = 0
    padded.failed[:, n_real_rows:] = 0
    return padded
