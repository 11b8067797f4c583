"""The built-in examples: the paper's data, and simulated tests that show the real uses."""

from collections.abc import Callable
from typing import Any

import numpy as np

from lifetest.common.stresses import KELVIN_PER_EV
from lifetest.datasets import jute
from lifetest.models.data.record import LifeTest
from lifetest.models.errors import one_of
from lifetest.models.numerics.arrays import Array, even_uniforms

_ALIVE = np.array(None)  # a survivor has no cause


def load_example(name: str = "jute") -> LifeTest:
    """A built-in test.

    "field", "inspections", "accelerated" and "warranty" are simulated, from the truths in their
    notes. The names that start with "jute" are Dutta and Kayal's data.

    >>> lt.load_example("jute").failures
    {'1': 14, '2': 16}
    """
    if one_of(name, "The example", [*jute.NAMES, *_SIMULATED]) in jute.NAMES:
        return jute.load(name)
    arguments, truth = _SIMULATED[name]()
    return LifeTest(**arguments, notes=[f"These data are simulated: {truth}."])


def _first_failures(size: int, **cause_models: tuple[float, Any]) -> tuple[Array, Array]:
    """Lives and causes, from each cause's Weibull shape and scale.

    Shuffled even points need no generator, so they are the same with every version of NumPy.
    """
    uniforms = even_uniforms(size)
    next(uniforms)
    lives = [
        scale * (-np.log(next(uniforms))) ** (1 / shape) for shape, scale in cause_models.values()
    ]
    return np.min(lives, axis=0), np.array(list(cause_models), dtype=object)[
        np.argmin(lives, axis=0)
    ]


def _field() -> tuple[dict[str, Any], str]:
    life, cause = _first_failures(200, Seal=(0.8, 90_000), Bearing=(3.5, 14_000))
    age = np.linspace(1000, 14_000, 200)
    rows = {"time": np.minimum(life, age).round(), "cause": np.where(life <= age, cause, _ALIVE)}
    return (
        rows | {"unit": "hours"},
        "pumps of many ages, with Weibull (shape, scale) Seal (0.8, 90,000) and Bearing (3.5, "
        "14,000)",
    )


def _inspections() -> tuple[dict[str, Any], str]:
    life, cause = _first_failures(120, Crack=(2.5, 1900), Corrosion=(1.2, 5000))
    failed, upper = life <= 1500, np.ceil(life / 250) * 250
    ends = {"lower": np.where(failed, upper - 250, 1500), "upper": np.where(failed, upper, np.nan)}
    rows = ends | {"cause": np.where(failed, cause, _ALIVE), "unit": "cycles"}
    return (
        rows,
        "blades inspected every 250 cycles, with Weibull (shape, scale) Crack (2.5, 1,900) and "
        "Corrosion (1.2, 5,000)",
    )


def _accelerated() -> tuple[dict[str, Any], str]:
    celsius = np.repeat([80.0, 100.0, 120.0], [60, 40, 30])
    x = KELVIN_PER_EV / (celsius + 273.15) - KELVIN_PER_EV / 313.15
    life, cause = _first_failures(
        130, Dielectric=(2.0, 900_000 * np.exp(0.9 * x)), Solder=(2.5, 40_000 * np.exp(0.4 * x))
    )
    rows = {"time": np.minimum(life, 6000).round(), "cause": np.where(life <= 6000, cause, _ALIVE)}
    truth = (
        "at 40 degrees, Weibull (shape, scale) Dielectric (2, 900,000) with 0.9 eV, and Solder "
        "(2.5, 40,000) with 0.4 eV"
    )
    return rows | {"conditions": {"DegreesC": celsius}, "unit": "hours"}, truth


def _warranty() -> tuple[dict[str, Any], str]:
    life, _ = _first_failures(12_000, Any=(1.5, 120))
    age = np.repeat(np.arange(1, 13), 1000)
    ends = {
        "lower": np.where(life <= age, np.floor(life), age),
        "upper": np.where(life <= age, np.ceil(life), np.nan),
    }
    return ends | {
        "unit": "months"
    }, "twelve monthly lots of 1,000, with Weibull shape 1.5 and scale 120"


_SIMULATED: dict[str, Callable[[], tuple[dict[str, Any], str]]] = {
    "field": _field,
    "inspections": _inspections,
    "accelerated": _accelerated,
    "warranty": _warranty,
}
