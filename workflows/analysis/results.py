"""What the steps of an analysis return: estimates, intervals, checks and notes, as values.

A step returns a list of these. `steps.py` puts the lists together in `Results`, and the
presentation layer turns that into tables and sentences.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Literal, NamedTuple

import numpy as np

from lifetest.models.quantities.names import QuantityName

FREQUENTIST = "frequentist"  # the `source` of all that needs no prior
type Verdict = Literal["pass", "warn", "fail"]
type Side = Literal["lower", "upper"]
SIDES: tuple[Side, Side] = ("lower", "upper")


class Label(NamedTuple):
    """What a number is about."""

    quantity: QuantityName
    cause: str | None  # None: the whole unit
    condition: str | None = None  # as "DegreesC=40"; None: it holds at every condition


@dataclass(frozen=True)
class PointEstimate:
    """One row of the table `estimates`."""

    label: Label
    method: str  # "mle", "mps", or the name of a loss
    source: str  # FREQUENTIST, or the posterior's: "exact", "numerical" or "mcmc"
    value: float


@dataclass(frozen=True)
class Interval:
    """One row of the table `intervals`. An end of None is no bound."""

    label: Label
    method: str
    source: str
    confidence: float
    lower: float | None
    upper: float | None
    # The Monte Carlo standard errors of both ends, if they come from simulated tests.
    errors: tuple[float | None, float | None] | None = None

    @classmethod
    def of(
        cls,
        label: Label,
        method: str,
        source: str,
        confidence: float,
        ends: Iterable[float],
        errors: Iterable[float] | None = None,
    ) -> "Interval":
        """From ends and errors as they were computed, which may be infinite or NaN."""
        lower, upper = map(finite_or_none, ends)
        if errors is None:
            return cls(label, method, source, confidence, lower, upper)
        lower_error, upper_error = map(finite_or_none, errors)
        return cls(label, method, source, confidence, lower, upper, (lower_error, upper_error))


@dataclass(frozen=True)
class StandardError:
    """Of an MLE, by the delta method."""

    label: Label
    value: float


class Check(ABC):
    """A verdict on the model or the sampler, with the figures behind it and any remedy.

    A subclass is a frozen dataclass. It sets `name = "..."` with no annotation, so that the name is
    no field.
    """

    @property
    @abstractmethod
    def name(self) -> str:
        """The `name` in the table `checks`."""

    @property
    def verdict(self) -> Verdict:
        """By default "warn": many checks exist only when something is wrong."""
        return "warn"


@dataclass(frozen=True)
class SavedCheck(Check):
    """A check of a fit that was loaded from a file, which keeps its message but not its figures."""

    saved_name: str
    saved_verdict: Verdict
    message: str

    @property
    def name(self) -> str:
        return self.saved_name

    @property
    def verdict(self) -> Verdict:
        return self.saved_verdict


class Note:
    """An assumption that was made, or the reason why a result is left out."""


class Remark(Note, Enum):
    """The notes that have no figures."""

    AUTO_WITH_TOTALS = auto()
    BOOTSTRAP_NEEDS_MLE = auto()
    NO_MAXIMUM_OF_SPACINGS = auto()
    RESTS_ON_MISSING_MLE = auto()
    FUNCTION_NEEDS_MLE = auto()
    ONE_SIDED_AT_HALF = auto()
    AS_MANY_FAILURES_AS_PARAMETERS = auto()
    TOTALS_CANNOT_TEST_HAZARD = auto()
    HAZARD_TEST_NEEDS_MLE = auto()
    HAZARD_TEST_NEEDS_BOOTSTRAP = auto()
    TOO_MANY_LEVELS_OF_TOTALS = auto()
    STEPS_OR_TOO_MANY_LEVELS = auto()
    TOO_FEW_LEVELS = auto()
    PERIODS_AFTER_WARRANTY = auto()
    NO_CALIBRATED_PREDICTION = auto()
    GROUPS_UNDER_STRESS = auto()


class WhyOmitted(Enum):
    """Why one estimate, interval or end of an interval is missing."""

    TOO_LARGE = auto()  # for a float
    OUT_OF_RANGE = auto()  # of a float, at either end
    SOME_NEVER_FAIL = auto()
    HEAVY_TAIL = auto()
    NOT_FOUND = auto()
    NO_UPPER_END = auto()
    RIVAL_HAS_NONE = auto()


@dataclass(frozen=True)
class Omission(Note):
    """One result that could be expected, and is missing."""

    label: Label
    method: str
    why: WhyOmitted


class Results:
    """All that some steps returned, in order, with look-ups by label."""

    def __init__(self, items: Iterable[object] = ()) -> None:
        self.items = tuple(items)
        self.estimates = self.of_type(PointEstimate)
        self.intervals = self.of_type(Interval)
        self.checks = [item for item in self.items if isinstance(item, Check)]
        self._estimates_by_label = _by_label(self.estimates)
        self._intervals_by_label = _by_label(self.intervals)

    def of_type[T](self, kind: type[T]) -> list[T]:
        """The items of one class."""
        return [item for item in self.items if isinstance(item, kind)]

    def estimates_of(self, label: Label) -> list[PointEstimate]:
        """By every method and from every source."""
        return self._estimates_by_label.get(label, [])

    def intervals_of(self, label: Label) -> list[Interval]:
        """By every method and from every source."""
        return self._intervals_by_label.get(label, [])

    def estimate(self, label: Label, method: str, source: str | None = None) -> float | None:
        """One estimate, if there is one. Without a `source`, it is the first from any."""
        for estimate in self.estimates_of(label):
            if estimate.method == method and source in (None, estimate.source):
                return finite_or_none(estimate.value)
        return None

    def interval(self, label: Label, method: str, source: str | None = None) -> Interval | None:
        """One interval, if there is one. Without a `source`, it is the first from any."""
        for interval in self.intervals_of(label):
            if interval.method == method and source in (None, interval.source):
                return interval
        return None

    def has_intervals(self, method: str) -> bool:
        """Whether anything has an interval by this method."""
        return any(interval.method == method for interval in self.intervals)

    @property
    def estimated_labels(self) -> list[Label]:
        """What has a point estimate, in order of first appearance."""
        return list(self._estimates_by_label)

    @property
    def bounded_labels(self) -> list[Label]:
        """What has an interval, in order of first appearance."""
        return list(self._intervals_by_label)


def finite_or_none(value: float) -> float | None:
    """A plain Python number, or None for one that does not exist. A count stays an int."""
    plain: float = np.asarray(value).item()
    return plain if math.isfinite(plain) else None


def _by_label[Row: (PointEstimate, Interval)](rows: list[Row]) -> dict[Label, list[Row]]:
    by_label: dict[Label, list[Row]] = {}
    for row in rows:
        by_label.setdefault(row.label, []).append(row)
    return by_label
