"""Which route the posterior takes, and that a batch gets what each of its tests would."""

import numpy as np
import pytest

import lifetest as lt
from lifetest.analysis.model.building import model_of
from lifetest.models.bayes import posterior
from lifetest.models.bayes.exact.rates import MaskedRates, OneRate
from lifetest.models.bayes.exact.weibull import WeibullPosterior
from lifetest.models.bayes.importance.sampling import ImportanceSample
from lifetest.models.bayes.losses import SELF, Loss
from lifetest.models.exponential import GammaPosterior

TIMES = [1, 2, 3, 5, 8, 9]
PLAIN = lt.LifeTest(TIMES, ["a", "b", "a", "b", "a", None])
MASKED = lt.LifeTest(TIMES, ["a", "b", "?", "b", "a", None])
INSPECTED = lt.LifeTest(lower=[0, 2, 4], upper=[2, 4, 7])


@pytest.mark.parametrize(
    ("data", "prior", "family", "routes"),
    [
        (PLAIN, "flat", None, [OneRate, OneRate]),
        (PLAIN, "flat", {"b": "weibull"}, [OneRate, WeibullPosterior]),
        (PLAIN, "scale:1,30", "weibull", [ImportanceSample, ImportanceSample]),
        (MASKED, "flat", None, [MaskedRates]),
        (INSPECTED, "flat", None, [ImportanceSample]),
    ],
)
def test_the_route_of_each_part(data, prior, family, routes):
    problem = model_of(data, prior, family).problem
    assert [type(part) for part in posterior.solve(problem, 128).parts] == routes
    is_conjugate = posterior.is_conjugate(problem.model_spec, problem.priors, problem.test)
    assert is_conjugate == (set(routes) == {OneRate})


def test_the_product_runs_the_papers_formulas(monkeypatch):
    monkeypatch.setattr(GammaPosterior, "mean", lambda self: np.full(np.shape(self.shape), 123.0))
    fit = lt.analyze(PLAIN, mcmc=False, bootstrap=0, seed=1)
    assert set(fit.estimates.query("method == 'self' and quantity == 'rate'").value) == {123}


def test_a_batch_of_weibull_tests_gets_what_one_alone_does():
    data = lt.simulate([lt.Weibull(2, 5)], lt.Plan(30, m=20), seed=1)
    problem = model_of(data, "flat", "weibull").problem
    arguments = (problem.model_spec, problem.priors, problem.test, 0)
    together = posterior.solve_batch(*arguments, [SELF])
    for batch, alone in zip(together, posterior.solve(problem).marginals, strict=True):
        assert batch.distribution.quantile(0.3) == pytest.approx([alone.quantile(0.3)], rel=1e-5)
        assert np.ravel(batch.distribution.hpd(0.9)) == pytest.approx(alone.hpd(0.9), rel=1e-5)
    assert posterior.solve_batch(*arguments, [Loss("linex", 1)]) is None
