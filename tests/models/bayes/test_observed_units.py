"""Predictive draws from the model that users get."""

import numpy as np

import lifetest as lt

PRIOR = "b10:1,3"


def predictive_rows(model, name):
    import pymc as pm

    return pm.draw(model[name], random_seed=1, mode="FAST_COMPILE")


def test_each_unit_keeps_its_stress():
    data = lt.LifeTest([9, 7, 4, 2, 1], conditions={"Volts": [10, 10, 20, 20, 20]})
    model = lt.pymc_model(data, f"{PRIOR};slope:-3,-1", stress={"Volts": "power"})
    assert model.coords["field"] == ("time", "code", "count", "level")
    stress_rows = predictive_rows(model, "life")[:, 3].astype(int)
    assert np.bincount(stress_rows).tolist() == [2, 3]


def test_only_the_earlier_test_has_late_entry():
    late = lt.LifeTest([3, 5, 9, 12], entry=[1, 0, 2, 4])
    earlier = lt.analyze(late, PRIOR, family="weibull", mcmc=False, bootstrap=0, seed=1)
    model = lt.pymc_model(lt.LifeTest([2, 4, 7]), earlier)
    assert model.coords["field"] == ("time", "code", "count", "entry")
    assert predictive_rows(model, "life")[:, 3].tolist() == [0, 0, 0]
    assert sorted(predictive_rows(model, "earlier_life")[:, 3]) == [0, 1, 2, 4]
