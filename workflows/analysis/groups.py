"""Separate fits of several groups, and which is better by how much."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from lifetest.analysis import bounds, family_dependence, forecast, headline, statements, summary
from lifetest.analysis.bounds import Settings
from lifetest.analysis.frequentist import SOURCE
from lifetest.analysis.headline import View
from lifetest.analysis.record import Analysis, described
from lifetest.common import wording
from lifetest.common.document import Block, Folded, Grid
from lifetest.common.options import stream
from lifetest.common.results import Findings, Label, Record, label_of
from lifetest.common.tables import Row
from lifetest.common.wording import figure, percentage, probability
from lifetest.models.bayes.losses import Draws
from lifetest.models.data.record import LifeTest
from lifetest.models.data.samples import stacked
from lifetest.models.frequentist import nested
from lifetest.models.life.quantities import Quantity, life_quantities, log_b_life, named
from lifetest.models.numerics.arrays import Array

ALL_PAIRS_UP_TO = 6  # with more groups, each is compared only with the best
POINTS = 4096


@dataclass(frozen=True, eq=False)
class Grouped(Record):
    """An analysis of each group, with all their rows and those that compare them."""

    findings: Findings
    parts: dict[str, Analysis]  # by condition, as "Design=New"
    data: LifeTest

    @property
    def first(self) -> Analysis:
        """Any group: all have the same families, priors and settings."""
        return next(iter(self.parts.values()))

    @property
    def settings(self) -> Settings:
        """What each group was analysed with."""
        return self.first.settings

    @property
    def seed(self) -> int:
        """The seed that repeats this result."""
        return self.settings.seed

    @property
    def criteria(self) -> dict[str, float | None]:
        """None: each group has its own."""
        return dict.fromkeys(self.first.criteria)

    @property
    def log_likelihood(self) -> float | None:
        """Summed over the groups; None if one has no MLE."""
        total = sum(part.model.log_likelihood for part in self.parts.values())
        return total if math.isfinite(total) else None

    def header(self) -> dict[str, object]:
        groups = {name: described(part.data) for name, part in self.parts.items()}
        own = {"criteria": self.criteria, "log_likelihood": self.log_likelihood, "groups": groups}
        common = {"data": described(self.data), "headline": self.view.method}
        return self.first.header() | common | own

    @property
    def view(self) -> View:
        """The kind of answer that leads: the posterior only if it does in every group."""
        views = [View.of(part.findings, part.posterior) for part in self.parts.values()]
        together = replace(views[0], out=self.findings)
        return together if all(view.bayesian for view in views) else together.data_alone()

    def answer_blocks(self) -> list[Block]:
        """Which group is best, each one's lives, and the comparisons."""
        out, view = self.findings, self.view
        rows = [
            [row["condition"], row["quantity"].partition(":")[2], *_comparison(view, label_of(row))]
            for row in self._ratios
        ]
        life = self._life.replace("b_life:", "B")
        header = [
            "Group",
            "Against",
            f"Ratio of {life} lives",
            percentage(self.settings.level)
            + (" bound" if self.settings.one_sided else " interval"),
            "Chance that it is longer",
        ]
        lead = self._longest(life)
        lead += [
            f"{'Lives' if row['test'] == 'equal_life' else 'Shapes'} "
            f"{'differ' if row['p'] < 0.05 else 'do not clearly differ'} (p "
            f"{probability(row['p'])})."
            for row in out.tables["group_tests"].rows
        ]
        forecasts: list[Block] = []
        for name, part in self.parts.items():
            if beyond := statements.beyond_oldest(replace(view, out=part.findings), part.model):
                lead.append(f"{name}: {beyond}")
            for grid in forecast.blocks(part.findings, part.posterior, self.settings.level):
                forecasts.append(replace(grid, caption=f"{grid.caption}: {name}"))
        lead.append(family_dependence.assumption(self.first.model))
        return [
            *headline.answer_blocks(
                view, self.first.model, self.settings, list(filter(None, lead))
            ),
            *([Grid(header, rows)] if rows else []),
            *forecasts,
        ]

    def _longest(self, life: str) -> list[str]:
        """Which group has the longest estimated life, and which have no estimate to rank."""
        view, sentences = self.view, []
        unranked = [
            name
            for name, part in self.parts.items()
            if replace(view, out=part.findings).value(_first_life(part)[1]) is None
        ]
        for row in self._ratios:
            best, other = row["condition"], row["quantity"].partition(":")[2]
            if best not in unranked and other not in unranked:
                ratio, reach, _ = _comparison(view, label_of(row))
                among = "Of those with an estimate, " if unranked else ""
                sentences.append(
                    f"{among}{best} has the longest {life} life: {ratio} times that of {other} "
                    f"({reach})."
                )
                break
        unfailed = [name for name in unranked if not self.parts[name].data.total_failures]
        if unfailed:
            sentences.insert(0, f"{wording.joined(unfailed)} had no failure.")
        if others := [name for name in unranked if name not in unfailed]:
            sentences.append(f"The {life} life of {wording.joined(others)} has no estimate.")
        return sentences

    @property
    def _ratios(self) -> list[Row]:
        """The intervals of the ratios of lives, the best group's first."""
        rows = self.findings.intervals.where(method="eti" if self.view.bayesian else "mover")
        return [row for row in rows if row["quantity"].startswith("life_ratio:")]

    def blocks(self) -> list[Block]:
        details = [
            Folded(
                name,
                [
                    f"Data: {part.data}.",
                    *summary.detail_blocks(part.findings, part.posterior, self.settings.level, {}),
                ],
            )
            for name, part in self.parts.items()
        ]
        opening = summary.test_blocks(self.first.model, self.data)
        return [
            *opening,
            *summary.warning_blocks(self.findings),
            *self.answer_blocks(),
            *details,
            f"Seed: {self.seed}.",
        ]

    @property
    def _life(self) -> str:
        return named("b_life", self.settings.percent)


