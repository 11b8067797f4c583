"""Cumulative exposure, solved by hand.

A unit ages at the speed 1 until t = 10, at 2 until t = 30, and at 1/2 from then on:

    t      4    10    20    30    50
    age    4    10    30    50    60
"""

import numpy as np
from numpy.testing import assert_allclose

import lifetest as lt
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.likelihood import stress
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch

STARTS = np.array([0.0, 10, 30])
LOG_STRETCHES = list(-np.log([1, 2, 0.5]))
TIMES = np.array([4.0, 10, 20, 30, 50])
AGES = np.array([4.0, 10, 30, 50, 60])
SPEEDS = np.array([1, 1, 2, 2, 0.5])  # at a step's start, still that of the step before


def test_age_adds_up_over_steps():
    log_age, log_speed = stress.log_age_under_steps(np.log(TIMES), LOG_STRETCHES, STARTS)
    assert_allclose(np.exp(log_age), AGES)
    assert_allclose(np.exp(log_speed), SPEEDS)


def test_time_follows_from_age():
    assert_allclose(np.exp(stress.log_time_at_age(np.log(AGES), LOG_STRETCHES, STARTS)), TIMES)


def test_a_weibull_under_steps_at_a_harsher_condition():
    """Each unit of stress halves life, and the second condition has one unit more throughout."""
    design = stress.StressDesign(
        terms=("load",),
        centre=np.zeros(1),
        spread=np.ones(1),
        tested=np.array([[0.0], [1.0]]),
        use=np.zeros((1, 1)),
        step_starts=STARTS,
        steps=np.array([[0.0], [1.0], [-1.0]]),
    )
    # Shape 2 and scale 100: with the reference time at the scale, the intercept is 0.
    parameters = ParameterBatch(
        ModelSpec((CauseModel(lt.Weibull),), design),
        unconstrained=np.array([[0.0, np.log(2), -np.log(2)]]),
        log_reference=np.log([[100.0]]),
    )
    log_t, harsher = np.log(TIMES), np.ones(len(TIMES), int)
    age, speed = 2 * AGES, 2 * SPEEDS
    H, hazard = (age / 100) ** 2, 2 * age / 100**2 * speed
    assert_allclose(parameters.unit_cumulative_hazard(log_t, harsher), [H])
    assert_allclose(np.exp(parameters.log_hazard_of(0, log_t, harsher)), [hazard])
    assert_allclose(parameters.log_time_reaching(np.log(H), harsher), [log_t])
