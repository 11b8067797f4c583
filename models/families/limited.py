"""Any family, for a population in which only a fraction can fail that way."""

from functools import cache
from typing import ClassVar

import numpy as np

from lifetest.models.errors import InputError
from lifetest.models.families.base import Family, Linked, size_of
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.special import NUMPY, Maths, Value

PREFIX = "limited-"


class _Limited(Family):
    base: ClassVar[type[Family]]
    # Those that can fail are seen mostly around the reference time.
    level_spread = 3.0

    @classmethod
    def log_cumulative(cls, x: Value, v: Linked, xp: Maths = NUMPY) -> Value:
        own = xp.exp(xp.flip(xp.minimum(cls.base.log_cumulative(x, v[:-1], xp), 6.0)))
        return xp.flip(xp.log(xp.softplus(-v[-1]) + own))

    @classmethod
    def log_hazard(cls, x: Value, v: Linked, xp: Maths = NUMPY) -> Value:
        base = cls.base.log_hazard(x, v[:-1], xp) - xp.exp(cls.base.log_cumulative(x, v[:-1], xp))
        return base - xp.softplus(-v[-1]) + xp.exp(cls.log_cumulative(x, v, xp))

    @classmethod
    def invert(cls, log_h: Array, v: Linked, near: Array) -> Array:
        room = np.exp(NUMPY.flip(log_h)) - NUMPY.softplus(-v[-1])
        own = NUMPY.flip(np.log(np.where(room > 0, room, 1.0)))
        return np.where(room <= 0, np.inf, cls.base.invert(own, v[:-1], near))

    @classmethod
    def log_mean(cls, v: Linked) -> Value:
        return v[-1] + np.inf

    @classmethod
    def size_line(cls, v: Linked, reference: Value, xp: Maths = NUMPY) -> tuple[Value, Value]:
        return cls.base.size_line(v[:-1], reference, xp)


@cache
def limited(family: type[Family]) -> type[Family]:
    """The family with one more parameter, `fraction`."""
    if "fraction" in family.parameters:
        raise InputError(f"The {family.name} family has a fraction already.")
    attributes = {
        "__module__": family.__module__,
        "name": PREFIX + family.name,
        "parameters": {**family.parameters, "fraction": "fraction"},
        "usual": {**family.usual, "fraction": (0.001, 0.999)},
        "size": [*family.parameters][size_of(family)[0]],
        "base": family,
        "limiting_family": family,
    }
    return type(f"Limited{family.__name__}", (_Limited,), attributes)
