"""Does each cause's hazard have the fitted form?

On the scale of total time on test, a cause's failures are uniform if its hazard is right. For a
constant rate the null distribution of that statistic is known. With an estimated shape it comes
from simulated tests. Data that have no such scale, or are slow to simulate, get the test of
`checks/bend.py`.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from lifetest.analysis.checks.remedy import Remedy
from lifetest.analysis.model.model import Model
from lifetest.analysis.results import Check, Note, Remark, Verdict
from lifetest.common.seeds import stream
from lifetest.models.checks import bend, goodness
from lifetest.models.data.labels import decode
from lifetest.models.data.samples import SampleBatch
from lifetest.models.frequentist.estimate import MleState
from lifetest.models.frequentist.mle import maximum_likelihood
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array
from lifetest.models.simulation import simulation

ALPHA = 0.05  # for all causes together
LEAST_FAILURES = 3
RERUNS = 999
MAX_CELLS = 1e7  # simulated tests times rows times causes


@dataclass(frozen=True)
class HazardTest:
    """The test of one cause, or of one masked set of causes with constant rates."""

    label: str
    causes: tuple[int, ...]
    family: str
    is_constant: bool
    statistic: float
    p: float
    fails_late: bool | None  # whether failures come later than expected; None if not worked out
    kind: str = "total time on test"


class Shortage(Enum):
    """Which test lacked failures."""

    FOR_CONSTANT_RATE = auto()
    FOR_FITTED_HAZARD = auto()
    FOR_BEND = auto()


@dataclass(frozen=True)
class UntestedCauses(Note):
    """Some causes have too few failures for their test."""

    causes: tuple[str, ...]
    shortage: Shortage


@dataclass(frozen=True)
class LostReruns(Note):
    """The simulated tests in which a cause had too few failures."""

    cause: str
    lost: int
    reruns: int


@dataclass(frozen=True)
class HazardCheck(Check):
    """One verdict: on the causes with constant rates, or on the others."""

    is_constant: bool
    has_stress: bool
    tests: list[HazardTest]
    rejected: list[HazardTest]
    p: float  # the smallest, allowing for the number of tests
    remedy: Remedy | None

    @property
    def name(self) -> str:
        if self.is_constant:
            return "constant_hazard"
        return "residuals" if self.has_stress else "fitted_hazard"

    @property
    def verdict(self) -> Verdict:
        return "warn" if self.rejected else "pass"


type Tested = list[HazardTest | Note]


def check_hazards(
    model: Model, seed: int, remedy: Callable[[], Remedy] | None = None, *, simulate: bool
) -> list[HazardTest | HazardCheck | Note]:
    """The tests, and their verdicts.

    Args:
        remedy: Finds a model that fits. It is slow, and so is called only after a rejection.
        simulate: Whether the test may be simulated again, as a fitted shape needs.
    """
    tested = hazard_tests(model.for_estimates, seed, simulate=simulate)
    tests, checks = tests_among(tested), []
    for is_constant in (True, False):
        alike = [test for test in tests if test.is_constant == is_constant]
        if not alike:
            continue
        rejected = [test for test in contradicted(tests) if test in alike]
        p = min(_sidak_p(test, len(tests)) for test in alike)
        advised = remedy() if rejected and remedy else None
        checks.append(HazardCheck(is_constant, bool(model.stresses), alike, rejected, p, advised))
    return [*tested, *checks]


def hazard_tests(model: Model, seed: int, *, simulate: bool) -> Tested:
    """The test of each cause that has enough failures, and a note for each other."""
    if model.data.is_totals:
        return [Remark.TOTALS_CANNOT_TEST_HAZARD]
    if model.stresses or not model.data.samples.is_plain:
        return bend_tests(model, seed, range(model.n_causes))
    return [*_constant_rate_tests(model), *_fitted_hazard_tests(model, seed, simulate=simulate)]


def tests_among(results: Iterable[object]) -> list[HazardTest]:
    """Without the notes and the verdicts."""
    return [result for result in results if isinstance(result, HazardTest)]


def contradicted(tests: Sequence[HazardTest]) -> list[HazardTest]:
    """The tests that reject, at ALPHA for all together."""
    return [test for test in tests if _sidak_p(test, len(tests)) < ALPHA]


def affordable(model: Model, reruns: int) -> bool:
    """Whether the test can be simulated and fitted this often within a few seconds."""
    cost_per_row = model.n_causes
    if not all(cause_model.is_power_law for cause_model in model.cause_models):
        cost_per_row = sum(len(cause_model.free) ** 2 for cause_model in model.cause_models)
    return reruns * simulation.rerun_rows(model.data) * cost_per_row <= MAX_CELLS


def bend_tests(model: Model, seed: int, causes: Iterable[int]) -> Tested:
    """Of these causes, by the test that needs no simulated fits."""
    tested: Tested = []
    test = model.data.samples
    for j in causes:
        cause, cause_model = model.data.causes[j], model.cause_models[j]
        statistic, p, fails_late = np.nan, np.nan, False
        if model.mle_states[j] == MleState.FOUND and test.totals.counts[j, 0] >= bend.MIN_FAILURES:
            rng = stream(seed, "bend", j)
            statistic, p, fails_late = bend.bend_test(model.mle.parameters, test, j, rng)
        if np.isnan(p):
            tested.append(UntestedCauses((cause,), Shortage.FOR_BEND))
            continue
        family, is_constant = cause_model.name, cause_model.has_constant_rate
        tested.append(
            HazardTest(cause, (j,), family, is_constant, statistic, p, fails_late, "bend")
        )
    return tested


def _sidak_p(test: HazardTest, n_tests: int) -> float:
    """The p-value of one of several tests: 1 - (1 - p)^n."""
    return float(-np.expm1(n_tests * np.log1p(-min(test.p, 1 - 1e-12))))


def _constant_rate_tests(model: Model) -> Tested:
    test = model.data.samples
    is_constant = np.array([alone.has_constant_rates for alone in model.model_spec.single_causes])
    if not is_constant.any():
        return []
    first = int(np.argmax(is_constant))  # all constant rates share one scale
    position = goodness.exposure_scale(model.mle.parameters, test, first)
    tested: Tested = []
    too_few = []
    for code, label in enumerate(decode(model.data.causes, test.cause_sets)):
        causes = np.flatnonzero(test.cause_sets[code])
        if not is_constant[causes].all():
            continue
        rows = np.flatnonzero(test.failed_of(code)[0])
        uniformity = goodness.uniformity(position[:, rows], test.failed[:, rows])
        statistic, failures, mean_position = (values[0] for values in uniformity)
        if failures >= LEAST_FAILURES:
            p, family = goodness.uniformity_p(statistic, failures), model.cause_models[first].name
            tested.append(
                HazardTest(
                    label, tuple(causes.tolist()), family, True, statistic, p, mean_position > 0.5
                )
            )
        elif code < model.n_causes:  # a masked set with few failures is not worth a note
            too_few.append(label)
    if too_few:
        tested.append(UntestedCauses(tuple(too_few), Shortage.FOR_CONSTANT_RATE))
    return tested


def _fitted_hazard_tests(model: Model, seed: int, *, simulate: bool) -> Tested:
    """The shape is estimated from the same failures, so the p-value is a parametric bootstrap's."""
    single_causes, mle = model.model_spec.single_causes, model.mle.parameters
    causes = [j for j, alone in enumerate(single_causes) if not alone.has_constant_rates]
    if not causes:
        return []
    if not simulate:
        return [Remark.HAZARD_TEST_NEEDS_BOOTSTRAP]
    if not model.mle.can_simulate[0]:
        return [Remark.HAZARD_TEST_NEEDS_MLE]
    if not affordable(model, RERUNS):
        return bend_tests(model, seed, causes)

    def after_refitting(samples: SampleBatch) -> Array:
        refitted = maximum_likelihood(model.model_spec, samples).parameters
        return _uniformity_statistics(refitted, samples, causes)

    truths, rng = mle[np.zeros(RERUNS, dtype=int)], stream(seed, "hazard")
    simulated = goodness.simulated_statistics(
        after_refitting, model.data, truths, model.masking, rng
    )
    observed = _uniformity_statistics(mle, model.data.samples, causes)[:, 0]
    tested: Tested = []
    for i, j in enumerate(causes):
        cause, family = model.data.causes[j], model.cause_models[j].name
        if np.isnan(observed[i]):
            tested.append(UntestedCauses((cause,), Shortage.FOR_FITTED_HAZARD))
            continue
        if lost := int(np.isnan(simulated[i]).sum()):
            tested.append(LostReruns(cause, lost, RERUNS))
        p = goodness.upper_p(observed[i], simulated[i])
        tested.append(HazardTest(cause, (j,), family, False, observed[i], p, None))
    return tested


def _uniformity_statistics(fits: ParameterBatch, samples: SampleBatch, causes: list[int]) -> Array:
    """As (causes, tests); NaN where a cause has no fit or too few failures."""
    rows = []
    for j in causes:
        position = goodness.exposure_scale(fits, samples, j)
        statistic, failures, _ = goodness.uniformity(position, samples.failed_of(j))
        is_testable = np.isfinite(fits.intercept[j]) & (failures >= LEAST_FAILURES)
        rows.append(np.where(is_testable, statistic, np.nan))
    return np.array(rows)
