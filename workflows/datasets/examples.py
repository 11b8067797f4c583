"""The built-in examples: the paper's data, and simulated tests that show the real uses."""

from typing import NamedTuple

import numpy as np

from lifetest.common.stresses import KELVIN_PER_EV
from lifetest.datasets import jute
from lifetest.models.data.record import LifeTest
from lifetest.models.errors import one_of
from lifetest.models.numerics.arrays import Array, even_uniforms

_NO_CAUSE = np.array(None)  # of a survivor


def load_example(name: str = "jute") -> LifeTest:
    """A built-in test.

    "field", "inspections", "accelerated" and "warranty" are simulated, from the truths in their
    notes. The names that start with "jute" are Dutta and Kayal's data.

    >>> lt.load_example("jute").failures
    {'1': 14, '2': 16}
    """
    one_of(name, "The example", [*jute.NAMES, *_SIMULATED])
    if name in jute.NAMES:
        return jute.load(name)
    return _SIMULATED[name]()


class _Weibull(NamedTuple):
    """The truth of one cause. Under stress, the scale has a value for each unit."""

    shape: float
    scale: float | Array


def _lives_and_causes(n_units: int, **causes: _Weibull) -> tuple[Array, Array]:
    """When each unit would fail, and of which cause: the one whose life is the shortest.

    A cause's life is scale (-log U)^(1 / shape), for a uniform U. Evenly spread points serve as the
    U. They need no generator, so they are the same with every version of NumPy.
    """
    uniforms = even_uniforms(n_units)
    next(uniforms)  # the first coordinate is in order, so it would go with a unit's age or stress
    lives = [scale * (-np.log(next(uniforms))) ** (1 / shape) for shape, scale in causes.values()]
    names = np.array(list(causes), dtype=object)
    return np.min(lives, axis=0), names[np.argmin(lives, axis=0)]


def _truth_note(truth: str) -> str:
    return f"These data are simulated: {truth}."


def _field() -> LifeTest:
    """Units in service, each censored at its own age."""
    n_units = 200
    life, cause = _lives_and_causes(
        n_units, Seal=_Weibull(0.8, 90_000), Bearing=_Weibull(3.5, 14_000)
    )
    age = np.linspace(1000, 14_000, n_units)
    truth = (
        "pumps of many ages, with Weibull (shape, scale) Seal (0.8, 90,000) and Bearing (3.5, "
        "14,000)"
    )
    return LifeTest(
        time=np.minimum(life, age).round(),
        cause=np.where(life <= age, cause, _NO_CAUSE),
        unit="hours",
        notes=[_truth_note(truth)],
    )


def _inspections() -> LifeTest:
    """Failures that are known only to lie between two inspections."""
    period, end = 250, 1500
    life, cause = _lives_and_causes(120, Crack=_Weibull(2.5, 1900), Corrosion=_Weibull(1.2, 5000))
    has_failed = life <= end
    found_at = np.ceil(life / period) * period
    truth = (
        "blades inspected every 250 cycles, with Weibull (shape, scale) Crack (2.5, 1,900) and "
        "Corrosion (1.2, 5,000)"
    )
    return LifeTest(
        lower=np.where(has_failed, found_at - period, end),
        upper=np.where(has_failed, found_at, np.nan),
        cause=np.where(has_failed, cause, _NO_CAUSE),
        unit="cycles",
        notes=[_truth_note(truth)],
    )


def _accelerated() -> LifeTest:
    """Three ovens. By Arrhenius, a scale is that at 40 degrees times exp(activation energy * x)."""
    celsius, end = np.repeat([80.0, 100.0, 120.0], [60, 40, 30]), 6000
    kelvin, kelvin_at_use = celsius + 273.15, 313.15
    x = KELVIN_PER_EV / kelvin - KELVIN_PER_EV / kelvin_at_use
    life, cause = _lives_and_causes(
        len(celsius),
        Dielectric=_Weibull(2.0, 900_000 * np.exp(0.9 * x)),
        Solder=_Weibull(2.5, 40_000 * np.exp(0.4 * x)),
    )
    truth = (
        "at 40 degrees, Weibull (shape, scale) Dielectric (2, 900,000) with 0.9 eV, and Solder "
        "(2.5, 40,000) with 0.4 eV"
    )
    return LifeTest(
        time=np.minimum(life, end).round(),
        cause=np.where(life <= end, cause, _NO_CAUSE),
        conditions={"DegreesC": celsius},
        unit="hours",
        notes=[_truth_note(truth)],
    )


def _warranty() -> LifeTest:
    """Monthly lots, whose returns are known only by the month."""
    age = np.repeat(np.arange(1, 13), 1000)
    life, _ = _lives_and_causes(len(age), Any=_Weibull(1.5, 120))
    has_failed = life <= age
    return LifeTest(
        lower=np.where(has_failed, np.floor(life), age),
        upper=np.where(has_failed, np.ceil(life), np.nan),
        unit="months",
        notes=[_truth_note("twelve monthly lots of 1,000, with Weibull shape 1.5 and scale 120")],
    )


_SIMULATED = {
    "field": _field,
    "inspections": _inspections,
    "accelerated": _accelerated,
    "warranty": _warranty,
}
