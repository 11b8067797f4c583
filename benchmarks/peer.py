"""Fits beside surpyval's, on the same two-cause data. Our times include validating the data."""

from functools import partial

import numpy as np
import surpyval
from surpyval.univariate.competing_risks import CompetingRisks, ParametricCompetingRisks
from timing import report, seconds, two_causes

import lifetest as lt
from lifetest.analysis.model.building import model_of
from lifetest.common.stresses import Stresses


def mle(time, cause, family):
    return model_of(lt.LifeTest(time, cause), "flat", family).mle.value[:, 0]


def posterior(time, cause):
    """Each parameter's posterior, with its median."""
    exact = model_of(lt.LifeTest(time, cause), "flat", "weibull").solution
    return [marginal.quantile(0.5) for marginal in exact.marginals]


def warm(function, repeats):
    function()
    return seconds(function, repeats)


def beside(name, ours, theirs, repeats, target):
    """Each gives the log-likelihood at its MLE. Ours must be at least as high."""
    assert ours() > theirs() - 1e-3
    report(f"{name}, surpyval / ours", warm(theirs, repeats), warm(ours, repeats), at_least=target)


def lognormal():
    for rows, repeats, target in ((60, 21, 10), (100_000, 5, 5)):
        life = np.random.default_rng(1).lognormal(5, 0.8, rows)
        limit = np.random.default_rng(2).uniform(0, 600, rows)
        time, censored = np.minimum(life, limit), life > limit
        cause = np.where(censored, None, "1")
        beside(
            f"lognormal MLE, {rows:,} rows",
            lambda time=time, cause=cause: (
                model_of(lt.LifeTest(time, cause), "flat", "lognormal").log_likelihood
            ),
            lambda time=time, censored=censored: (
                -surpyval.LogNormal.fit(time, 1 * censored).neg_ll()
            ),
            repeats,
            target,
        )


def inspected():
    rng = np.random.default_rng(1)
    life, gap = 100 * rng.weibull(2, 1000), rng.uniform(5, 30, 1000)
    lower, upper = np.floor(life / gap) * gap + 1e-9, np.ceil(life / gap) * gap
    beside(
        "Weibull MLE, 1,000 intervals",
        lambda: model_of(lt.LifeTest(lower=lower, upper=upper), "flat", "weibull").log_likelihood,
        lambda: -surpyval.Weibull.fit(xl=lower, xr=upper).neg_ll(),
        11,
        10,
    )


def accelerated():
    """Three temperatures, as in Device A, and the same at 100,000 rows."""
    stated = Stresses.of("DegreesC=arrhenius")
    for rows, repeats, target in ((165, 11, 10), (100_000, 3, 5)):
        celsius = np.resize([40.0, 60, 80], rows)
        x = 11604.518 / (celsius + 273.15)
        life = np.exp(-13.5 + 0.63 * x + np.random.default_rng(1).normal(size=rows))
        time, censored = np.minimum(life, 5000), life > 5000
        columns = {
            "time": time,
            "cause": np.where(censored, None, "1"),
            "conditions": {"DegreesC": celsius},
        }
        theirs = partial(surpyval.LogNormalAFT.fit, x=time, Z=x[:, None] - x.mean(), c=1 * censored)
        beside(
            f"Arrhenius-lognormal MLE, {rows:,} rows",
            lambda columns=columns: (
                model_of(lt.LifeTest(**columns), "flat", "lognormal", None, stated).log_likelihood
            ),
            lambda theirs=theirs: -theirs().neg_ll(),
            repeats,
            target,
        )


def main():
    for rows, repeats in ((60, 21), (100_000, 5)):
        time, cause = two_causes(rows)
        for family, dist in (("weibull", surpyval.Weibull), ("exponential", surpyval.Exponential)):
            ours = partial(mle, time, cause, family)
            theirs = partial(ParametricCompetingRisks.fit, time, cause, dist=dist)
            np.testing.assert_allclose(np.sort(ours()), np.sort(theirs().params), rtol=1e-4)
            target = 1 if (family, rows) == ("exponential", 60) else 5
            times = warm(theirs, repeats), warm(ours, repeats)
            report(f"{family} MLE, surpyval / ours, {rows:,} rows", *times, at_least=target)
        taken = warm(partial(posterior, time, cause), repeats)
        if rows == 60:
            theirs = warm(partial(ParametricCompetingRisks.fit_bayes, time, cause), repeats)
            report("fit_bayes / our exact posterior, 60 rows", theirs, taken, at_least=10)
        else:
            report("our exact posterior / their exponential MLE, 100,000 rows", taken, times[0])

    lognormal()
    inspected()
    accelerated()
    time, cause = two_causes(500)
    time = np.ceil(time / 50)  # heavy ties
    curves = lt.LifeTest(time, cause).to_curves()
    theirs = CompetingRisks.fit(time, cause, how="Kaplan-Meier")
    gaps = [curves.reliability - theirs.sf(curves.time)]
    gaps += [curves[f"incidence:{c}"] - theirs.cif(curves.time, c) for c in ("shock", "wear")]
    print(f"largest gap from their Kaplan-Meier and Aalen-Johansen: {np.abs(gaps).max():.1g}")


if __name__ == "__main__":
    main()
