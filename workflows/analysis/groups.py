"""Separate fits of several groups, and which is better by how much."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from lifetest.analysis import (
    bounds,
    family_dependence,
    forecast,
    headline,
    life_ratios,
    statements,
    summary,
)
from lifetest.analysis.bounds import Settings
from lifetest.analysis.headline import View
from lifetest.analysis.record import Analysis, described
from lifetest.common import wording
from lifetest.common.document import Block, Folded, Grid
from lifetest.common.results import Findings, Label, Record, label_of
from lifetest.common.tables import Row
from lifetest.common.wording import figure, percentage, probability
from lifetest.models.checks import nested
from lifetest.models.data.record import LifeTest
from lifetest.models.data.samples import stacked
from lifetest.models.quantities.quantities import named

ALPHA = 0.05  # of the tests between groups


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

    @cached_property
    def _views(self) -> dict[str, View]:
        """The kind of answer that would lead in each group alone."""
        return {name: View.of(part.findings, part.posterior) for name, part in self.parts.items()}

    @cached_property
    def view(self) -> View:
        """The kind of answer that leads: the posterior only if it does in every group."""
        views = list(self._views.values())
        meaningless = frozenset(
            label._replace(condition=_within(name, label.condition))
            for name, view in self._views.items()
            for label in view.meaningless
        )
        together = replace(views[0], out=self.findings, meaningless=meaningless)
        return together if all(view.bayesian for view in views) else together.data_alone()

    def answer_blocks(self) -> list[Block]:
        """Which group is best, each one's lives, and the comparisons."""
        view, life = self.view, self._life.replace("b_life:", "B")
        views = self._views
        if not view.bayesian:
            views = {name: own.data_alone() for name, own in views.items()}
        unranked = [
            name
            for name, part in self.parts.items()
            if views[name].value(life_ratios.first_life(part)[1]) is None
        ]
        lead = [*self._longest(life, unranked), *self._differences(life)]
        forecasts: list[Block] = []
        for name, part in self.parts.items():
            if beyond := statements.beyond_oldest(views[name], part.model):
                lead.append(f"{name}: {beyond}")
            for grid in forecast.blocks(part.findings, part.posterior, self.settings.confidence):
                forecasts.append(replace(grid, caption=f"{grid.caption}: {name}"))
        models = [part.model for part in self.parts.values()]
        lead.append(family_dependence.assumption(models[0]))
        borrowing = [name for name, part in self.parts.items() if part.model.borrows]
        if 0 < len(borrowing) < len(models):
            lead.append(f"Only for {wording.joined(borrowing)} does the answer use your ranges.")
        usual = next((model for model in models if not model.borrows), models[0])
        return [
            *headline.answer_blocks(view, usual, self.settings, list(filter(None, lead))),
            *self._ratio_table(life, unranked),
            *forecasts,
        ]

    def _longest(self, life: str, unranked: list[str]) -> list[str]:
        """Which group has the longest estimated life, and which have no estimate to rank."""
        sentences = []
        ranked = [row for row in self._ratios if not set(_pair(row)) & set(unranked)]
        if ranked:
            best = ranked[0]["condition"]
            against = [row for row in ranked if row["condition"] == best]
            unclear = [row for row in against if (row["lower"] or 0) <= 1]
            row = (unclear or against)[0]
            ratio, reach, _ = _comparison(self.view, label_of(row))
            times = f"{ratio} times that of {_pair(row)[1]} ({reach})"
            sentence = f"{best} has the longest {life} life: {times}."
            if unclear:
                start = "none" if unranked else "No group"
                sentence = (
                    f"{start} clearly has the longest {life} life: that of {best} is an estimated "
                    f"{times}."
                )
            sentences.append(f"Of those with an estimate, {sentence}" if unranked else sentence)
        unfailed = [name for name in unranked if not self.parts[name].data.total_failures]
        if unfailed:
            sentences.insert(0, f"{wording.joined(unfailed)} had no failure.")
        if others := [name for name in unranked if name not in unfailed]:
            sentences.append(f"The {life} life of {wording.joined(others)} has no estimate.")
        return sentences

    def _differences(self, life: str) -> list[str]:
        """The tests. That of lives assumes a common shape, and is not told if that is rejected."""
        p = {row["test"]: row["p"] for row in self.findings.tables["group_tests"].rows}
        shapes = "Shapes"
        if any("fraction" in cause_model.shapes for cause_model in self.first.model.cause_models):
            shapes = "Shapes or weak fractions"
        if p.get("equal_shape", 1) < ALPHA:
            return [
                f"{shapes} differ (p {probability(p['equal_shape'])}), so other lives than the "
                f"{life} may compare otherwise."
            ]
        return [
            f"{subject} {'differ' if p[test] < ALPHA else 'do not clearly differ'} "
            f"(p {probability(p[test])})."
            for test, subject in (("equal_life", "Lives"), ("equal_shape", shapes))
            if test in p
        ]

    def _ratio_table(self, life: str, unranked: list[str]) -> list[Block]:
        view, rows = self.view, []
        for row in self._ratios:
            ratio, reach, chance = _comparison(view, label_of(row))
            if set(_pair(row)) & set(unranked):  # the default prior would decide the chance
                ratio = chance = ""
            rows.append([*_pair(row), ratio, reach, chance])
        ends = "bound" if self.settings.one_sided else "interval"
        header = [
            "Group",
            "Against",
            f"Ratio of {life} lives",
            f"{percentage(self.settings.confidence)} {ends}",
            "Posterior chance that it is longer",
        ]
        return [Grid(header, rows)] if rows else []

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
                    *summary.detail_blocks(
                        part.findings, part.posterior, self.settings.confidence, {}
                    ),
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
                whole = row | {"condition": _within(group, row.get("condition"))}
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
    if model.model_spec.stress_design is None:
        samples = [part.data.samples for part in parts.values()]
        found = {
            "equal_life": nested.lives_follow(model.model_spec, stacked(samples), samples),
            "equal_shape": nested.equal_shapes(model.cause_models, samples),
        }
        for name, ratio in found.items():
            if ratio is not None:
                tests.add(name, ratio.statistic, ratio.freedom, ratio.p)
    else:
        out.note(
            "With stresses, groups are compared at their first condition, and not tested. For a "
            "test, make the group a stress: COLUMN=factor."
        )
    life_ratios.add_ratios(out, parts, result.settings)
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


def _within(group: str, condition: str | None) -> str:
    """A group's own condition, as it is labelled among all groups."""
    return f"{group}, {condition}" if condition else group


def _pair(ratio: Row) -> tuple[str, str]:
    """The groups above and below the line."""
    return ratio["condition"], ratio["quantity"].partition(":")[2]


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
