"""What a number is a value of. Tables hold this as text, such as "b_life:10"; code does not."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from enum import StrEnum

from lifetest.models.likelihood.model_spec import Parameter


class QuantityKind(StrEnum):
    """The kinds of quantity. In a table's `quantity` column, each value comes before the colon."""

    PARAMETER = "parameter"  # of a family; the column holds only its name, such as "shape"
    FUNCTION = "function"  # that the user wrote; the column holds only its name
    SLOPE = "slope"
    MEAN_LIFE = "mean_life"
    B_LIFE = "b_life"
    RELIABILITY = "reliability"
    INCIDENCE = "incidence"
    SHARE = "share"
    GAIN = "gain"
    SHARE_RATIO = "share_ratio"
    OUTRANKS = "outranks"
    ACCELERATION = "acceleration"
    LIFE_RATIO = "life_ratio"
    OUTLASTS = "outlasts"
    EXPECTED_FAILURES = "expected_failures"
    FUTURE_FAILURES = "future_failures"


_WITH_NUMBER = {
    QuantityKind.B_LIFE,
    QuantityKind.RELIABILITY,
    QuantityKind.INCIDENCE,
    QuantityKind.EXPECTED_FAILURES,
    QuantityKind.FUTURE_FAILURES,
}
_NAMED_BY_SUBJECT = {QuantityKind.PARAMETER, QuantityKind.FUNCTION}
_NAMED_BY_KIND = set(QuantityKind) - _NAMED_BY_SUBJECT


@dataclass(frozen=True)
class QuantityName:
    """A kind of quantity, with what completes it.

    Attributes:
        subject: The name of a parameter or function, a slope's stress term, or the cause, group or
            condition that a ratio is against.
        number: The percentage of a B-life, the time of a reliability or an incidence, or the end of
            a forecast's period.
        start: The start of a forecast's period.
    """

    kind: QuantityKind
    subject: str = ""
    number: float = math.inf
    start: float = 0.0

    @classmethod
    def of_parameter(cls, parameter: Parameter) -> "QuantityName":
        """The name of a family's parameter, or of a slope."""
        if parameter.term is not None:
            return cls(QuantityKind.SLOPE, parameter.term)
        return cls(QuantityKind.PARAMETER, parameter.name)

    @classmethod
    def parse(cls, text: str, parameters: Collection[str] = ()) -> "QuantityName":
        """The inverse of `str`, for tables that were saved.

        A user's family may call a parameter "share" or "gain", so the names in `parameters` are
        taken as parameters first. So is any text of no known kind.
        """
        prefix, _, argument = text.partition(":")
        if text in parameters or prefix not in _NAMED_BY_KIND:
            return cls(QuantityKind.PARAMETER, text)
        kind = QuantityKind(prefix)
        if kind not in _WITH_NUMBER:
            return cls(kind, argument)
        period_start, _, number = argument.rpartition(" to ")
        return cls(kind, number=float(number), start=float(period_start or 0))

    @property
    def argument(self) -> str:
        """What follows the colon: "10" of "b_life:10", or "100 to 200" of a later period."""
        if self.kind not in _WITH_NUMBER:
            return self.subject
        if self.start:
            return f"{_shortest(self.start)} to {_shortest(self.number)}"
        return _shortest(self.number)

    @property
    def is_life(self) -> bool:
        """Whether this is a B-life or the mean life."""
        return self.kind in (QuantityKind.B_LIFE, QuantityKind.MEAN_LIFE)

    def __str__(self) -> str:
        if self.kind in _NAMED_BY_SUBJECT:
            return self.subject
        if not self.argument:
            return str(self.kind)
        return f"{self.kind}:{self.argument}"


def _shortest(number: float) -> str:
    """The fewest digits that give the same float back."""
    return repr(float(number)).removesuffix(".0")
