"""Plans side by side, one to a line: what the table `plans`, its grid and its plot are made of."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from lifetest.models.data.plan import Plan
from lifetest.planning.figures import Figures
from lifetest.presentation.planning.evaluation import by_letter
from lifetest.presentation.tables import Table

# The measures by which plans are compared: each one's column in the table, and its title.
MEASURE_TITLES = {
    "expected_failures": "Failures",
    "failures": "Failures",
    "expected_duration": "Duration",
    "duration": "Duration",
    "expected_cost": "Cost",
    "A": "A",
    "D": "D",
    "F": "F",
    "relative_se": "Relative s.e.",
}


@dataclass(frozen=True)
class PlanLine:
    """One plan or finished test.

    Attributes:
        n: None for data that are only totals, without their number of units.
        plan: None for a finished test whose plan is not known.
        measures: By their columns in MEASURE_TITLES.
        other_cells: Further columns, which only the table has.
    """

    name: str
    n: int | None
    plan: Plan | None
    measures: Mapping[str, float | None]
    other_cells: Mapping[str, object] = field(default_factory=dict)

    def cells(self) -> dict[str, object]:
        """This line's row of the table, by column."""
        cells: dict[str, object] = {"plan": self.name}
        if self.plan is None:
            cells |= dict.fromkeys(("n", "removals", "t1", "t2", "m"))
        else:
            cells |= {**self.plan.arguments, "m": self.plan.m}
        return {**cells, "n": self.n, **self.measures, **self.other_cells}


def expected_measures(figures: Figures) -> dict[str, float | None]:
    """The measures that every plan has before it is run."""
    return {
        "expected_failures": figures.failures,
        "expected_duration": figures.duration,
        "expected_cost": figures.cost,
        **by_letter(figures.criteria),
    }


def known_measures(lines: Sequence[PlanLine]) -> dict[str, list[float | None]]:
    """Each measure that at least one line has, with its value on every line."""
    known = {}
    for column in lines[0].measures:
        values = [line.measures[column] for line in lines]
        if any(value is not None for value in values):
            known[column] = values
    return known


def plans_table(lines: Sequence[PlanLine]) -> Table:
    """The table `plans`. A column that only some plans have, such as `group_size`, has gaps.

    The last column, `scheme`, repeats each plan's name under the header that a study gives it.
    """
    rows = [line.cells() for line in lines]
    columns = list(dict.fromkeys(column for row in rows for column in row))
    cells = ([*map(row.get, columns), row["plan"]] for row in rows)
    return Table([*columns, "scheme"], cells)
