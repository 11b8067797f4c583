"""The removals of a plan, from a list, from text such as "0*29,30", or from a scheme's name.

With n units and m failures, the paper's schemes are:

    I    0, ..., 0, n - m         nobody is withdrawn before the end
    II   1, ..., 1, n - 2m + 1    one unit at each failure
    III  n/m - 1, ..., n/m - 1    the same number at each failure
"""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from lifetest.models.errors import InputError, shown, whole

MAX_FAILURES = 10_000_000
SCHEMES = ("I", "II", "III")


class Run(NamedTuple):
    """The same removal at several failures in a row: "0*29" is Run(0, 29)."""

    removal: int
    repeat: int


def validated_runs(removals: str | Iterable[int] | None, n: int, m: int | None) -> list[Run]:
    """The removals of n units, which must add up to n less the number of failures.

    They stay as runs so that a slip such as "0*1000000000" is refused before it fills the memory.

    Args:
        removals: As `Plan` takes them.
        n: The number of units.
        m: The number of failures, if the user stated it.
    """
    runs = _runs(removals, n, m)
    n_failures = sum(run.repeat for run in runs)
    n_removed = sum(run.removal * run.repeat for run in runs)
    if not 1 <= n_failures <= min(n, MAX_FAILURES):
        raise InputError(
            f"The plan has {n_failures:,} removals, one for each failure. With n = {n:,} it must "
            f"have from 1 to {min(n, MAX_FAILURES):,}: correct n or the repeats."
        )
    if m is not None and m != n_failures:
        raise InputError(f"m is {m:,}, but {n_failures:,} removals are listed. Leave m out.")
    if n_removed != n - n_failures:
        raise InputError(
            f"The removals add up to {n_removed:,}, but n - m = {n:,} - {n_failures:,} = "
            f"{n - n_failures:,}. Correct the removals, or set n to {n_removed + n_failures:,}."
        )
    return runs


def expanded(runs: Sequence[Run]) -> tuple[int, ...]:
    """The removal at each failure."""
    removals, repeats = zip(*runs, strict=True)
    return tuple(np.repeat(removals, repeats).tolist())


def as_text(removals: Iterable[int]) -> str:
    """(0, 0, 0, 5) as "0*3,5"."""
    parts = []
    for removal, run in groupby(removals):
        repeat = sum(1 for _ in run)
        if repeat > 1:
            parts.append(f"{removal}*{repeat}")
        else:
            parts.append(str(removal))
    return ",".join(parts)


def _runs(removals: str | Iterable[int] | None, n: int, m: int | None) -> list[Run]:
    if removals is None:
        return _runs_of_scheme("I", n, m or n)
    if isinstance(removals, str):
        scheme = removals.strip().upper()
        if scheme not in SCHEMES:
            return _runs_of_text(removals)
        if m is None:
            raise InputError(f"Scheme {scheme} needs m, the number of failures that ends the test.")
        return _runs_of_scheme(scheme, n, m)
    if not isinstance(removals, Iterable):
        raise InputError(
            f"removals must be a list or text like '0*29,30', but got {shown(removals)}. For the "
            "number of failures, write m=."
        )
    return [Run(whole(removal, "Each removal"), 1) for removal in removals]


def _runs_of_text(text: str) -> list[Run]:
    try:
        return [_run_of_text(part) for part in text.strip("[]() ").split(",")]
    except InputError as error:
        raise InputError(
            f"Cannot read the removals {shown(text)}. {error} Write value*repeat with commas "
            "between, such as '0*29,30', or a scheme: I, II or III."
        ) from None


def _run_of_text(part: str) -> Run:
    before_star, star, after_star = part.partition("*")
    removal = whole(before_star.strip(), "A removal")
    if not star:
        return Run(removal, 1)
    return Run(removal, whole(after_star.strip(), "A repeat"))


def _runs_of_scheme(scheme: str, n: int, m: int) -> list[Run]:
    if scheme == "I":
        return [Run(0, m - 1), Run(n - m, 1)]
    if scheme == "II":
        if n < 2 * m - 1:
            raise InputError(
                f"Scheme II withdraws one unit at each failure, so m = {m} needs n of at least "
                f"{2 * m - 1}, but n is {n}."
            )
        return [Run(1, m - 1), Run(n - 2 * m + 1, 1)]
    if n % m != 0:
        raise InputError(
            f"Scheme III withdraws the same number at each failure, so n = {n} must be a multiple "
            f"of m = {m}. List the removals instead."
        )
    return [Run(n // m - 1, m)]
