"""The quadrature rules in log time, against SciPy's adaptive quadrature and closed forms."""

import numpy as np
import pytest
from scipy import integrate, stats

import lifetest as lt
from lifetest.models.data.samples import Points, SampleBatch
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.likelihood import likelihood, quadrature
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.likelihood.stress import StressDesign

NO_STRESS = ModelSpec((CauseModel(lt.Weibull),))


def intervals(lower, upper, stress_row=None):
    """The intervals of one test."""
    with np.errstate(divide="ignore"):
        log_lower = np.log([lower])
    shape = log_lower.shape
    rows = np.arange(len(lower))
    return Points(
        np.log([upper]), np.ones(shape), stress_row, np.zeros(shape, int), rows, log_lower
    )


def integrals(function, nodes, n_intervals=1):
    """The integral of function(t) dt over each interval."""
    terms = function(np.exp(nodes.log_time)) * np.exp(nodes.log_time + nodes.log_weight)
    return terms.reshape(n_intervals, -1).sum(1)


@pytest.mark.parametrize("rate", [0.05, 1, 50])
def test_one_half_line_rule_serves_features_of_any_width(rate):
    def function(distance):
        return np.exp(-rate * distance) / (1 + distance)

    distance, weight = quadrature.half_line_rule(0.125)
    reference, _ = integrate.quad(function, 0, np.inf, epsabs=0, epsrel=1e-12)
    assert function(distance) @ weight == pytest.approx(reference, rel=1e-8)


@pytest.mark.parametrize("shape", [0.5, 1, 4])
@pytest.mark.parametrize(("lower", "upper"), [(0, 1.2), (0.01, 1.2), (0.9, 1), (1, 1.001)])
def test_interval_nodes_integrate_a_density_even_if_infinite_at_0(shape, lower, upper):
    density = stats.weibull_min(shape).pdf
    nodes = quadrature.interval_nodes(NO_STRESS, intervals([lower], [upper]), step=0.16)
    reference, _ = integrate.quad(density, lower, upper)
    assert integrals(density, nodes) == pytest.approx([reference], rel=1e-6)


def test_an_interval_is_cut_where_the_stress_steps():
    zero = np.zeros((1, 1))
    steps = np.array([[0.0], [1.0], [2.0]])
    design = StressDesign(("V",), zero[0], np.ones(1), zero, zero, np.array([0.0, 2, 5]), steps)

    def jumping(t):
        return np.select([t <= 2, t <= 5], [1.0, 10.0], 100.0)

    model_spec = ModelSpec(NO_STRESS.cause_models, design)
    nodes = quadrature.interval_nodes(model_spec, intervals([1, 3], [6, 4]), step=0.16)
    assert integrals(jumping, nodes, 2) == pytest.approx([1 + 30 + 100, 10], rel=1e-6)


def test_gauss_nodes_integrate_short_intervals_and_keep_their_conditions():
    density, lower, upper = stats.lognorm(0.8).pdf, [0.5, 2], [1.4, 2.5]
    nodes = quadrature.gauss_nodes(intervals(lower, upper, stress_row=np.array([[3, 1]])))
    reference = [integrate.quad(density, *ends)[0] for ends in zip(lower, upper, strict=True)]
    assert integrals(density, nodes, 2) == pytest.approx(reference, rel=1e-10)
    assert nodes.stress_row.tolist() == [[3] * 10 + [1] * 10]


@pytest.mark.parametrize(("lower", "upper"), [(0, 1), (0.8, 1.1), (0.5, 4)])
def test_a_failure_in_an_interval_gives_the_integral_of_its_cause(lower, upper):
    early, wear = stats.weibull_min(0.6, scale=3), stats.weibull_min(3, scale=1.5)
    reference, _ = integrate.quad(lambda t: early.pdf(t) * wear.sf(t), lower, upper)
    one_unit = np.ones((1, 1))
    test = SampleBatch(
        time=upper * one_unit,
        leaving=one_unit,
        failed=one_unit,
        code=np.zeros((1, 1), int),
        cause_sets=np.eye(2, dtype=bool),
        lower=lower * one_unit,
    )
    truth = ParameterBatch.from_distributions([lt.Weibull(0.6, 3), lt.Weibull(3, 1.5)])
    assert likelihood.log_likelihood(truth, test) == pytest.approx([np.log(reference)], abs=1e-6)
