"""Does each cause's hazard have the fitted form? Tested on the scale of total time on test."""

from dataclasses import dataclass

import numpy as np

from lifetest.analysis import choice
from lifetest.analysis.model import Model
from lifetest.common.dialect import as_typed
from lifetest.common.options import stream
from lifetest.common.results import Findings
from lifetest.common.wording import joined, probability
from lifetest.models.data.labels import decode
from lifetest.models.data.samples import Samples
from lifetest.models.data.totals import NO_AGES
from lifetest.models.frequentist.estimate import Estimate, State
from lifetest.models.frequentist.mle import maximum_likelihood
from lifetest.models.frequentist.warp import bend_test
from lifetest.models.life import goodness, simulation
from lifetest.models.numerics.arrays import Array

ALPHA = 0.05  # for all causes together
LEAST_FAILURES = 3
RERUNS = 999
MAX_CELLS = 1e7  # re-runs times rows times causes


@dataclass(frozen=True)
class HazardTest:
    """The test of one cause, or of one masked set of constant-hazard causes."""

    label: str
    family: str
    constant: bool
    statistic: float
    p: float
    late: bool  # whether failures come later than the fit expects
    kind: str = "total time on test"


def affordable(model: Model, reruns: int) -> bool:
    """Whether the test can be re-run this often within a few seconds."""
    quick = all(law.closed_form for law in model.laws)
    effort = len(model.laws) if quick else sum(len(law.free) ** 2 for law in model.laws)
    return reruns * simulation.rerun_rows(model.data) * effort <= MAX_CELLS


def tests_of(out: Findings, model: Model, seed: int, *, simulate: bool) -> list[HazardTest]:
    """The test of each cause that has enough failures."""
    if model.data.is_totals:
        out.note(f"{NO_AGES}, so a constant failure rate is assumed, and cannot be checked.")
        return []
    if model.conditions or not model.data.samples.plain:
        return _bend_tests(out, model)
    return [*_constant_tests(out, model), *_fitted_tests(out, model, seed, simulate)]


def add_checks(out: Findings, model: Model, seed: int, *, simulate: bool) -> list[HazardTest]:
    """One verdict for the constant hazards, and one for the others."""
    tests = tests_of(out, model, seed, simulate=simulate)
    for constant, name in (
        (True, "constant_hazard"),
        (False, "residuals" if model.conditions else "fitted_hazard"),
    ):
        group = [test for test in tests if test.constant == constant]
        if not group:
            continue
        adjusted = {
            test: -np.expm1(len(tests) * np.log1p(-min(test.p, 1 - 1e-12))) for test in group
        }
        bad = [test for test in group if adjusted[test] < ALPHA]
        form = (
            "a constant failure rate"
            if constant
            else f"the {joined(sorted({t.family for t in group}))} hazard"
        )
        p = f"p {probability(min(adjusted.values()))}"
        if not bad:
            out.check(name, "pass", f"The data are consistent with {form} ({p}).")
            continue
        if constant:
            trends = [
                f"for cause {test.label} it {'rises' if test.late else 'falls'} with age"
                for test in bad
            ]
            advice = f"{joined(trends)}, so the lives here can be far off. {_better(model, bad)}"
        else:
            names = joined([test.label for test in bad])
            advice = (
                f"see the probability plot of cause {names}, which may mix two modes, and try "
                "lifetest compare"
            )
        out.check(name, "warn", f"The data contradict {form} ({p}): {advice}.")
    return tests


def _better(model: Model, bad: list[HazardTest]) -> str:
    """Which family fits those causes, and how to ask for it."""
    causes, names = model.data.causes, {}
    if model.conditions:
        weibull, lognormal = as_typed(family="weibull"), as_typed(family="lognormal")
        return f"Try {weibull} or {lognormal}, or compare the families under the same stress"
    for test in bad[:3]:
        rivals = choice.usual_for(model)[1:]
        if test.label in causes and rivals and (model.data.samples.separable or len(causes) < 4):
            names[test.label] = choice.preferred(
                choice.candidates(model, causes.index(test.label), rivals)
            ).law.name
    if len(names) < len(bad):
        return f"To have a family chosen, give {as_typed(family='auto')}"
    family = as_typed(family=names[causes[0]] if len(causes) == 1 else names)
    return f"The {joined(list(dict.fromkeys(names.values())))} fits best: give {family}"


def _bend_tests(out: Findings, model: Model) -> list[HazardTest]:
    """Without exact times at one condition there is no total time on test."""
    tests, fit, data = [], model.mle, model.data
    for j, (cause, law) in enumerate(zip(data.causes, model.laws, strict=True)):
        usable = (
            fit.state[j, 0] == State.FOUND
            and data.samples.totals.counts[j, 0] >= 2 * LEAST_FAILURES
        )
        statistic, p, late = (
            bend_test(fit.lifetimes, data.samples, j) if usable else (np.nan, np.nan, False)
        )
        if np.isnan(p):
            out.note(f"Cause {cause}: too few failures or inspection times to test the fit.")
        else:
            tests.append(HazardTest(cause, law.name, law.constant, statistic, p, late, "bend"))
    return tests


def _constant_tests(out: Findings, model: Model) -> list[HazardTest]:
    test, tests, few = model.data.samples, [], []
    constant = np.array([own.constant for own in model.form.alone])
    if not constant.any():
        return []
    first = int(np.argmax(constant))
    position = goodness.exposure_scale(model.mle.lifetimes, test, first)
    for code, label in enumerate(decode(model.data.causes, test.sets)):
        if not constant[test.sets[code]].all():
            continue
        rows = np.flatnonzero(test.failed_of(code)[0])
        statistic, count, mean = (
            v[0] for v in goodness.uniformity(position[:, rows], test.failed[:, rows])
        )
        if count >= LEAST_FAILURES:
            p = goodness.uniformity_p(statistic, count)
            tests.append(HazardTest(label, model.laws[first].name, True, statistic, p, mean > 0.5))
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
    causes = [j for j, own in enumerate(model.form.alone) if not own.constant]
    if not causes:
        return []
    if not (simulate and fit.runnable[0] and affordable(model, RERUNS)):
        why = (
            "the bootstrap is off"
            if not simulate
            else "that would be slow"
            if fit.runnable[0]
            else "there is no MLE"
        )
        out.note(
            "The check of the fitted hazard is left out: it re-runs the test at the MLE, and "
            f"{why}."
        )
        return []

    def statistics(samples: Samples, estimate: Estimate | None = None) -> Array:
        fitted = (estimate or maximum_likelihood(model.form, samples)).lifetimes
        rows = []
        for j in causes:
            value, count, _ = goodness.uniformity(
                goodness.exposure_scale(fitted, samples, j), samples.failed_of(j)
            )
            rows.append(
                np.where(np.isfinite(fitted.level[j]) & (count >= LEAST_FAILURES), value, np.nan)
            )
        return np.array(rows)

    truths = fit.lifetimes[np.zeros(RERUNS, dtype=int)]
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
        tests.append(HazardTest(cause, model.laws[j].name, False, observed, p, False))
    return tests
