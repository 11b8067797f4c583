"""`calibrate`: simulation-based calibration of the compiled model (Talts et al. 2018).

Draw a truth from the prior, simulate the test at it, and sample that test's posterior. If all of
this is right, the truth is just one more draw from that posterior. So among L independent draws,

    rank = the number of draws below the truth

is uniform on 0, 1, ..., L, for any function of the parameters and the data.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lifetest.analysis.model.building import model_of, with_prior
from lifetest.analysis.model.model import Model
from lifetest.analysis.results import Check, Label, Verdict
from lifetest.common.family_options import FamilySpec, FixSpec
from lifetest.common.options import ByColumn
from lifetest.common.prior_options import PriorSpec
from lifetest.common.progress import progress
from lifetest.common.seeds import seed_of, stream
from lifetest.common.stresses import Stresses
from lifetest.models.bayes.sampler import nuts
from lifetest.models.data.record import LifeTest
from lifetest.models.errors import InputError, whole
from lifetest.models.likelihood import likelihood
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array, random_uniforms
from lifetest.models.quantities.names import QuantityKind, QuantityName
from lifetest.models.simulation import simulation

DRAWS = 250  # in each chain
THINNING = 10  # draws this far apart are as good as independent
RANKED_DRAWS = nuts.CHAINS * DRAWS // THINNING - 1  # L
N_RANKS = RANKED_DRAWS + 1  # 100
ALPHA = 0.01  # for all quantities together
MAX_ROWS = 100_000
# It is ranked beside the parameters. It depends on them all and on the data at once, so it catches
# faults that leave each parameter's own ranks uniform.
LOG_LIKELIHOOD = Label(QuantityName(QuantityKind.FUNCTION, "log-likelihood"), None)


@dataclass(frozen=True, eq=False)
class RankTest:
    """Whether the ranks of one quantity are uniform."""

    label: Label
    ranks: Array  # (replicates,)
    p: float


@dataclass(frozen=True)
class CalibrationCheck(Check):
    """One verdict on the ranks of all quantities."""

    name = "calibration"
    worst: Label  # the quantity with the smallest p-value
    p: float  # that p-value, with Bonferroni's correction

    @property
    def verdict(self) -> Verdict:
        return "pass" if self.p >= ALPHA else "fail"


@dataclass(frozen=True, eq=False)
class CalibrationRun:
    """The ranks from simulated tests like `data`."""

    data: LifeTest
    seed: int
    n_replicates: int
    n_divergent: int  # the replicates whose chains had a divergence
    tests: list[RankTest]  # of each parameter, and then of the log-likelihood

    @property
    def check(self) -> CalibrationCheck:
        """The verdict."""
        worst = min(self.tests, key=lambda test: test.p)
        return CalibrationCheck(worst.label, min(worst.p * len(self.tests), 1.0))


class _Replicate(NamedTuple):
    ranks: Array  # (parameters + 1,)
    has_divergences: bool


def calibrate(
    data: object,
    prior: PriorSpec,
    *,
    family: FamilySpec | None = None,
    truth: PriorSpec = None,
    replicates: int = 300,
    seed: int | None = None,
    fix: FixSpec | None = None,
    stress: ByColumn = None,
    use: ByColumn = None,
    steps: ByColumn = None,
) -> CalibrationRun:
    """Draw truths from a proper prior, re-run the test at each, and fit it with the compiled model.

    `data` supplies the causes, the plan or censoring, and the masking. `truth` draws the truths
    from another prior, which shows what a wrong model looks like.

    >>> result = lt.calibrate(lt.load_example("jute"), lt.Gamma(2, 1500), replicates=50, seed=1)
    >>> result.checks.verdict.tolist()
    ['pass']
    """
    model = model_of(data, prior, family, fix, Stresses.of(stress, use, steps))
    seed = seed_of(seed)
    model.data.require_ages("Calibration, which re-runs the test,")
    true_model = model if truth is None else with_prior(model, truth)
    n_replicates = whole(replicates, "replicates", 20, 10**6)
    _require_drawable_prior(model)
    _require_drawable_prior(true_model)
    if simulation.rerun_rows(model.data) > MAX_ROWS:
        raise InputError(f"Calibration re-runs every unit; give a test of at most {MAX_ROWS:,}.")

    rng = stream(seed, "calibration")
    truths = true_model.problem.draw(random_uniforms(n_replicates, rng))
    labels = [*model.parameter_labels, LOG_LIKELIHOOD]
    ranks, n_divergent = np.empty((len(labels), n_replicates), dtype=int), 0
    with progress("Calibrating", n_replicates) as advance:
        for i in range(n_replicates):
            replicate = _simulate_and_rank(model, truths[i : i + 1], rng)
            ranks[:, i] = replicate.ranks
            if replicate.has_divergences:
                n_divergent += 1
            advance(1)
    tests = [
        RankTest(label, ranks[q], _uniformity_p(ranks[q], rng)) for q, label in enumerate(labels)
    ]
    return CalibrationRun(model.data, seed, n_replicates, n_divergent, tests)


def _require_drawable_prior(model: Model) -> None:
    is_proper = model.has_proper_prior and model.earlier_test is None
    # A simulated test may have no failure, so the prior's own shape must be enough for the sampler.
    if is_proper and model.problem.alpha.min() >= nuts.LEAST_COUNT:
        return
    raise InputError(
        "Calibration draws truths from the prior, so every cause needs a proper one: a B-life "
        "range, a range for its scale, or a Gamma with a shape of at least "
        f"{nuts.LEAST_COUNT} and a rate above 0."
    )


def _simulate_and_rank(model: Model, truth: ParameterBatch, rng: np.random.Generator) -> _Replicate:
    """Simulate one test at `truth`, a batch of one, and rank that among the posterior's draws."""
    problem = replace(model.problem, test=simulation.rerun(model.data, truth, model.masking, rng))
    chains = nuts.sample(problem, DRAWS, rng)

    def ranked_quantities(parameters: ParameterBatch) -> Array:
        log_likelihood = likelihood.log_likelihood(parameters, problem.condensed_test)
        return np.vstack([parameters.linked(), log_likelihood])

    is_below_truth = ranked_quantities(chains.draws[THINNING::THINNING]) < ranked_quantities(truth)
    return _Replicate(is_below_truth.sum(1), chains.divergences > 0)


def _uniformity_p(ranks: Array, rng: np.random.Generator) -> float:
    """From two Cramer-von Mises tests, with Bonferroni's correction.

    With v uniform on (0, 1), u = (rank + v) / (L + 1) should be so too, and so should |2 u - 1|.
    A biased posterior shifts the first, and one that is too narrow or too wide shifts the second.
    """
    from scipy import stats

    u = (ranks + rng.random(len(ranks))) / N_RANKS
    p_bias = stats.cramervonmises(u, "uniform").pvalue
    p_spread = stats.cramervonmises(np.abs(2 * u - 1), "uniform").pvalue
    return float(min(2 * min(p_bias, p_spread), 1.0))
