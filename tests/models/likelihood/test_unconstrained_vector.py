"""What the unconstrained vector holds: the examples in model_spec.py and parameters.py."""

import numpy as np
from numpy.testing import assert_allclose

import lifetest as lt
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.likelihood.model_spec import ModelSpec, slope_name, slope_term
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.likelihood.stress import StressDesign

WEIBULL, EXPONENTIAL = CauseModel(lt.Weibull), CauseModel(lt.Exponential)
VOLTS = StressDesign(
    terms=("Volts",),
    centre=np.zeros(1),
    spread=np.ones(1),
    tested=np.array([[-1.0], [1.0]]),
    use=np.array([[-2.0]]),
    step_starts=np.zeros(1),
    steps=np.zeros((1, 1)),
)


def test_each_cause_has_its_intercept_then_shapes_then_slopes():
    model_spec = ModelSpec((WEIBULL, EXPONENTIAL), VOLTS)
    assert model_spec.coordinate_names == ["scale", "shape", "slope:Volts", "rate", "slope:Volts"]
    assert model_spec.cause_of_coordinate.tolist() == [0, 0, 0, 1, 1]
    assert model_spec.is_intercept.tolist() == [True, False, False, True, False]
    assert model_spec.is_slope.tolist() == [False, False, True, False, True]


def test_fixed_values_have_no_coordinate():
    causes = (WEIBULL.fixing("scale", 5), EXPONENTIAL.fixing_slope("Volts", -1))
    model_spec = ModelSpec(causes, VOLTS)
    assert model_spec.coordinate_names == ["shape", "slope:Volts", "rate"]
    assert model_spec.is_intercept.tolist() == [False, False, True]
    assert model_spec.is_slope.tolist() == [False, True, False]


def test_a_weibulls_intercept_is_log_H_at_the_reference_time():
    unconstrained = np.log([[(500 / 1000) ** 2, 2]])
    parameters = ParameterBatch(ModelSpec((WEIBULL,)), unconstrained, np.log([[500.0]]))
    assert_allclose(np.exp(parameters.linked()[:, 0]), [2, 1000])


def test_a_slopes_name_and_its_term():
    assert slope_name("Lot=a:b") == "slope:Lot=a:b"
    assert slope_term("slope:Lot=a:b") == "Lot=a:b"
    for name in ("shape", "slope", "slopes:Volts"):
        assert slope_term(name) is None
