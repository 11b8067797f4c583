"""Units from different conditions must not be pooled in silence.

Each unused column gets a log-rank test: the failures observed at its levels, against those that the
pooled fit expects. Columns that could hide each other's effect are also tested together.
"""

from dataclasses import dataclass

import numpy as np

from lifetest.analysis.checks.regression import can_be_stresses, regression_p
from lifetest.analysis.checks.remedy import AnalyzeOptions
from lifetest.analysis.checks.unused_columns import UnusedColumn
from lifetest.analysis.model.model import Model
from lifetest.analysis.results import Check, Verdict
from lifetest.models.checks import log_rank
from lifetest.models.data import nonparametric
from lifetest.models.data.columns import DataRows
from lifetest.models.data.grouping import group_rows
from lifetest.models.data.labels import CENSORED, Labels
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.extremes import may_be_infinite

ALPHA = 0.01  # for all columns together
ALPHA_FOR_STRESSES = 0.05  # columns that are named like stresses are likely to matter
MAX_ROWS = 100_000  # of failures, and of survivors; more are thinned


@dataclass(frozen=True)
class Pooling(Check):
    """Whether lives depend on columns that the model does not use.

    Attributes:
        columns: Those on which they depend or, if there is none, all that were tested.
        remedy: The `group` and `stress` that would allow for them; None if the check passes.
        only_together: Whether no one of them shows an effect by itself.
    """

    name = "pooling"
    columns: list[str]
    p: float
    remedy: AnalyzeOptions | None = None
    only_together: bool = False

    @property
    def verdict(self) -> Verdict:
        return "pass" if self.remedy is None else "warn"


def check_pooling(model: Model) -> list[Pooling]:
    """One verdict, if the data have a column that could be a group or a stress."""
    data = model.data
    if data.unmerged is None or not data.total_failures:
        return []
    rows = data.unmerged if data.unmerged.count is None else data.unmerged.occupied()
    if data.is_totals:
        observed, weights = rows.counts, np.ones(len(rows.time))
    else:
        rows, weights = _thinned(rows)
        observed = np.where(rows.code == CENSORED, 0.0, weights)
    used = list(data.stress_conditions[0]) if data.stress_conditions else []
    make = UnusedColumn.of_totals if data.is_totals else UnusedColumn
    unused = [make(name, values) for name, values in rows.conditions.items() if name not in used]
    columns = {column.name: column for column in unused if column.could_matter(rows)}
    if not columns or (used and not model.mle.can_simulate[0]):
        return []
    expected = weights * _expected_per_unit(model, rows, used)
    p_values = {  # with Bonferroni's correction
        name: min(_log_rank_p(column, observed, expected) * len(columns), 1.0)
        for name, column in columns.items()
    }
    return [_verdict(model, columns, p_values)]


def _verdict(model: Model, columns: dict[str, UnusedColumn], p_values: dict[str, float]) -> Pooling:
    names = list(columns)
    rejected = sorted((name for name in names if p_values[name] < ALPHA), key=p_values.__getitem__)
    if rejected:
        others = [name for name in names if name not in rejected]
        # Another column may matter once these are allowed for.
        partners = [n for n in others if regression_p(model, rejected, [n]) * len(others) < ALPHA]
        remedy = _remedy(model, [columns[name] for name in (*rejected, *partners)])
        return Pooling(rejected, p_values[rejected[0]], remedy)
    like_stresses = [name for name in names if columns[name].is_named_like_a_stress]
    for together, alpha in ((like_stresses, ALPHA_FOR_STRESSES), (names, ALPHA)):
        if len(together) > 1 and (p := regression_p(model, [], together)) < alpha:
            remedy = _remedy(model, [columns[name] for name in together])
            return Pooling(together, p, remedy, only_together=True)
    return Pooling(names, min(p_values.values()))


