"""Units from different conditions must not be pooled in silence."""

from dataclasses import replace

import numpy as np

from lifetest.analysis.model import Model
from lifetest.analysis.regression import regression_p, slopes_can_be_told
from lifetest.common.conditions import temperature_scale
from lifetest.common.dialect import as_typed
from lifetest.common.results import Findings
from lifetest.common.wording import joined, probability
from lifetest.models.checks import log_rank
from lifetest.models.data import nonparametric
from lifetest.models.data.columns import Columns, Condition
from lifetest.models.data.labels import CENSORED, Labels, text_of
from lifetest.models.data.rows import combined, factorised
from lifetest.models.numerics.arrays import Array
from lifetest.reading.cells import meanings, vocabulary
from lifetest.reading.cells.names import name_of
from lifetest.reading.cells.values import is_date

ALPHA = 0.01  # for all columns together
ALPHA_FOR_STRESSES = 0.05  # columns that are named like stresses are likely to matter
MAX_LEVELS = 100
MAX_ROWS = 100_000  # of failures, and of survivors; more are thinned
_HOT = vocabulary.spaced("temp temperature degrees deg celsius kelvin fahrenheit degc")
_HUMID = vocabulary.spaced("rh humidity")
_OUTCOMES = ("remark", "status", "cause", "time", "other time", "date", "count", "removed")


def add_check(out: Findings, model: Model) -> None:
    """Test each unused column that could be a group or a stress."""
    given, data = model.data.unmerged, model.data
    if given is None or not data.total_failures:
        return
    used = list(data.stress_conditions[0]) if data.stress_conditions else []
    given = given if given.count is None else given.occupied()
    if data.is_totals:
        conditions = {name: _named_rows(name, each) for name, each in given.conditions.items()}
        given = replace(given, conditions=conditions)
        failures, units = given.units, np.ones(len(given.time))
    else:
        given, units = _thinned(given)
        failures = np.where(given.code == CENSORED, 0.0, units)
    names = [
        name
        for name, each in given.conditions.items()
        if name not in used and _could_matter(name, each, given)
    ]
    expected = _expected(model, given, used) if names else None
    if expected is None:
        return
    counts = (failures, units * expected)
    found = {
        name: min(_p_value(given.conditions[name], *counts) * len(names), 1.0) for name in names
    }
    bad = sorted((name for name in found if found[name] < ALPHA), key=found.__getitem__)
    if not bad and (together := _together(model, names, given)):
        bad, p = together
        out.check(
            "pooling",
            "warn",
            f"Lives depend on {joined(list(map(repr, bad)))} together (p {probability(p)}), so "
            f"this pooled answer holds for none of their values. {_remedy(model, bad, given)}",
        )
        return
    if not bad:
        out.check(
            "pooling",
            "pass",
            f"Lives do not clearly depend on {joined(list(map(repr, found)))} (p "
            f"{probability(min(found.values()))}).",
        )
        return
    remedy = _remedy(model, _with_partners(model, bad, names), given)
    out.check(
        "pooling",
        "warn",
        f"Lives depend on {joined(list(map(repr, bad)))} (p {probability(found[bad[0]])}), so "
        f"this pooled answer holds for none of its values. {remedy}",
    )


def _together(model: Model, names: list[str], given: Columns) -> tuple[list[str], float] | None:
    """Columns on which lives depend jointly, though each hides the other's effect, and the p."""
    loads = [name for name in names if _is_stress(name, given.conditions[name])]
    for columns, alpha in ((loads, ALPHA_FOR_STRESSES), (names, ALPHA)):
        if len(columns) > 1 and (p := regression_p(model, [], columns)) < alpha:
            return columns, p
    return None


def _with_partners(model: Model, bad: list[str], names: list[str]) -> list[str]:
    """These columns, and any other that matters once they are allowed for."""
    others = [name for name in names if name not in bad]
    return bad + [name for name in others if regression_p(model, bad, [name]) * len(others) < ALPHA]


def _is_stress(name: str, column: Condition) -> bool:
    title = name_of(name)
    return not isinstance(column, Labels) and bool(title.is_load or title.words & (_HOT | _HUMID))


def _thinned(given: Columns) -> tuple[Columns, Array]:
    """Evenly spaced rows, each with the units that it stands for, on the scale of the failures
    kept."""
    kinds = [np.flatnonzero((given.code == CENSORED) == kind) for kind in (False, True)]
    if len(given.time) <= 2 * MAX_ROWS:
        return given, given.units
    # A step that a file's own period could match would see only some of its levels.
    rng = np.random.default_rng(0)
    shares = [min(MAX_ROWS / max(len(rows), 1), 1.0) for rows in kinds]
    kept = [rows[rng.random(len(rows)) < share] for rows, share in zip(kinds, shares, strict=True)]
    few = given[np.concatenate(kept)]
    return few, few.units * np.repeat([1, shares[0] / shares[1]], list(map(len, kept)))


def _named_rows(name: str, column: Condition) -> Condition:
    """In totals, a number that only names a population is a level, and no quantity."""
    if isinstance(column, Labels):
        return column
    values, index = factorised(np.nan_to_num(column, nan=np.inf))
    serial = values[0] in (0, 1) and (np.diff(values[np.isfinite(values)]) == 1).all()
    title = name_of(name)
    if len(values) > MAX_LEVELS or title.is_load or not (serial or title.is_id):
        return column
    return Labels([text_of(value) for value in values], index)


