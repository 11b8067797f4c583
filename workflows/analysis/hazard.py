"""Does each cause's hazard have the fitted form? Tested on the scale of total time on test."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from lifetest.analysis.model import Model
from lifetest.common.options import stream
from lifetest.common.results import Findings
from lifetest.common.wording import joined, probability
from lifetest.models.checks import bend, goodness
from lifetest.models.data.labels import decode
from lifetest.models.data.samples import SampleBatch
from lifetest.models.data.totals import NO_AGES
from lifetest.models.frequentist.estimate import MleFit, MleState
from lifetest.models.frequentist.mle import maximum_likelihood
from lifetest.models.numerics.arrays import Array
from lifetest.models.simulation import simulation

ALPHA = 0.05  # for all causes together
LEAST_FAILURES = 3
RERUNS = 999
MAX_CELLS = 1e7  # re-runs times rows times causes


@dataclass(frozen=True)
class HazardTest:
    """The test of one cause, or of one masked set of constant-hazard causes."""

    label: str
    causes: tuple[int, ...]
    family: str
    constant: bool
    statistic: float
    p: float
    late: bool  # whether failures come later than the fit expects
    kind: str = "total time on test"


def affordable(model: Model, reruns: int) -> bool:
    """Whether the test can be re-run this often within a few seconds."""
    quick = all(cause_model.is_power_law for cause_model in model.cause_models)
    effort = (
        len(model.cause_models)
        if quick
        else sum(len(cause_model.free) ** 2 for cause_model in model.cause_models)
    )
    return reruns * simulation.rerun_rows(model.data) * effort <= MAX_CELLS


def tests_of(out: Findings, model: Model, seed: int, *, simulate: bool) -> list[HazardTest]:
    """The test of each cause that has enough failures."""
    if model.data.is_totals:
        out.note(f"{NO_AGES}, so a constant failure rate is assumed, and cannot be checked.")
        return []
    if model.conditions or not model.data.samples.is_plain:
        return _bend_tests(out, model, seed, range(len(model.cause_models)))
    return [*_constant_tests(out, model), *_fitted_tests(out, model, seed, simulate)]


def trial_tests(model: Model, seed: int, *, simulate: bool) -> list[HazardTest]:
    """The tests of a model that may be advised. Without re-runs, the bend test serves."""
    if simulate:
        return tests_of(Findings(), model, seed, simulate=True)
    return _bend_tests(Findings(), model, seed, range(len(model.cause_models)))


def _adjusted(test: HazardTest, tests: list[HazardTest]) -> float:
    """Sidak's p-value for one of several tests: 1 - (1 - p)^number."""
    return float(-np.expm1(len(tests) * np.log1p(-min(test.p, 1 - 1e-12))))


def contradicted(tests: list[HazardTest]) -> list[HazardTest]:
    """The tests that reject, at ALPHA for all together."""
    return [test for test in tests if _adjusted(test, tests) < ALPHA]


def add_checks(
    out: Findings, model: Model, seed: int, remedy: Callable[[], str] = str, *, simulate: bool
) -> list[HazardTest]:
    """One verdict for the constant hazards, and one for the others.

    `remedy` gives a sentence that names a model which was tried and fits.
    """
    tests = tests_of(out, model.fitted, seed, simulate=simulate)
    for constant, name in (
        (True, "constant_hazard"),
        (False, "residuals" if model.conditions else "fitted_hazard"),
    ):
        group = [test for test in tests if test.constant == constant]
        if not group:
            continue
        bad = [test for test in contradicted(tests) if test in group]
        families = joined(sorted({test.family for test in bad or group}))
        model_spec = "a constant failure rate" if constant else f"the {families} hazard"
        p = f"p {probability(min(_adjusted(test, tests) for test in group))}"
        if not bad:
            out.check(name, "pass", f"The data are consistent with {model_spec} ({p}).")
            continue
        trends = [
            f"for cause {test.label} it {'rises' if test.late else 'falls'} with age"
            for test in bad
        ]
        finding = joined(trends)
        if not constant:
            finding = f"it does not fit cause {joined([test.label for test in bad])}"
        message = (
            f"The data contradict {model_spec} ({p}): {finding}, so the lives here can be far off."
        )
        out.check(name, "warn", f"{message} {remedy()}".strip())
    return tests