def merged(parts: Mapping[str, Findings]) -> Findings:
    """The groups' findings as one. What every group says is said once."""
    out = Findings(conditioned=True, reading=next(iter(parts.values())).reading)
    for group, found in parts.items():
        for name, table in found.tables.items():
            if name == "checks":
                continue
            columns = [each for each in table.columns if each != "condition"]
            columns.insert(columns.index("cause") + 1 if "cause" in columns else 0, "condition")
            target = out.table(name, " ".join(columns))
            for row in table.rows:
                whole = row | {"condition": ", ".join(filter(None, [group, row.get("condition")]))}
                target.add(*(whole[each] for each in columns))
        for row in found.checks.rows:
            if row["name"] != "reading":
                out.check(row["name"], row["verdict"], f"{group}: {row['message']}")
        out.note(
            *(
                note if all(note in each.notes for each in parts.values()) else f"{group}: {note}"
                for note in found.notes
            )
        )
    return out


def compared(data: LifeTest, parts: dict[str, Analysis]) -> Grouped:
    """Tests of equal shapes and lives, and the ratios of the first B-life."""
    out = merged({name: part.findings for name, part in parts.items()})
    out.check_reading(data.reading)
    result = Grouped(out, parts, data)
    tests, model = out.table("group_tests", "test statistic freedom p"), result.first.model
    if model.form.ageing is None:
        samples = [part.data.samples for part in parts.values()]
        found = {
            "equal_life": nested.lives_follow(model.form, stacked(samples), samples),
            "equal_shape": nested.equal_shapes(model.laws, samples),
        }
        for name, ratio in found.items():
            if ratio is not None:
                tests.add(name, ratio.statistic, ratio.freedom, ratio.p)
    else:
        out.note(
            "With stresses, groups are compared at their first condition, and not tested. For a "
            "test, make the group a stress: COLUMN=factor."
        )
    _add_ratios(out, parts, result.settings)
    return result


def asked_of_each[R: Record](
    grouped: Grouped, ask: Callable[[Analysis], R]
) -> tuple[Findings, list[Block]]:
    """One question put to every group."""
    answers = {name: ask(part) for name, part in grouped.parts.items()}
    blocks: list[Block] = [
        block for name, each in answers.items() for block in (f"{name}:", *each.blocks())
    ]
    return merged({name: each.findings for name, each in answers.items()}), blocks


