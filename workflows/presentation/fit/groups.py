"""The answer of a fit by groups: which is best, each one's lives, and the comparisons."""

from dataclasses import replace
from typing import NamedTuple

from lifetest.analysis.analysis import GroupedAnalysis
from lifetest.analysis.groups import GroupTest, life_label, outlasts_label
from lifetest.analysis.results import Interval
from lifetest.common.text import figure, joined
from lifetest.presentation import wording
from lifetest.presentation.document import Block, Grid
from lifetest.presentation.fit.answer import answer_blocks
from lifetest.presentation.fit.family_checks import assumption
from lifetest.presentation.fit.forecast import forecast_blocks
from lifetest.presentation.fit.statements import beyond_oldest

ALPHA = 0.05  # of the tests between groups


class _Ratio(NamedTuple):
    """One group's life over another's, in words."""

    group: str
    against: str
    estimate: str
    bounds: str
    chance: str  # that it is above 1
    is_clear: bool  # whether its lower bound is above 1


def group_answer_blocks(grouped: GroupedAnalysis) -> list[Block]:
    """The sentences, the lives, the ratios and any forecasts."""
    parts, headlines = grouped.parts, {}
    for group, part in parts.items():
        headlines[group] = (
            part.headline if grouped.headline.is_bayesian else part.headline.data_alone()
        )
    unranked = [
        group for group in parts if headlines[group].value(life_label(parts[group])) is None
    ]
    life, ratios = f"B{life_label(grouped.first).quantity.argument}", _ratios(grouped)
    sentences = [*_longest(grouped, life, ratios, unranked), *_differences(grouped, life)]
    for group, part in parts.items():
        if beyond := beyond_oldest(headlines[group], part.model):
            sentences.append(f"{group}: {beyond}")
    sentences.append(assumption(grouped.first.model))
    with_ranges = [group for group, part in parts.items() if part.model.uses_prior_ranges]
    if 0 < len(with_ranges) < len(parts):
        sentences.append(f"Only for {joined(with_ranges)} does the answer use your ranges.")
    typical = next((parts[group] for group in parts if group not in with_ranges), grouped.first)
    sentences = list(filter(None, sentences))
    blocks = answer_blocks(grouped.headline, typical.model, grouped.settings, sentences)
    if ratios:
        blocks.append(_ratio_grid(grouped, life, ratios, unranked))
    for group, part in parts.items():
        blocks += [
            replace(grid, caption=f"{grid.caption}: {group}") for grid in forecast_blocks(part)
        ]
    return blocks


def _ratios(grouped: GroupedAnalysis) -> list[_Ratio]:
    """By the kind of answer that leads, the best group's first."""
    results = grouped.comparisons
    by_estimate, by_interval = (
        ("median", "eti") if grouped.headline.is_bayesian else ("mle", "mover")
    )

    def in_words(interval: Interval) -> _Ratio:
        label = interval.label
        chance = results.estimate(outlasts_label(label), "self")
        return _Ratio(
            group=label.condition or "",
            against=label.quantity.subject,
            estimate=figure(results.estimate(label, by_estimate), 3),
            bounds=wording.bound(wording.sure_ends(interval), label.quantity, 3),
            chance=figure(None) if chance is None else wording.chance(chance),
            is_clear=(interval.lower or 0) > 1,
        )

    return [in_words(interval) for interval in results.intervals if interval.method == by_interval]


def _longest(
    grouped: GroupedAnalysis, life: str, ratios: list[_Ratio], unranked: list[str]
) -> list[str]:
    """Which group has the longest estimated life, and which have no estimate to rank."""
    sentences = []
    unfailed = [group for group in unranked if not grouped.parts[group].data.total_failures]
    if unfailed:
        sentences.append(f"{joined(unfailed)} had no failure.")
    ranked = [ratio for ratio in ratios if not {ratio.group, ratio.against} & set(unranked)]
    if ranked:
        sentences.append(_best_group(ranked, life, some_are_unranked=bool(unranked)))
    if others := [group for group in unranked if group not in unfailed]:
        sentences.append(f"The {life} life of {joined(others)} has no estimate.")
    return sentences


def _best_group(ranked: list[_Ratio], life: str, *, some_are_unranked: bool) -> str:
    best = ranked[0].group
    unclear = [ratio for ratio in ranked if ratio.group == best and not ratio.is_clear]
    closest = (unclear or ranked)[0]
    times = f"{closest.estimate} times that of {closest.against} ({closest.bounds})"
    start = "Of those with an estimate, " if some_are_unranked else ""
    if not unclear:
        return f"{start}{best} has the longest {life} life: {times}."
    no_group = f"{start}none" if some_are_unranked else "No group"
    return (
        f"{no_group} clearly has the longest {life} life: that of {best} is an estimated {times}."
    )


def _differences(grouped: GroupedAnalysis, life: str) -> list[str]:
    """The tests. That of lives assumes a common shape, and is not told if that is rejected."""
    p_values = {test.test: test.p for test in grouped.comparisons.of_type(GroupTest)}
    shapes = "Shapes"
    if any("fraction" in cause_model.shapes for cause_model in grouped.first.model.cause_models):
        shapes = "Shapes or weak fractions"
    if p_values.get("equal_shape", 1) < ALPHA:
        return [
            f"{shapes} differ (p {wording.probability(p_values['equal_shape'])}), so other lives "
            f"than the {life} may compare otherwise."
        ]
    sentences = []
    for test, what in (("equal_life", "Lives"), ("equal_shape", shapes)):
        if test in p_values:
            differ = "differ" if p_values[test] < ALPHA else "do not clearly differ"
            sentences.append(f"{what} {differ} (p {wording.probability(p_values[test])}).")
    return sentences


def _ratio_grid(
    grouped: GroupedAnalysis, life: str, ratios: list[_Ratio], unranked: list[str]
) -> Grid:
    rows = []
    for ratio in ratios:
        if {ratio.group, ratio.against} & set(unranked):  # the default prior would decide these
            ratio = ratio._replace(estimate="", chance="")
        rows.append([ratio.group, ratio.against, ratio.estimate, ratio.bounds, ratio.chance])
    interval = "bound" if grouped.settings.one_sided else "interval"
    header = [
        "Group",
        "Against",
        f"Ratio of {life} lives",
        f"{wording.percentage(grouped.settings.confidence)} {interval}",
        "Posterior chance that it is longer",
    ]
    return Grid(header, rows)
