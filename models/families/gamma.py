"""The gamma family, and Prentice's generalised gamma."""

import math
from typing import ClassVar

from lifetest.models.families.base import Family, Linked
from lifetest.models.families.lognormal import Lognormal
from lifetest.models.numerics.special import LOG_ROOT_2PI, NUMPY, Maths, Value

NEAR_LOGNORMAL = 0.01  # below this |q|, a saddlepoint form is closer than the incomplete gamma


class GammaLife(Family):
    """Life is gamma: the time to the last of `shape` stages.

    The reliability is Q(shape, y), with y = t / scale. Q is the regularised upper incomplete gamma
    function.
    """

    name = "gamma"
    parameters: ClassVar = {"shape": "positive", "scale": "time"}
    size = "scale"
    usual: ClassVar = {"shape": (0.15, 60.0)}

    @classmethod
    def log_cumulative(cls, log_t: Value, linked: Linked, xp: Maths = NUMPY) -> Value:
        """H = -log Q(shape, y)."""
        log_shape, log_scale = linked
        return xp.gamma_log_h(xp.exp(log_shape), log_t - log_scale)

    @classmethod
    def log_hazard(cls, log_t: Value, linked: Linked, xp: Maths = NUMPY) -> Value:
        """h = f exp(H), with the density f = y ** shape exp(-y) / (Gamma(shape) t)."""
        log_shape, log_scale = linked
        shape, log_y = xp.exp(log_shape), log_t - log_scale
        log_density = shape * log_y - xp.exp(log_y) - xp.gammaln(shape) - log_t
        return log_density + xp.exp(cls.log_cumulative(log_t, linked, xp))

    @classmethod
    def log_mean(cls, linked: Linked) -> Value:
        """mean = shape scale."""
        log_shape, log_scale = linked
        return log_shape + log_scale

    @classmethod
    def size_line(
        cls, linked: Linked, log_reference: Value, xp: Maths = NUMPY
    ) -> tuple[Value, Value]:
        """The intercept is about how many sds the log reference lies above the mean log life.

        That mean is near log(shape scale), and the variance is near 1 / shape + 1 / shape^2.
        """
        log_shape, _ = linked
        sd_of_log_life = xp.sqrt(xp.exp(-log_shape) + xp.exp(-2 * log_shape))
        return log_reference - log_shape, -sd_of_log_life


class GeneralizedGamma(Family):
    """Prentice's (1974) form: q = 1 is the Weibull, q = 0 the lognormal, and q = sigma the gamma.

    With w = (log t - mu) / sigma and k = 1 / q^2, y = k exp(q w) is gamma with the shape k. So the
    reliability is Q(k, y) if q > 0, and 1 - Q(k, y) if q < 0, where y falls with time. Q is the
    regularised upper incomplete gamma function.

    Where a method has two forms, both may be evaluated. Each therefore gets harmless inputs where
    the other is the one that counts.
    """

    name = "generalized-gamma"
    parameters: ClassVar = {"mu": "log-time", "sigma": "positive", "q": "real"}
    size = "mu"
    usual: ClassVar = {"sigma": (0.1, 5.0), "q": (-1.5, 2.5)}

    @classmethod
    def log_cumulative(cls, log_t: Value, linked: Linked, xp: Maths = NUMPY) -> Value:
        """H = -log reliability, by the incomplete gamma or, for q near 0, by a saddlepoint."""
        mu, log_sigma, q = linked
        w = (log_t - mu) * xp.exp(-log_sigma)
        is_near_lognormal = xp.abs(q) < NEAR_LOGNORMAL
        by_gamma = _log_H_by_incomplete_gamma(
            xp.where(is_near_lognormal, 0.0, w), xp.where(is_near_lognormal, 1.0, q), xp
        )

        def by_saddlepoint() -> Value:
            return _log_H_by_saddlepoint(w, xp.where(is_near_lognormal, q, 0.0), xp)

        return xp.patch(is_near_lognormal, by_saddlepoint, by_gamma)

    @classmethod
    def log_hazard(cls, log_t: Value, linked: Linked, xp: Maths = NUMPY) -> Value:
        """h = f exp(H). The density is written so that it holds at q = 0 too:

            f = exp(-w^2 g(q w) / 2 - e(k)) / (t sigma sqrt(2 pi)),

        where g is `_exp_remainder_ratio` and e is `_stirling_error`.
        """
        mu, log_sigma, q = linked
        w = (log_t - mu) * xp.exp(-log_sigma)
        log_divisor = _stirling_error(q**2, xp) + log_sigma + LOG_ROOT_2PI
        log_density = -w * w * _exp_remainder_ratio(q * w, xp) / 2 - log_t - log_divisor
        return log_density + xp.exp(cls.log_cumulative(log_t, linked, xp))

    @classmethod
    def size_line(
        cls, linked: Linked, log_reference: Value, xp: Maths = NUMPY
    ) -> tuple[Value, Value]:
        """As in the lognormal, the intercept is w at the reference time."""
        mu, log_sigma, _ = linked
        return Lognormal.size_line([mu, log_sigma], log_reference, xp)


def _log_H_by_incomplete_gamma(w: Value, q: Value, xp: Maths) -> Value:
    """The generalised gamma's log H, for q away from 0."""
    k, log_y = 1 / q**2, q * w - xp.log(q**2)
    log_H = xp.gamma_log_h(k, log_y)
    return xp.patch(q < 0, lambda: xp.flip(log_H), log_H)


def _log_H_by_saddlepoint(w: Value, q: Value, xp: Maths) -> Value:
    """The generalised gamma's log H, for q near 0.

    With g the `_exp_remainder_ratio` of q w, the reliability is nearly Phi(-r*), where

        r* = w sqrt(g) + q (1 / 3 + q w / 36) / sqrt(g).
    """
    root_g = xp.sqrt(_exp_remainder_ratio(q * w, xp))
    r_star = w * root_g + q * (1 / 3 + q * w / 36) / root_g
    return xp.normal_log_h(r_star)


def _stirling_error(inverse_k: Value, xp: Maths) -> Value:
    """e(k) = log Gamma(k) - (k - 1/2) log k + k - log sqrt(2 pi), from 1 / k, which may be 0.

    For k above 100 those terms cancel, and the series 1 / (12 k) - 1 / (360 k^3) is used.
    """
    k = 1 / xp.maximum(inverse_k, 0.009)
    exact = xp.gammaln(k) - (k - 0.5) * xp.log(k) + k - LOG_ROOT_2PI
    return xp.where(inverse_k < 0.01, inverse_k / 12 - inverse_k**3 / 360, exact)


def _exp_remainder_ratio(s: Value, xp: Maths) -> Value:
    """g(s) = (exp(s) - 1 - s) / (s^2 / 2). Near 0, it is the series of 2 s^n / (n + 2)!."""
    is_small = xp.abs(s) < 0.05
    series: Value = 0.0
    for n in range(7, -1, -1):
        series = series * s + 2 / math.factorial(n + 2)
    nonzero_s = xp.where(is_small, 1.0, s)
    return xp.where(is_small, series, 2 * (xp.expm1(nonzero_s) - nonzero_s) / nonzero_s**2)
