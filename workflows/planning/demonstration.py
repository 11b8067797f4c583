"""A test that demonstrates a reliability: its size, and the chance of passing it."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from lifetest.common.options import result_of
from lifetest.common.text import figure
from lifetest.models.data.grouping import MAX_UNITS
from lifetest.models.errors import InputError, fraction, positive, whole
from lifetest.models.numerics.arrays import Array
from lifetest.planning.values import values_of
from lifetest.presentation.document import Block, Grid, Heading
from lifetest.presentation.record import Findings, Record
from lifetest.presentation.wording import percentage, share

CHANCES = (0.1, 0.25, 0.5, 0.8, 0.9, 0.95, 0.99)  # of passing, for the table
POINTS = 8192


@dataclass(frozen=True)
class Test:
    """`n` units run for `duration`. It is passed with at most `failures`."""

    n: int
    duration: float
    failures: int
    at: float
    shape: float

    def passing(self, hazard: Array | float) -> Array:
        """The chance of passing, for units with this cumulative hazard at the end of the test."""
        return np.asarray(
            special.betaincc(self.failures + 1, self.n - self.failures, -np.expm1(-hazard))
        )

    def hazard(self, reliability: Array | float) -> Array:
        """That hazard, for units with this reliability at the demanded time."""
        with np.errstate(over="ignore"):
            return np.asarray(-np.log(reliability) * np.power(self.duration / self.at, self.shape))

    def reliability(self, passing: Array | float) -> Array:
        """The reliability that passes with this chance."""
        failing = special.betainccinv(self.failures + 1, self.n - self.failures, passing)
        return np.asarray(np.exp(np.log1p(-failing) * (self.at / self.duration) ** self.shape))


@dataclass(frozen=True, eq=False)
class DemonstrationRecord(Record):
    """The test, and in `passing` its chance of being passed at each true reliability."""

    findings: Findings
    test: Test
    reliability: float
    level: float
    assurance: float | None

    def header(self) -> dict[str, object]:
        own = {"reliability": self.reliability, "level": self.level, "assurance": self.assurance}
        return vars(self.test) | own

    def blocks(self) -> list[Block]:
        test, table = self.test, self.table("passing")
        allowed = f"at most {test.failures:,} may fail" if test.failures else "none may fail"
        needed = float(test.reliability(0.9))
        sentences = [
            f"Run {test.n:,} units for {test.duration:.6g} each; {allowed}. Passing shows, with "
            f"{percentage(self.level)} confidence, a reliability of {self.reliability:.10g} at "
            f"{test.at:g}.",
            "A good product often fails such a test: to pass nine times in ten, its reliability "
            f"must be {_near_one(needed)}.",
        ]
        if self.assurance is not None:
            sentences.append(
                "Given what is known beforehand, the overall chance of passing is "
                f"{share(self.assurance)}."
            )
        rows = [[_near_one(row["reliability"]), share(row["probability"])] for row in table.rows]
        return [
            Heading("Demonstration test"),
            " ".join(sentences),
            Grid(["True reliability", "Chance of passing"], rows),
        ]


def demonstrate(
    reliability: float,
    at: float,
    level: float = 0.95,
    *,
    shape: float | None = None,
    failures: int = 0,
    duration: float | None = None,
    n: int | None = None,
    prior: object = None,
) -> DemonstrationRecord:
    """The fewest units for a `duration`, or the shortest duration for `n` units.

    Args:
        reliability, at: The demand: this share must survive to that time.
        level: A product that only just misses the demand passes with a chance of 1 - level.
        shape: The known Weibull shape. By default 1, a constant failure rate.
        failures: How many may fail.
        prior: What is known of the product, for the overall chance of passing: a proper prior, a
            distribution, or an earlier `Fit`.

    >>> lt.demonstrate(0.9, at=1000, level=0.9, duration=1000).n
    22
    """
    reliability, level = fraction(reliability, "reliability", "0.9"), fraction(level, "level")
    at, failures = positive(at, "at"), whole(failures, "failures", 0, 10**9)
    power = 1.0 if shape is None else positive(shape, "shape")
    if (duration is None) == (n is None):
        raise InputError("Give either the duration, to get the units, or n, to get the duration.")
    if duration is not None:
        test = _fewest(
            Test(failures + 1, positive(duration, "duration"), failures, at, power),
            reliability,
            level,
        )
    else:
        units = whole(n, "n, which must be above the failures allowed,", failures + 1, MAX_UNITS)
        hazard = -math.log1p(-special.betaincinv(failures + 1, units - failures, level))
        with np.errstate(over="ignore"):
            length = float(at * np.power(hazard / -math.log(reliability), 1 / power))
        test = Test(units, positive(length, "The duration that this needs"), failures, at, power)
    out = Findings()
    for each in sorted(
        {reliability, *(float(r) for r in test.reliability(np.array(CHANCES)) if r > reliability)}
    ):
        out.table("passing", "reliability probability").add(each, test.passing(test.hazard(each)))
    if test.duration != at:
        stated = (
            f"a Weibull shape of {power:g}"
            if shape
            else "a constant failure rate, as no shape was given"
        )
        wrong = "lower" if test.duration > at else "higher"
        out.note(
            f"This assumes {stated}. If the true shape is {wrong}, the test shows less than it "
            "claims."
        )
    return DemonstrationRecord(
        out,
        test,
        reliability,
        level,
        None if prior is None else _assurance(out, test, prior, shape),
    )


def _fewest(test: Test, reliability: float, level: float) -> Test:
    def passes(n: int) -> bool:
        chance = Test(n, test.duration, test.failures, test.at, test.shape).passing(
            test.hazard(reliability)
        )
        return bool(chance > (1 - level) * (1 + 1e-12))

    low, high = test.failures, MAX_UNITS
    if passes(high):
        raise InputError("So short a test would need over 1e15 units. Give a longer duration.")
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if passes(middle) else (low, middle)
    return Test(high, test.duration, test.failures, test.at, test.shape)


def _assurance(out: Findings, test: Test, prior: object, shape: float | None) -> float:
    """A prior that gives no range for the shape has the test's own."""
    ranged = "shape:" in str(prior) or (
        getattr(prior, "probability", None) and getattr(prior, "shape", None)
    )
    weibull = result_of(prior) is None and (ranged or shape not in (None, 1))
    values = values_of(
        prior,
        None,
        POINTS,
        default="weibull" if weibull else None,
        fix={"shape": shape} if weibull and not ranged else None,
    )
    out.note(f"The overall chance rests on: {values.text}.", *values.notes)
    return float(
        test.passing(values.truths.unit_cumulative_hazard(np.log([test.duration]))[:, 0]).mean()
    )


def _near_one(value: float) -> str:
    return figure(value, 2 + max(int(-math.log10(max(1 - value, 1e-13))), 0) + 1)