def _add_ratios(out: Findings, parts: Mapping[str, Analysis], settings: Settings) -> None:
    rng, lives, draws = stream(settings.seed, "groups"), {}, {}
    for name, part in parts.items():
        model, lives[name] = part.model, _log_life(part)
        with np.errstate(all="ignore"):
            if part.posterior.source:
                draws[name] = rng.permutation(
                    np.resize(
                        log_b_life(
                            part.posterior.points(POINTS).under(model.form.views[0]),
                            settings.percent,
                        ),
                        POINTS,
                    )
                )
    order = sorted(parts, key=lambda name: -np.nan_to_num(np.fmax(*lives[name][:2]), nan=-np.inf))
    pairs = [
        pair
        for pair in combinations(order, 2)
        if len(order) <= ALL_PAIRS_UP_TO or pair[0] == order[0]
    ]
    for better, other in pairs:
        label = Label(f"life_ratio:{other}", None, better)
        ratio, *reach = _ratio(lives[better], lives[other])
        if np.isfinite(ratio):
            out.estimate(label, "mle", SOURCE, ratio)
        if not np.isnan(reach).any():
            upper = np.inf if settings.one_sided else reach[1]
            out.interval(label, "mover", SOURCE, settings.level, (reach[0], upper))
            # Each end rests on that end of one life, and on the opposite end of the other.
            errors = np.hypot(_relative_errors(parts[better]), _relative_errors(parts[other])[::-1])
            if errors.any():
                with np.errstate(invalid="ignore"):
                    out.bound_errors.add(*out.cells(label), "mover", *(errors * [reach[0], upper]))
        if better in draws and other in draws:
            _add_posterior_ratio(
                out,
                label,
                draws[better],
                draws[other],
                parts[better].posterior.source or "",
                settings.level,
            )


def _first_life(part: Analysis) -> tuple[Quantity, Label]:
    """The B-life by which groups are compared, and its label in one group's own rows."""
    model = part.model
    life = life_quantities(len(model.laws), [], [part.settings.percent])[1]
    life = life.of_unit().under(model.form.views[0])
    return life, model.label(life.name, None, life.view)


def _relative_errors(part: Analysis) -> Array:
    """The Monte Carlo errors of the bounds on that life, as shares of them; 0 if there is none."""
    out, label = part.findings, _first_life(part)[1]
    ends = View(out, SOURCE).data_alone().ends(label)
    if not ends or "bound_errors" not in out.tables:
        return np.zeros(2)
    errors = out.bound_errors.first(**out.about(label), method=ends["method"])
    sides = ("lower", "upper")
    return np.array([errors[side] / ends[side] if errors.get(side) else 0.0 for side in sides])


def _log_life(part: Analysis) -> Array:
    """The log of a group's first B-life, and of its lower and upper bound."""
    view, model, settings = View(part.findings, SOURCE).data_alone(), part.model, part.settings
    life, label = _first_life(part)
    row = view.ends(label)
    with np.errstate(all="ignore"):
        values = [view.value(label), row.get("lower"), row.get("upper") or np.inf]
        logs = np.log(np.array(values, dtype=float))
    if settings.one_sided and row:
        # A lower bound on a ratio needs the upper bound on the life below it.
        logs[2] = bounds.headline_ends(model, [life], settings.effort(settings.tail(life)))[0][1, 0]
    return np.asarray(logs)


def _ratio(top: Array, bottom: Array) -> list[float]:
    """From each log life with its bounds: Zou and Donner's recovery of variances (MOVER).

    Where one has no estimate, the bounds themselves are divided, which is cautious.
    """
    with np.errstate(all="ignore"):
        centre = top[0] - bottom[0]
        if not np.isfinite(centre):
            return list(np.exp([np.nan, top[1] - bottom[2], top[2] - bottom[1]]))
        down, up = (
            np.hypot(top[0] - top[1], bottom[2] - bottom[0]),
            np.hypot(top[2] - top[0], bottom[0] - bottom[1]),
        )
        return list(np.exp([centre, centre - down, centre + up]))


def _add_posterior_ratio(
    out: Findings, label: Label, top: Array, bottom: Array, source: str, level: float
) -> None:
    with np.errstate(all="ignore"):
        ratio = np.exp(top - bottom)
    if not np.isnan(ratio).any():
        drawn = Draws(ratio, by_arviz=False)
        out.estimate(label, "median", source, drawn.quantile(0.5))
        out.interval(
            label,
            "eti",
            source,
            level,
            [drawn.quantile((1 + side * level) / 2) for side in (-1, 1)],
        )
        out.estimate(
            label._replace(quantity=label.quantity.replace("life_ratio", "outlasts", 1)),
            "self",
            source,
            np.mean(top > bottom),
        )


def _comparison(view: View, label: Label) -> list[str]:
    about = view.out.about(label)
    ends = view.out.intervals.first(**about, method="eti" if view.bayesian else "mover")
    chance = view.out.estimates.first(
        **about | {"quantity": label.quantity.replace("life_ratio", "outlasts", 1)}
    ).get("value")
    sure = figure(None) if chance is None else wording.chance(chance)
    value = view.out.estimates.first(**about, method="median" if view.bayesian else "mle").get(
        "value"
    )
    reach = wording.bound(bounds.printable(view.out, ends), label.quantity, 3)
    return [figure(value, 3), reach, sure]
