"""Plans side by side: by what they are expected to give, or by what finished tests gave."""

from collections.abc import Mapping
from dataclasses import dataclass

from lifetest.analysis.analysis import Analysis, analysis_of
from lifetest.common.dialect import option
from lifetest.common.family_options import FamilySpec
from lifetest.common.options import named, plan_of
from lifetest.common.progress import progress
from lifetest.models.errors import InputError
from lifetest.planning.figures import Figures
from lifetest.planning.goals import CostSpec, asked_of, costs_of, goal_of
from lifetest.planning.values import values_of
from lifetest.presentation import wording
from lifetest.presentation.document import Block, Grid, Heading
from lifetest.presentation.record import Findings, Record
from lifetest.presentation.tables import Row, Table

TITLES = {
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


@dataclass(frozen=True, eq=False)
class PlanComparisonRecord(Record):
    """The table `plans`, with one row for each."""

    findings: Findings
    about: str
    comparable: bool = True  # False if the rows hold at different conditions

    def blocks(self) -> list[Block]:
        table, verdicts = self.table("plans"), []
        for column in ("A", "D", "F", "relative_se"):
            found = [row for row in table.rows if row[column] is not None]
            if found:
                best = (max if column == "F" else min)(row[column] for row in found)
                names = [row["plan"] for row in found if abs(row[column] / best - 1) < 1e-7]
                title = "precision" if column == "relative_se" else column
                verdicts.append(f"by {title}, {wording.joined(names)}")
        best_line = [f"Best: {'; '.join(verdicts)}."] if verdicts and self.comparable else []
        return [Heading("Comparison of plans"), *best_line, self.about, grid_of(table)]


def compare_plans(
    truth: object,
    plans: object,
    *,
    family: FamilySpec | None = None,
    quantity: str = "b_life:10",
    cause: str | None = None,
    costs: CostSpec = None,
) -> PlanComparisonRecord:
    """Compare plans, given as a dict by name or as a list, by their expected figures.

    `relative_se` is that of `quantity`. The arguments are as for `size_test`.

    >>> plans = {name: lt.Plan(30, name, t1=0.5, t2=1, m=10) for name in ("I", "III")}
    >>> lt.compare_plans([0.6, 0.8], plans).plans.expected_failures.round(2).tolist()
    [10.0, 9.91]
    """
    values, prices, by_name = values_of(truth, family), costs_of(costs), _some(plans, "plan")
    goal = goal_of(values, quantity, cause, criteria=False)
    rows, notes = [], []
    with progress("Evaluating the plans", len(by_name)) as advance:
        for name, plan in by_name.items():
            figures = Figures(values, plan_of(plan), prices)
            rows.append(figures.row(name) | {"relative_se": figures.relative_se(goal)})
            notes += figures.notes()
            advance(1)
    about = f"Expected figures, with the relative standard error of {goal.title}."
    return _record(rows, notes, f"{about} Planning values: {values.text}.")


def compare_tests(
    fits: object, *, quantity: str = "b_life:10", cause: str | None = None
) -> PlanComparisonRecord:
    """Compare finished tests, given as fits by name or in a list, by their observed criteria.

    A fit with stresses is judged at its first condition of use, which is in the column `condition`.

    >>> names = ("jute", "jute-I-scheme-II")
    >>> fits = {name: lt.analyze(lt.load_example(name), mcmc=False) for name in names}
    >>> lt.compare_tests(fits).plans.set_index("plan").A.idxmin()
    'jute'
    """
    by_name = {name: analysis_of(fit) for name, fit in _some(fits, "test").items()}
    first = next(iter(by_name.values())).model
    stressed = any(fit.model.conditions for fit in by_name.values())
    rows, notes = [], ["Observed criteria hold the luck of one sample, not only the plan's merit."]
    for name, fit in by_name.items():
        data, model = fit.data, fit.model
        if (data.causes, model.cause_models) != (first.data.causes, first.cause_models):
            raise InputError(
                f"The fit {name!r} has other causes or families than the first, or another order "
                "of them, so their criteria cannot be compared."
            )
        # A parameter's place in a fit depends on its stresses and views.
        asked = asked_of(data.causes, model.model_spec, quantity, cause)
        error = model.mle.delta_method(asked.linked)[1]
        regular = None not in fit.criteria.values()
        notes += [] if regular else [f"{name} has no interior MLE, so its criteria are left out."]
        plan = data.plan.arguments if data.plan else dict.fromkeys(("n", "removals", "t1", "t2"))
        duration = None if data.is_totals else data.time[-1]
        rows.append(
            {"plan": name, **plan, "n": data.units, "m": data.plan and data.plan.m}
            | {"failures": data.total_failures, "duration": duration, **fit.criteria}
            | {"relative_se": error.max() if regular else None}
        )
        if stressed:
            rows[-1]["condition"] = model.use_labels[0]
    about = f"Observed figures, with the relative standard error of {asked.title}."
    conditions = [_first_condition(fit) for fit in by_name.values()]
    comparable = all(condition == conditions[0] for condition in conditions)
    if stressed and comparable:
        notes.append(f"A, D, F and the relative standard error are those at {first.use_labels[0]}.")
        about = f"{about.removesuffix('.')} at {first.use_labels[0]}."
    if not comparable:
        places = (
            f"{name} at {fit.model.use_labels[0] or 'no stated condition'}"
            for name, fit in by_name.items()
        )
        warning = (
            f"The fits hold at different conditions ({'; '.join(places)}), so their figures cannot "
            f"be ranked. Fit each with the same {option('use')}."
        )
        notes.append(warning)
        about = f"{about} {warning}"
    return _record(rows, notes, about, comparable=comparable)


def _first_condition(fit: Analysis) -> Mapping[str, str]:
    """Each stress's value at the first view, in a form in which their order does not count."""
    if fit.model.conditions is None:
        return {}
    return fit.model.conditions.use_conditions(fit.data.stress_conditions)[0]


def _record(
    rows: list[Row], notes: list[str], about: str, *, comparable: bool = True
) -> PlanComparisonRecord:
    out = Findings({"plans": table_of(rows)})
    out.note(*notes)
    return PlanComparisonRecord(out, about, comparable)


def table_of(rows: list[Row]) -> Table:
    """Rows about plans. A plan's name is also in `scheme`, as in a study's tables."""
    rows = [row | {"scheme": row["plan"]} if "plan" in row else row for row in rows]
    columns = sorted(
        dict.fromkeys(name for row in rows for name in row), key=lambda name: name == "scheme"
    )
    return Table(columns, ([row.get(name) for name in columns] for row in rows))


def shown_columns(table: Table) -> list[str]:
    """The figures that some plan has."""
    return [name for name in TITLES if any(row.get(name) is not None for row in table.rows)]


def grid_of(table: Table) -> Grid:
    """A comparison for people."""
    limits = [name for name in ("t1", "t2") if len(table.distinct(name)) > 1]
    columns = limits + shown_columns(table)
    rows = [
        [
            row["plan"],
            wording.figure(None) if row["n"] is None else f"{row['n']:,}",
            wording.shortened(row["removals"] or "", 24),
            *((wording.share if c == "relative_se" else wording.figure)(row[c]) for c in columns),
        ]
        for row in table.rows
    ]
    return Grid(["Plan", "n", "Removals", *(TITLES.get(name, name) for name in columns)], rows)


def _some(given: object, what: str) -> Mapping[str, object]:
    by_name = named(given, what)
    if not by_name:
        raise InputError(f"Give at least one {what} to compare.")
    return by_name
