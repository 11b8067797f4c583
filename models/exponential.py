"""The paper's model: competing causes with constant failure rates.

Dutta and Kayal (arXiv:2103.16128) put n units on test under improved adaptive type-II progressive
censoring. Whatever the plan does, the data come down to

    D_j   the failures of cause j
    A     the time on test: the sum, over all n units, of the time that each one ran

and the parameters are the failure rates tau_j. Below are the likelihood of the paper's Section 2,
the MLE and ACI of Section 3, and the Bayes estimates of Section 4. Where these formulas differ from
the paper's, docs/paper.md says why. Arguments may be arrays, with a value for each cause or test.

Analyses, studies and prior comparisons run these functions wherever the model is the paper's:
exact times or totals, known causes and no stress. Masked causes build on them. Inspections and
stresses need the general model, in `likelihood/`.

The plan, with its three cases, is in `data/plan.py`. The bootstrap re-runs it, in
`frequentist/bootstrap.py`. The bounds that a summary leads with are not the paper's: they are in
`frequentist/calibrated/closed_form.py`.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from lifetest.models.numerics.arrays import Array, bisect, z_value
from lifetest.models.numerics.special import log_gamma_ratio


def log_likelihood(rates: Array, failures: Array, time_on_test: Array) -> Array:
    """log L = sum_j D_j log(tau_j) - A sum_j tau_j. The causes are on the first axis."""
    return np.asarray(special.xlogy(failures, rates).sum(0) - time_on_test * rates.sum(0))


def mle(failures: Array, time_on_test: Array) -> Array:
    """tau_j = D_j / A. For a cause that never failed it is 0, on the boundary."""
    return np.asarray(failures / time_on_test)


def standard_error(failures: Array, time_on_test: Array) -> Array:
    """sqrt(D_j) / A, from the observed information A^2 / D_j. NaN where D_j is 0."""
    return np.where(failures > 0, np.sqrt(failures) / time_on_test, np.nan)


def asymptotic_interval(rate: Array, error: Array, confidence: float) -> tuple[Array, Array]:
    """The ACI: MLE +- z * standard error, cut at 0."""
    half_width = z_value(confidence) * error
    return np.maximum(rate - half_width, 0), rate + half_width


@dataclass(frozen=True)
class GammaPosterior:
    """The posterior of one failure rate: tau ~ Gamma(s, r), with density ~ tau^(s-1) exp(-r tau).

    A shape of NaN marks an improper posterior, all of whose summaries are NaN.
    """

    shape: Array  # s
    rate: Array  # r

    @classmethod
    def from_prior(
        cls,
        prior_shape: Array | float,
        prior_rate: Array | float,
        failures: Array,
        time_on_test: Array,
    ) -> "GammaPosterior":
        """A Gamma(a, b) prior gives s = a + D_j and r = b + A.

        The flat prior is (a, b) = (1, 0), Jeffreys' is (1/2, 0), and the paper's non-informative
        prior, flat in log tau, is (0, 0). That one leaves the posterior improper if D_j is 0.
        """
        shape = prior_shape + failures
        return cls(np.where(shape > 0, shape, np.nan), prior_rate + time_on_test)

    def mean(self) -> Array:
        """The estimate under squared error loss (SELF): E[tau] = s / r."""
        return np.asarray(self.shape / self.rate)

    def linex(self, p: float) -> Array:
        """The estimate under LINEX loss: -log(E[exp(-p tau)]) / p = (s / p) log(1 + p / r).

        It exists only for p > -r.
        """
        return np.asarray(self.shape * np.log1p(p / self.rate) / p)

    def gelf(self, q: float) -> Array:
        """The estimate under general entropy loss: E[tau^-q]^(-1/q) = (G(s) / G(s - q))^(1/q) / r.

        G is the gamma function. It exists only for q < s.
        """
        return np.asarray(np.exp(-log_gamma_ratio(self.shape, -q) / q) / self.rate)

    def quantile(self, probability: float) -> Array:
        """The value below which tau lies with this probability."""
        # A study has many tests, but few distinct counts of failures.
        shapes, index = np.unique(self.shape, return_inverse=True)
        return np.asarray(special.gammaincinv(shapes, probability)[index] / self.rate)

    def hpd(self, probability: float) -> tuple[Array, Array]:
        """The highest posterior density interval (l, u).

        With s <= 1 the density only falls, so l = 0. Otherwise it is equal at both ends. For
        r = 1 and w = log(u / l), that gives u = (s - 1) w / (1 - exp(-w)) and l = u exp(-w).
        It remains to find the w at which they enclose the probability.
        """
        shapes, index = np.unique(self.shape, return_inverse=True)
        mode = np.maximum(shapes - 1, 1e-300)

        def ends(log_w: Array) -> tuple[Array, Array]:
            w = np.exp(log_w)
            upper = mode * w / -np.expm1(-w)
            return upper * np.exp(-w), upper

        def excess_probability(log_w: Array) -> Array:
            lower, upper = ends(log_w)
            enclosed = special.gammainc(shapes, upper) - special.gammainc(shapes, lower)
            return np.asarray(enclosed - probability)

        narrowest, widest = np.full(len(mode), -40.0), np.full(len(mode), 45.0)
        lower, upper = ends(bisect(excess_probability, narrowest, widest))
        only_falls = shapes <= 1
        lower = np.where(only_falls, 0.0, lower)
        upper = np.where(only_falls, special.gammaincinv(shapes, probability), upper)
        return lower[index] / self.rate, upper[index] / self.rate
