"""R-hat and effective sample sizes, as Vehtari et al. (2021) define them and ArviZ computes them.

Importing ArviZ takes longer than a whole analysis. A test holds these to its results.
Arrays are (..., chains, draws).
"""

import numpy as np
from scipy import special

from lifetest.models.numerics.arrays import Array


def diagnostics(draws: Array) -> tuple[float, float, float]:
    """One parameter's R-hat, and its bulk and tail sample sizes."""
    halves = _split(draws)
    ranked, folded = _normal_scores(halves), _normal_scores(np.abs(halves - np.median(halves)))
    tails = [halves <= cut for cut in np.quantile(draws, [0.05, 0.95])]
    bulk, *ends = _size(np.array([ranked, *tails]))
    return max(_rhat(ranked), _rhat(folded)), bulk, min(ends)


def mean_size(draws: Array) -> Array:
    """The effective sample size of the mean of each row."""
    return _size(_split(draws))


def _split(draws: Array) -> Array:
    half = draws.shape[-1] // 2
    return np.concatenate([draws[..., :half], draws[..., -half:]], axis=-2)


def _normal_scores(draws: Array) -> Array:
    _, index, ties = np.unique(draws, return_inverse=True, return_counts=True)
    ranks = np.cumsum(ties) - (ties - 1) / 2
    return np.asarray(
        special.ndtri((ranks - 3 / 8) / (draws.size + 1 / 4))[index].reshape(draws.shape)
    )


def _rhat(chains: Array) -> float:
    size = chains.shape[1]
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(
            np.sqrt(chains.mean(1).var(ddof=1) / chains.var(1, ddof=1).mean() + 1 - 1 / size)
        )


def _size(chains: Array) -> Array:
    """Geyer's initial monotone sequence, for (rows, chains, draws)."""
    count, size = chains.shape[1:]
    means = chains.mean(2, keepdims=True)
    length = 1 << (2 * size - 1).bit_length()
    spectrum = np.fft.rfft(chains - means, length)
    covariance = (
        np.fft.irfft((spectrum.real**2 + spectrum.imag**2).mean(1), length)[:, :size] / size
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        within = covariance[:, :1] * size / (size - 1)
        correlation = 1 - (within - covariance) / (covariance[:, :1] + means.var(1, ddof=1))
    correlation[:, 0] = 1
    found = []
    for row in correlation:
        pairs = row[: size // 2 * 2].reshape(-1, 2).sum(1)[:-1]
        last = int(np.argmax(np.append(pairs[:-1] <= 0, True)))
        time = 2 * np.minimum.accumulate(pairs[:last]).sum() - 1 + max(row[2 * last], 0)
        found.append(count * size / np.maximum(time, 1 / np.log10(count * size)))
    return np.array(found)
