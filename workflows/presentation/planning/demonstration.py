"""The record of a demonstration test."""

import math

from lifetest.common.text import figure
from lifetest.planning.demonstration import PlannedDemonstration
from lifetest.presentation.document import Block, Grid, Heading
from lifetest.presentation.planning.phrases import values_notes, values_text
from lifetest.presentation.record import Findings, Record
from lifetest.presentation.tables import Table
from lifetest.presentation.wording import percentage, share


class DemonstrationRecord(Record[PlannedDemonstration]):
    """The test, and in `passing` its chance of being passed at each true reliability."""

    @classmethod
    def of(cls, demonstration: PlannedDemonstration) -> "DemonstrationRecord":
        """With its table and notes."""
        passing = Table(("reliability", "probability"), demonstration.passing)
        return cls(demonstration, Findings({"passing": passing}, _notes(demonstration)))

    @property
    def assurance(self) -> float | None:
        """The overall chance of passing; None without a prior."""
        assurance = self.result.assurance
        return None if assurance is None else assurance.chance

    def header(self) -> dict[str, object]:
        demonstration, test = self.result, self.result.test
        return {
            "n": test.n,
            "duration": test.duration,
            "failures": test.allowed_failures,
            "at": test.demanded_time,
            "shape": test.shape,
            "reliability": demonstration.reliability,
            "level": demonstration.confidence,
            "assurance": self.assurance,
        }

    def blocks(self) -> list[Block]:
        rows = [
            [_reliability_text(point.reliability), share(point.chance)]
            for point in self.result.passing
        ]
        return [
            Heading("Demonstration test"),
            _answer(self.result),
            Grid(["True reliability", "Chance of passing"], rows),
        ]


def _answer(demonstration: PlannedDemonstration) -> str:
    test = demonstration.test
    allowed = f"at most {test.allowed_failures:,}" if test.allowed_failures else "none"
    good_reliability = float(test.reliability_passing_with(0.9))
    sentences = [
        f"Run {test.n:,} units for {test.duration:.6g} each; {allowed} may fail.",
        f"Passing shows, with {percentage(demonstration.confidence)} confidence, a reliability of "
        f"{demonstration.reliability:.10g} at {test.demanded_time:g}.",
        "A good product often fails such a test: to pass nine times in ten, its reliability must "
        f"be {_reliability_text(good_reliability)}.",
    ]
    if demonstration.assurance is not None:
        sentences.append(
            "Given what is known beforehand, the overall chance of passing is "
            f"{share(demonstration.assurance.chance)}."
        )
    return " ".join(sentences)


def _notes(demonstration: PlannedDemonstration) -> list[str]:
    test, notes = demonstration.test, []
    if test.duration != test.demanded_time:  # otherwise the shape plays no part
        if demonstration.is_shape_stated:
            assumption = f"a Weibull shape of {test.shape:g}"
        else:
            assumption = "a constant failure rate, as no shape was given"
        unsafe_side = "lower" if test.duration > test.demanded_time else "higher"
        notes.append(
            f"This assumes {assumption}. If the true shape is {unsafe_side}, the test shows less "
            "than it claims."
        )
    if demonstration.assurance is not None:
        values = demonstration.assurance.values
        notes += [f"The overall chance rests on: {values_text(values)}.", *values_notes(values)]
    return notes


def _reliability_text(reliability: float) -> str:
    """Three digits after the leading nines, as in 0.999734."""
    unreliability = max(1 - reliability, 1e-13)  # a float has no more digits to give
    n_nines = int(-math.log10(unreliability))
    return figure(reliability, n_nines + 3)