def _bend_tests(out: Findings, model: Model, seed: int, causes: Iterable[int]) -> list[HazardTest]:
    """For data with no total time on test, and for those that would be slow to re-run."""
    tests, fit, data = [], model.mle, model.data
    for j in causes:
        cause, cause_model = data.causes[j], model.cause_models[j]
        usable = (
            fit.state[j, 0] == MleState.FOUND
            and data.samples.totals.counts[j, 0] >= bend.LEAST_FAILURES
        )
        statistic, p, late = np.nan, np.nan, False
        if usable:
            statistic, p, late = bend.bend_test(
                fit.parameters, data.samples, j, stream(seed, "bend", j)
            )
        if np.isnan(p):
            out.note(f"Cause {cause}: too few failures or inspection times to test the fit.")
        else:
            tests.append(
                HazardTest(
                    cause,
                    (j,),
                    cause_model.name,
                    cause_model.has_constant_rate,
                    statistic,
                    p,
                    late,
                    "bend",
                )
            )
    return tests


def _constant_tests(out: Findings, model: Model) -> list[HazardTest]:
    test, tests, few = model.data.samples, [], []
    constant = np.array([own.has_constant_rates for own in model.model_spec.single_causes])
    if not constant.any():
        return []
    first = int(np.argmax(constant))
    position = goodness.exposure_scale(model.mle.parameters, test, first)
    for code, label in enumerate(decode(model.data.causes, test.cause_sets)):
        if not constant[test.cause_sets[code]].all():
            continue
        rows = np.flatnonzero(test.failed_of(code)[0])
        statistic, count, mean = (
            v[0] for v in goodness.uniformity(position[:, rows], test.failed[:, rows])
        )
        if count >= LEAST_FAILURES:
            p = goodness.uniformity_p(statistic, count)
            causes, family = (
                tuple(np.flatnonzero(test.cause_sets[code]).tolist()),
                model.cause_models[first].name,
            )
            tests.append(HazardTest(label, causes, family, True, statistic, p, mean > 0.5))
        elif code < len(constant):
            few.append(label)
    if few:
        out.note(
            f"Cause {joined(few)}: too few failures to test whether the failure rate is constant."
        )
    return tests


def _fitted_tests(out: Findings, model: Model, seed: int, simulate: bool) -> list[HazardTest]:
    """The shape is estimated from the same failures, so the p-value comes from re-runs."""
    data, fit = model.data, model.mle
    causes = [
        j for j, own in enumerate(model.model_spec.single_causes) if not own.has_constant_rates
    ]
    if not causes:
        return []
    if not (simulate and fit.can_simulate[0]):
        why = "there is no MLE" if simulate else "the bootstrap is off"
        out.note(
            "The check of the fitted hazard is left out: it re-runs the test at the MLE, and "
            f"{why}."
        )
        return []
    if not affordable(model, RERUNS):
        return _bend_tests(out, model, seed, causes)

    def statistics(samples: SampleBatch, estimate: MleFit | None = None) -> Array:
        fitted = (estimate or maximum_likelihood(model.model_spec, samples)).parameters
        rows = []
        for j in causes:
            value, count, _ = goodness.uniformity(
                goodness.exposure_scale(fitted, samples, j), samples.failed_of(j)
            )
            rows.append(
                np.where(
                    np.isfinite(fitted.intercept[j]) & (count >= LEAST_FAILURES), value, np.nan
                )
            )
        return np.array(rows)

    truths = fit.parameters[np.zeros(RERUNS, dtype=int)]
    again = goodness.replicated(statistics, data, truths, model.masking, stream(seed, "hazard"))
    tests = []
    for j, observed, replicates in zip(
        causes, statistics(data.samples, fit)[:, 0], again, strict=True
    ):
        cause, lost = data.causes[j], int(np.isnan(replicates).sum())
        if np.isnan(observed):
            out.note(f"Cause {cause}: too few failures to test the fitted hazard.")
            continue
        if lost:
            out.note(
                f"The hazard check of cause {cause} leaves out {lost} of {RERUNS} re-runs with too "
                "few failures."
            )
        p = goodness.upper_p(observed, replicates)
        tests.append(HazardTest(cause, (j,), model.cause_models[j].name, False, observed, p, False))
    return tests
