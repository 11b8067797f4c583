"""Fits beside surpyval's, on the same two-cause data. Our times include validating the data."""

from functools import partial

import numpy as np
import surpyval
from surpyval.univariate.competing_risks import CompetingRisks, ParametricCompetingRisks
from timing import report, seconds, two_causes

import lifetest as lt
from lifetest.analysis.model import Model


def mle(time, cause, family):
    return Model.of(lt.LifeTest(time, cause), "flat", family).mle.value[:, 0]


def posterior(time, cause):
    """Each parameter's posterior, with its median."""
    exact = Model.of(lt.LifeTest(time, cause), "flat", "weibull").exact
    return [marginal.quantile(0.5) for marginal in exact.marginals]


def warm(function, repeats):
    function()
    return seconds(function, repeats)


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

    time, cause = two_causes(500)
    time = np.ceil(time / 50)  # heavy ties
    curves = lt.LifeTest(time, cause).to_curves()
    theirs = CompetingRisks.fit(time, cause, how="Kaplan-Meier")
    gaps = [curves.reliability - theirs.sf(curves.time)]
    gaps += [curves[f"incidence:{c}"] - theirs.cif(curves.time, c) for c in ("shock", "wear")]
    print(f"largest gap from their Kaplan-Meier and Aalen-Johansen: {np.abs(gaps).max():.1g}")


if __name__ == "__main__":
    main()
