"""What the Weibull, Burr XII, loglogistic and Frechet families share."""

from typing import ClassVar

from lifetest.models.families.base import Family, Linked
from lifetest.models.numerics.special import NUMPY, Maths, Value


def standardised(log_t: Value, log_shape: Value, log_scale: Value, xp: Maths) -> Value:
    """z = shape (log t - log scale), which is the log of (t / scale) ** shape."""
    return xp.exp(log_shape) * (log_t - log_scale)


class ShapeScaleFamily(Family):
    """A family in which time enters only through z = shape (log t - log scale).

    The shape is its first parameter. The intercept is z at the reference time.
    """

    size = "scale"
    usual: ClassVar = {"shape": (0.2, 10.0)}

    @classmethod
    def size_line(
        cls, linked: Linked, log_reference: Value, xp: Maths = NUMPY
    ) -> tuple[Value, Value]:
        """log scale = log reference - intercept / shape."""
        log_shape, *_ = linked
        return log_reference, -xp.exp(-log_shape)
