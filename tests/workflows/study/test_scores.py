"""How a study counts intervals that are open or missing, and what it says of its posteriors."""

import numpy as np
import pytest

import lifetest as lt
from lifetest.study.moments import Moments
from lifetest.study.scores import ScoreKind, _interval_scores

# Around a truth of 0: covering, too high, open below, open on both sides, and missing.
LOWER = np.array([-1, 2, -np.inf, -np.inf, np.nan])
UPPER = np.array([1, 5, 1, np.inf, np.nan])


def means_and_counts(true):
    scores = _interval_scores(LOWER, UPPER, true)
    return {kind: (Moments.of(v).mean, Moments.of(v).n) for kind, v in scores.items()}


def test_an_open_interval_exists_and_does_not_miss():
    assert means_and_counts(0.0) == {
        ScoreKind.LENGTH: (2.5, 2),
        ScoreKind.IS_UNBOUNDED: (0.4, 5),
        ScoreKind.COVERS: (0.6, 5),
        ScoreKind.LOWER_END_MISSES: (0.25, 4),
        ScoreKind.UPPER_END_MISSES: (0, 4),
    }


def test_a_parameter_without_a_truth_has_no_errors_of_its_ends():
    study = lt.run_study(
        [lt.Weibull(2, 1)], lt.Plan(40), family="burr12", methods="aci", replicates=20, seed=1
    )
    rows = study.intervals.set_index("quantity")[["true", "coverage", "lower_miss", "upper_miss"]]
    assert rows.loc["tail"].isna().all()
    assert rows.loc["b_life:10"].notna().all()


@pytest.mark.parametrize(
    ("truth", "masking"),
    [
        ([1, 2], 0.3),
        ([lt.Weibull(2, 1)], 0.3),  # a single cause cannot be masked
        ([lt.Weibull(2, 1), 1], 0),
        ([lt.Weibull(2, 1), 1], 0.3),
        ([lt.Lognormal(0, 1), 1], 0),
    ],
)
def test_a_study_names_the_same_posterior_as_an_analysis(truth, masking):
    plan = lt.Plan(40)
    study = lt.run_study(truth, plan, masking=masking, methods="hpd", replicates=2, seed=1)
    data = lt.simulate(truth, plan, masking=masking, seed=1)
    families = {
        cause: getattr(t, "name", "exponential")
        for cause, t in zip(data.causes, truth, strict=True)
    }
    fit = lt.analyze(data, family=families, mcmc=False, bootstrap=0, seed=1)
    assert set(study.intervals.source) == set(fit.intervals.query("method == 'hpd'").source)
