"""Any family, for a population in which only a fraction can fail that way (Meeker 1987)."""

from typing import ClassVar

import numpy as np

from lifetest.models.errors import InputError
from lifetest.models.families.base import Family, Linked, scale_parameter_of
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.special import NUMPY, Maths, Value

PREFIX = "limited-"
# At this log H, all but exp(-403) of the units that can fail have failed. More changes nothing.
LARGEST_BASE_LOG_H = 6.0


class _Limited(Family):
    """The reliability is 1 - F, with F = fraction F0. F0, H0 and h0 are those of the `base`.

    The methods work with -log F = -log fraction - log F0, which keeps its digits in both tails.
    `xp.flip` turns log H into log(-log F), and back. -log fraction is softplus(-logit fraction).
    """

    base: ClassVar[type[Family]]
    # The units that can fail are seen mostly around the reference time.
    level_spread = 3.0

    @classmethod
    def log_cumulative(cls, log_t: Value, linked: Linked, xp: Maths = NUMPY) -> Value:
        """H = -log(1 - fraction F0)."""
        *base_linked, logit_fraction = linked
        log_H0 = xp.minimum(cls.base.log_cumulative(log_t, base_linked, xp), LARGEST_BASE_LOG_H)
        minus_log_F0 = xp.exp(xp.flip(log_H0))
        minus_log_F = xp.softplus(-logit_fraction) + minus_log_F0
        return xp.flip(xp.log(minus_log_F))

    @classmethod
    def log_hazard(cls, log_t: Value, linked: Linked, xp: Maths = NUMPY) -> Value:
        """h = f exp(H), with the density f = fraction h0 exp(-H0)."""
        *base_linked, logit_fraction = linked
        log_h0 = cls.base.log_hazard(log_t, base_linked, xp)
        H0 = xp.exp(cls.base.log_cumulative(log_t, base_linked, xp))
        log_density = log_h0 - H0 - xp.softplus(-logit_fraction)
        return log_density + xp.exp(cls.log_cumulative(log_t, linked, xp))

    @classmethod
    def invert(cls, log_H: Array, linked: Linked, near: Array) -> Array:
        """The time at which F0 = F / fraction. It is infinite if F is the fraction or more."""
        *base_linked, logit_fraction = linked
        minus_log_F0 = np.exp(NUMPY.flip(log_H)) - NUMPY.softplus(-logit_fraction)
        log_H0 = NUMPY.flip(np.log(np.where(minus_log_F0 > 0, minus_log_F0, 1.0)))
        return np.where(minus_log_F0 <= 0, np.inf, cls.base.invert(log_H0, base_linked, near))

    @classmethod
    def log_mean(cls, linked: Linked) -> Value:
        """Infinite, in the shape of the parameters, since some units never fail."""
        *_, logit_fraction = linked
        return logit_fraction + np.inf

    @classmethod
    def size_line(
        cls, linked: Linked, log_reference: Value, xp: Maths = NUMPY
    ) -> tuple[Value, Value]:
        """The intercept is that of the units that can fail."""
        *base_linked, _ = linked
        return cls.base.size_line(base_linked, log_reference, xp)


_LIMITED_FAMILIES: dict[type[Family], type[Family]] = {}


def limited(base: type[Family]) -> type[Family]:
    """The family with one more parameter, `fraction`. The same base always gives the same class."""
    if base not in _LIMITED_FAMILIES:
        _LIMITED_FAMILIES[base] = _define_limited(base)
    return _LIMITED_FAMILIES[base]


def _define_limited(base: type[Family]) -> type[Family]:
    if "fraction" in base.parameters:
        raise InputError(f"The {base.name} family has a fraction already.")
    attributes = {
        "__module__": base.__module__,  # so that it is built in only if its base is
        "name": PREFIX + base.name,
        "parameters": {**base.parameters, "fraction": "fraction"},
        "usual": {**base.usual, "fraction": (0.001, 0.999)},
        "size": list(base.parameters)[scale_parameter_of(base).position],
        "base": base,
        "limiting_family": base,
    }
    return type(f"Limited{base.__name__}", (_Limited,), attributes)
