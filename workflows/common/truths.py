"""The argument `truth` of simulation, studies and planning: a distribution for each cause."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, Protocol, runtime_checkable

from lifetest.common.options import result_of, several
from lifetest.models.data.labels import cause_names
from lifetest.models.errors import InputError
from lifetest.models.families.base import Family
from lifetest.models.families.catalogue import DEFAULT, distribution

# Rates or distributions, for causes "1", "2", ... or by name.
type Truth = float | Family | Sequence[float | Family] | Mapping[Any, float | Family]


@runtime_checkable
class HasTruth(Protocol):
    """A result that can stand for a truth, as a single fit can."""

    def truth(self) -> dict[str, Family]:
        """Each cause's distribution."""


def is_distribution(value: object) -> bool:
    """Whether a value is a distribution, or text such as "lognormal:mu=3,sigma=0.8"."""
    return isinstance(value, Family) or (isinstance(value, str) and ":" in value and "=" in value)


def truth_by_cause(truth: object) -> Mapping[Any, Any]:
    """A truth as a dict by cause. The causes of a list are called 1, 2, ..."""
    by_name = truth if isinstance(truth, Mapping) else dict(enumerate(several(truth), 1))
    if not by_name:
        raise InputError("Give the truth for at least one cause, such as the rates [0.6, 0.8].")
    if set(by_name) == {"shape", "scale"}:
        raise InputError("A dict names causes. For a shape and a scale, use Weibull(shape, scale).")
    return by_name


def distributions(truth: object) -> dict[str, Family]:
    """The distribution of each cause. A bare number is a constant failure rate."""
    result = result_of(truth)
    if isinstance(result, HasTruth):
        return result.truth()
    if result is not None:
        raise InputError("Only a single fit can be a truth. Of a fit by groups, give one group.")
    by_name = truth_by_cause(truth)
    families = [_distribution_of(value) for value in by_name.values()]
    return dict(zip(cause_names(by_name), families, strict=True))


def _distribution_of(value: Any) -> Family:
    if isinstance(value, Family):
        return value
    if is_distribution(value):
        return distribution(value)
    if isinstance(value, str | Real):
        return distribution(DEFAULT, value)  # type: ignore[arg-type]
    raise InputError(
        "The truth, which comes before the plan, needs a rate or a distribution such as "
        f"Weibull(2, 1000) for each cause, but got a {type(value).__name__}. Only planning "
        "also takes priors."
    )
