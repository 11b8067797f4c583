"""R-hat and effective sample sizes (ESS), as Vehtari et al. (2021) define them.

Importing ArviZ takes longer than a whole analysis. A test holds these to its results.
Arrays are (..., chains, draws), and M and N are those two lengths.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from lifetest.models.numerics.arrays import Array


class Diagnostics(NamedTuple):
    """Of one parameter."""

    rhat: float  # the worse of those for its location and for its spread
    bulk_ess: float
    tail_ess: float  # the smaller of those for its 5% and 95% quantiles


def diagnostics(draws: Array) -> Diagnostics:
    """From the ranks of one parameter's draws, so that heavy tails do no harm."""
    halves = _split_chains(draws)
    scores = _normal_scores(halves)
    folded_scores = _normal_scores(np.abs(halves - np.median(halves)))
    below_quantiles = [halves <= quantile for quantile in np.quantile(draws, [0.05, 0.95])]
    bulk_ess, *quantile_ess = _ess(np.array([scores, *below_quantiles]))
    return Diagnostics(max(_rhat(scores), _rhat(folded_scores)), bulk_ess, min(quantile_ess))


def mean_ess(draws: Array) -> Array:
    """The ESS of the mean of each of some variables, from (variables, chains, draws)."""
    return _ess(_split_chains(draws))


def _split_chains(draws: Array) -> Array:
    """Each half of a chain as a chain, so that a drift shows as a difference between chains."""
    half = draws.shape[-1] // 2
    return np.concatenate([draws[..., :half], draws[..., -half:]], axis=-2)


def _normal_scores(draws: Array) -> Array:
    """Blom's scores of the ranks among all the draws. Tied draws share their mean rank."""
    _, index, n_tied = np.unique(draws, return_inverse=True, return_counts=True)
    ranks = np.cumsum(n_tied) - (n_tied - 1) / 2
    scores = special.ndtri((ranks - 3 / 8) / (draws.size + 1 / 4))
    return np.asarray(scores[index].reshape(draws.shape))


def _rhat(chains: Array) -> float:
    """sqrt((N - 1) / N + (the variance of the chains' means) / (their mean variance))."""
    n_draws = chains.shape[1]
    between = chains.mean(1).var(ddof=1)
    within = chains.var(1, ddof=1).mean()
    with np.errstate(divide="ignore", invalid="ignore"):  # chains that never moved
        return float(np.sqrt(between / within + 1 - 1 / n_draws))


def _ess(chains: Array) -> Array:
    """M N / tau for each of (variables, chains, draws), where tau is the autocorrelation time."""
    n_chains, n_draws = chains.shape[1:]
    n_total = n_chains * n_draws
    tau = np.array([_autocorrelation_time(rho) for rho in _autocorrelations(chains)])
    # Draws that alternate can be worth more than their number, but are capped as in ArviZ.
    return np.asarray(n_total / np.maximum(tau, 1 / np.log10(n_total)))


def _autocorrelations(chains: Array) -> Array:
    """rho at each lag, as (variables, lags). Differences between the chains raise it."""
    n_draws = chains.shape[2]
    means = chains.mean(2, keepdims=True)
    # Autocovariances by the FFT, padded to a power of 2 at which no lag wraps round.
    padded_length = 1 << (2 * n_draws - 1).bit_length()
    spectrum = np.fft.rfft(chains - means, padded_length)
    mean_power = (spectrum.real**2 + spectrum.imag**2).mean(1)
    autocovariance = np.fft.irfft(mean_power, padded_length)[:, :n_draws] / n_draws
    with np.errstate(divide="ignore", invalid="ignore"):  # a variable that never changed
        within = autocovariance[:, :1] * n_draws / (n_draws - 1)
        total_variance = autocovariance[:, :1] + means.var(1, ddof=1)
        rho = 1 - (within - autocovariance) / total_variance
    rho[:, 0] = 1
    return np.asarray(rho)


def _autocorrelation_time(rho: Array) -> float:
    """tau = 1 + 2 (rho_1 + rho_2 + ...), by Geyer's (1992) initial monotone sequence.

    The true sums of pairs, rho_2k + rho_2k+1, are positive and falling. So their estimates are cut
    at the first that is not positive, and made to fall. The next even lag counts once, if positive.
    """
    pair_sums = rho[: len(rho) // 2 * 2].reshape(-1, 2).sum(1)[:-2]
    n_positive = int(np.argmax(np.append(pair_sums <= 0, True)))
    falling = np.minimum.accumulate(pair_sums[:n_positive])
    return float(2 * falling.sum() - 1 + max(rho[2 * n_positive], 0))