def _index(column: Condition) -> Array:
    return (
        column.index
        if isinstance(column, Labels)
        else factorised(np.nan_to_num(column, nan=np.inf))[1]
    )


def _could_matter(name: str, column: Condition, given: Columns) -> bool:
    """Serial numbers, remarks, and columns that restate the outcome or the time cannot."""
    title, index = name_of(name), _index(column)
    sizes = np.bincount(index)
    levels, text = np.count_nonzero(sizes), isinstance(column, Labels)
    if levels < 2:
        return False
    if title.is_load or title.words & _HOT:
        return not text or bool(levels <= MAX_LEVELS)
    outcome = title.role in _OUTCOMES and title.whole
    if given.exposure is not None:
        # A row of totals holds many failures, so even a level with one row can stand out.
        return not outcome and (bool(levels <= MAX_LEVELS) or not (text or title.is_id))
    repeated = levels <= min(len(index) / 2, MAX_LEVELS) or (
        levels <= 12 and given.units.sum() > 2 * len(index)
    )
    if outcome or ((text or title.is_id) and not repeated):
        return False
    if isinstance(column, Labels):
        cells = [column.values[i] or "" for i in np.flatnonzero(sizes)]
        if any(meanings.has_failed(cell) is not None or is_date(cell) for cell in cells):
            return False
        known = np.array(
            [vocabulary.word(value or "") not in vocabulary.BLANKS for value in column.values]
        )[index]
    else:
        known = ~np.isnan(column)
        if not repeated and _follows_time(column[known], given.time[known]):
            return False
    failed = given.code != CENSORED
    one_sided = not known.all() and len(np.unique(failed[known])) == 1 < len(np.unique(failed))
    pure = len(combined([index, given.code + 1])[1]) == levels and len(np.unique(given.code)) > 1
    timed = (
        len(combined([index, factorised(given.time)[1]])[1])
        == len(np.unique(given.time))
        == levels
        > 2
    )
    return not (one_sided or timed or (pure and repeated and title.role != "other"))


def _follows_time(values: Array, time: Array) -> bool:
    """The time in another unit, or the number of a row in a file sorted by it."""
    ranks = [np.argsort(np.argsort(each, kind="stable")) for each in (values, time)]
    serial = len(values) > 4 and (np.diff(values) == 1).mean() > 0.8
    return bool(serial or len(values) < 3 or abs(np.corrcoef(ranks[0], ranks[1])[0, 1]) > 0.995)


def _expected(model: Model, given: Columns, used: list[str]) -> Array | None:
    """By the Nelson-Aalen estimate or, where the model has stresses, by its MLE. A row of totals
    expects the rate times its exposure."""
    if given.exposure is not None and not used:
        return given.time / model.time_per_failure
    times = (
        0 * given.time if given.entry is None else given.entry,
        given.time if given.lower is None else given.lower,
        given.time,
    )
    if not used:
        curves = nonparametric.curves(model.data.samples)
        share = curves.failures / curves.at_risk
        hazard = np.append(
            0, np.cumsum(share if curves.exact else -np.log1p(-np.minimum(share, 1 - 1e-9)))
        )
        return log_rank.expected_failures(
            *(hazard[np.searchsorted(curves.time, each, "right")] * (each > 0) for each in times)
        )
    if not model.mle.can_simulate[0]:
        return None
    place = {tuple(level.values()): i for i, level in enumerate(model.data.stress_conditions)}
    each = [given.levels(name) for name in used]
    index, first = combined([index for _, index in each])
    level = np.array([place[tuple(texts[own[row]] for texts, own in each)] for row in first])[index]
    with np.errstate(all="ignore"):
        fitted = (
            np.where(t > 0, model.mle.parameters.unit_cumulative_hazard(np.log(t), level)[0], 0)
            for t in times
        )
        return log_rank.expected_failures(*fitted)


def _p_value(column: Condition, observed: Array, expected: Array) -> float:
    index = _index(column)
    if isinstance(column, Labels) or index.max() < 8:
        return log_rank.between_levels(index, observed, expected)
    known = ~np.isnan(column)
    return log_rank.along(column[known], observed[known], expected[known])


def _remedy(model: Model, names: list[str], given: Columns) -> str:
    relations = {name: _relation(name, given.conditions[name]) for name in names}
    if not slopes_can_be_told(model, [name for name in names if relations[name]]):
        relations = dict.fromkeys(names)
    groups = [name for name, relation in relations.items() if relation is None]
    stresses = {name: relation for name, relation in relations.items() if relation is not None}
    options = {"group": groups[0] if len(groups) == 1 else groups, "stress": stresses}
    text = f"Give {as_typed(**{name: value for name, value in options.items() if value})}."
    if any(kind == "arrhenius" and not temperature_scale(name) for name, kind in stresses.items()):
        text += " Write :C, :F or :K after arrhenius, for its unit."
    if stresses:
        text += f" Add {as_typed(use={'COLUMN': 'VALUE'})} for the conditions of use."
    return text


def _relation(name: str, column: Condition) -> str | None:
    """How life is likely to depend on a column; None if that is a group."""
    title = name_of(name)
    if isinstance(column, Labels):
        return None
    if title.words & _HOT or (temperature_scale(name) and "\u00b0" in name):
        return "arrhenius"
    if (title.is_load or title.words & _HUMID) and np.nanmin(column) > 0:
        return "power"
    return "linear" if _index(column).max() >= 8 and not title.is_id else None