def _thinned(rows: DataRows) -> tuple[DataRows, Array]:
    """At most about MAX_ROWS of failures and of survivors, and each kept row's weight.

    The weights keep the ratio of survivors to failures as it was.
    """
    if len(rows.time) <= 2 * MAX_ROWS:
        return rows, rows.counts
    # At random: a fixed step could match the file's own period, and see only some of its levels.
    rng, kept, shares = np.random.default_rng(0), [], []
    for of_kind in (np.flatnonzero(rows.code != CENSORED), np.flatnonzero(rows.code == CENSORED)):
        shares.append(min(MAX_ROWS / max(len(of_kind), 1), 1.0))
        kept.append(of_kind[rng.random(len(of_kind)) < shares[-1]])
    fewer = rows[np.concatenate(kept)]
    return fewer, fewer.counts * np.repeat([1, shares[0] / shares[1]], list(map(len, kept)))


def _expected_per_unit(model: Model, rows: DataRows, used: list[str]) -> Array:
    """The failures to expect of one unit on each row, if the unused columns do not matter.

    That is by the Nelson-Aalen estimate or, if the columns in `used` are stresses, by the MLE.
    """
    if rows.exposure is not None and not used:
        return rows.time / model.time_per_failure
    entry = np.zeros(len(rows.time)) if rows.entry is None else rows.entry
    ages = (entry, rows.time if rows.lower is None else rows.lower, rows.time)
    if not used:
        return log_rank.expected_failures(*_nelson_aalen(model, ages))
    stress_row, mle = _stress_rows(model, rows, used), model.mle.parameters
    with may_be_infinite():
        hazards = [mle.unit_cumulative_hazard(np.log(age), stress_row)[0] for age in ages]
        return log_rank.expected_failures(
            *(np.where(age > 0, hazard, 0) for age, hazard in zip(ages, hazards, strict=True))
        )


def _nelson_aalen(model: Model, ages: tuple[Array, ...]) -> list[Array]:
    """The pooled H at each array of ages. With intervals it is -log of Turnbull's curve."""
    curves = nonparametric.curves(model.data.samples)
    steps = curves.failures / curves.at_risk
    if not curves.exact:
        steps = -np.log1p(-np.minimum(steps, 1 - 1e-9))
    hazard = np.append(0, np.cumsum(steps))
    return [
        np.where(age > 0, hazard[np.searchsorted(curves.time, age, "right")], 0) for age in ages
    ]


def _stress_rows(model: Model, rows: DataRows, used: list[str]) -> Array:
    """The model's tested condition for each of these rows, which are not merged as its own are."""
    conditions = [tuple(condition.values()) for condition in model.data.stress_conditions]
    stress_row_of = {levels: i for i, levels in enumerate(conditions)}
    by_column = [rows.levels(name) for name in used]
    combination, examples = group_rows([index for _, index in by_column])
    in_rows = [tuple(texts[index[row]] for texts, index in by_column) for row in examples]
    return np.asarray(np.array([stress_row_of[levels] for levels in in_rows])[combination])


def _log_rank_p(column: UnusedColumn, observed: Array, expected: Array) -> float:
    if isinstance(column.values, Labels) or not column.is_continuous:
        return log_rank.p_between_groups(column.index, observed, expected)
    filled = ~np.isnan(column.values)
    return log_rank.p_along_values(column.values[filled], observed[filled], expected[filled])


def _remedy(model: Model, columns: list[UnusedColumn]) -> AnalyzeOptions:
    """Stresses where a relation is likely and its slope can be told, and groups for the rest."""
    stresses = {column.name: relation for column in columns if (relation := column.likely_relation)}
    if stresses and not can_be_stresses(model, list(stresses)):
        stresses = {}
    groups = [column.name for column in columns if column.name not in stresses]
    remedy: AnalyzeOptions = {}
    if groups:
        remedy["group"] = groups[0] if len(groups) == 1 else groups
    if stresses:
        remedy["stress"] = stresses
    return remedy
