"""The one error that bad input raises, and the checks on single values."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any


@dataclass(frozen=True)
class Advice:
    """Another way to read a file, which was tried and works."""

    when: str  # such as "0 marks survivors"
    options: dict[str, Any] = field(hash=False)  # keywords of `read`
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
    """Open the message of any bad input within this block with where it was found."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def number(value: Any, name: str) -> float:
    """Return `value` as a finite float."""
    try:
        result = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        result = math.nan
    if not math.isfinite(result):
        raise InputError(f"{name} must be a finite number, but got {shown(value)}.")
    return result


def positive(value: Any, name: str, *, or_zero: bool = False) -> float:
    """Return `value` as a float above 0, or at least 0."""
    result = number(value, name)
    if result < 0 or (result == 0 and not or_zero):
        bound = "0 or more" if or_zero else "above 0"
        raise InputError(f"{name} must be {bound}, but got {shown(value)}.")
    return result


def whole(value: Any, name: str, low: int = 0, high: int = 10**15) -> int:
    """Return `value` as an int from `low` to `high`."""
    result = number(value, name)
    if result != int(result) or not low <= result <= high:
        raise InputError(
            f"{name} must be a whole number from {low:,} to {high:,}, but got {shown(value)}."
        )
    return int(result)


def fraction(value: Any, name: str, example: str = "0.95") -> float:
    """Return `value` as a float strictly between 0 and 1."""
    result = number(value, name)
    if not 0 < result < 1:
        raise InputError(
            f"{name} must lie between 0 and 1, such as {example}, but got {shown(value)}."
        )
    return result


def one_of(value: Any, name: str, choices: Iterable[str]) -> str:
    """Return `value` if it is among `choices`."""
    known = list(choices)
    if isinstance(value, str) and value in known:
        return value
    close = get_close_matches(str(value), known, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    raise InputError(f"{name} must be one of {listed(known)}, but got {shown(value)}.{hint}")


def shown(value: Any) -> str:
    """A value as a message quotes it: short, and without NumPy's type names."""
    if getattr(value, "ndim", None) == 0:
        value = value.item()
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def listed(values: Iterable[Any], most: int = 16) -> str:
    """Values quoted and joined by commas, cut short when there are many."""
    items = list(values)
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(shown(item) for item in items[:most]) + more
