"""The one error that bad input raises, and the checks on single values.

Each check takes the value and its `name`, which is how the message begins: "t2 must be above 0".
"""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import TYPE_CHECKING, Any, SupportsFloat, cast

if TYPE_CHECKING:
    import numpy as np

MAX_SHOWN = 60  # characters of a value that a message quotes


@dataclass(frozen=True)
class Advice:
    """Another way to read a file, which was tried and works."""

    when: str  # such as "0 marks survivors"
    options: dict[str, Any] = field(hash=False)  # keywords of `read`, each with its own type
    gives: str  # such as "6 units, 4 failures, time on test 1,955"


class InputError(ValueError):
    """Input that cannot be used. The message names the value and the fix.

    If options of `read` would settle the matter, `advice` holds them.

    >>> try:
    ...     lt.Weibull(shape=-1, scale=2)
    ... except lt.InputError as error:
    ...     print(error)
    The weibull shape must be above 0, but got -1.
    """

    advice: tuple[Advice, ...] = ()


@contextmanager
def located(where: str) -> Iterator[None]:
    """Put "`where`: " before the message of any `InputError` that is raised in this block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def number(value: object, name: str) -> float:
    """Return `value` as a finite float. Text such as "2.5" is read; True and False are refused."""
    try:
        as_float = float(cast(SupportsFloat, value))
    except (TypeError, ValueError, OverflowError):
        as_float = math.nan
    if isinstance(value, bool) or not math.isfinite(as_float):
        raise InputError(f"{name} must be a finite number, but got {shown(value)}.")
    return as_float


def positive(value: object, name: str, *, or_zero: bool = False) -> float:
    """Return `value` as a float above 0. With `or_zero`, 0 is allowed too."""
    as_float = number(value, name)
    if or_zero and as_float < 0:
        raise InputError(f"{name} must be 0 or more, but got {shown(value)}.")
    if not or_zero and as_float <= 0:
        raise InputError(f"{name} must be above 0, but got {shown(value)}.")
    return as_float


def whole(value: object, name: str, low: int = 0, high: int = 10**15) -> int:
    """Return `value` as an int from `low` to `high`, both included."""
    as_float = number(value, name)
    if not as_float.is_integer() or not low <= as_float <= high:
        raise InputError(
            f"{name} must be a whole number from {low:,} to {high:,}, but got {shown(value)}."
        )
    return int(as_float)


def fraction(value: object, name: str, example: str = "0.95") -> float:
    """Return `value` as a float strictly between 0 and 1. The message suggests `example`."""
    as_float = number(value, name)
    if not 0 < as_float < 1:
        raise InputError(
            f"{name} must lie between 0 and 1, such as {example}, but got {shown(value)}."
        )
    return as_float


def one_of(value: object, name: str, choices: Iterable[str]) -> str:
    """Return `value` if it is among `choices`. The message suggests the nearest spelling."""
    allowed = list(choices)
    if isinstance(value, str) and value in allowed:
        return value
    message = f"{name} must be one of {listed(allowed)}, but got {shown(value)}."
    if nearest := get_close_matches(str(value), allowed, n=1):
        message += f" Did you mean {nearest[0]!r}?"
    raise InputError(message)


def shown(value: object) -> str:
    """A value as a message quotes it: short, and as 2.0 rather than np.float64(2.0)."""
    if getattr(value, "ndim", None) == 0:
        value = cast("np.generic", value).item()
    text = repr(value)
    if len(text) > MAX_SHOWN:
        return text[: MAX_SHOWN - len("...")] + "..."
    return text


def listed(values: Iterable[object], most: int = 16) -> str:
    """The first `most` values, quoted and joined: "'a', 'b' and 3 more"."""
    items = list(values)
    text = ", ".join(shown(item) for item in items[:most])
    if len(items) > most:
        text += f" and {len(items) - most:,} more"
    return text
