"""What stands around the answer: the test, the warnings, the posterior and the methods compared."""

from collections.abc import Sequence
from itertools import batched

from lifetest.analysis.analysis import Analysis
from lifetest.analysis.model.model import Model
from lifetest.analysis.results import Label, Results
from lifetest.common.text import figure, joined
from lifetest.models.data.record import LifeTest
from lifetest.presentation import wording
from lifetest.presentation.document import Block, CheckLine, Folded, Grid, Verdicts
from lifetest.presentation.fit.answer import cause_blocks
from lifetest.presentation.wording import span

ACROSS = 4  # quantities in one table of methods
_CASES = {
    "I": "the last planned failure came before removals had to stop",
    "II": "removals stopped at t1, and the last planned failure came before t2",
    "III": "the time limit stopped the test before the last planned failure",
}


def data_and_model(model: Model, data: LifeTest) -> str:
    """What was analysed, and with which model. With groups, `data` holds them all."""
    causes_by_text: dict[str, list[str]] = {}
    for j, cause in enumerate(data.causes):
        text = wording.family_text(model.cause_models[j])
        if model.priors[j].informative:
            text += f" with prior {model.priors[j].text}"
        if model.earlier_test:
            text += ", updated by an earlier test"
        causes_by_text.setdefault(text, []).append(cause)
    parts = list(causes_by_text)
    if len(parts) > 1:
        parts = [f"cause {joined(causes)} {text}" for text, causes in causes_by_text.items()]
    if stresses := model.stresses:
        parts.append(
            joined([f"{stress.column} by {stress.relation}" for stress in stresses.stresses])
        )
        if stresses.steps:
            parts.append(f"in {len(stresses.steps.starts)} steps")
    return f"Data: {data}. Model: {'; '.join(parts)}."


def warning_blocks(checks: Sequence[CheckLine]) -> list[Block]:
    """The checks that did not pass, failures first. Those of the reading stand above already."""
    doubts = [check for check in checks if check.verdict != "pass" and check.name != "reading"]
    doubts.sort(key=lambda check: check.verdict != "fail")
    return [Verdicts(doubts)] if doubts else []


def detail_blocks(
    analysis: Analysis, checks: Sequence[CheckLine], criteria: dict[str, float | None]
) -> list[Block]:
    """All that stands below the answer, in sections that a page folds away."""
    posterior = _posterior_blocks(analysis)
    if passed := [check for check in checks if check.verdict == "pass"]:
        posterior.append(Verdicts(passed))
    parameters = batched(analysis.model.parameter_labels, ACROSS)
    methods: list[Block] = [methods_grid(analysis.results, labels) for labels in parameters]
    if any(criteria.values()):
        values = ", ".join(f"{name} = {figure(value)}" for name, value in criteria.items())
        methods.append(f"Observed design criteria: {values}.")
    sections = {
        "By cause": cause_blocks(analysis),
        "Posterior and checks": posterior,
        "Methods compared": [*methods, *_plan_blocks(analysis.data)],
    }
    return [Folded(title, blocks) for title, blocks in sections.items() if blocks]


def methods_grid(results: Results, labels: Sequence[Label]) -> Grid:
    """Every estimate and interval of some quantities.

    Results from MCMC are shown only where there is no exact or numerical one.
    """
    digits = {
        label: wording.digits_for(next(iter(results.intervals_of(label)), None)) for label in labels
    }
    by_method: dict[str, dict[Label, str]] = {}
    for label in labels:
        for estimate in results.estimates_of(label):
            text = figure(results.estimate(label, estimate.method), digits[label])
            by_method.setdefault(estimate.method, {}).setdefault(label, text)
    for label in labels:
        for interval in results.intervals_of(label):
            text = span(wording.sure_ends(interval), digits[label])
            by_method.setdefault(interval.method, {}).setdefault(label, text)
    rows = [
        [wording.method_title(method), *(texts.get(label, "") for label in labels)]
        for method, texts in by_method.items()
    ]
    return Grid(["Method", *map(wording.short_caption, labels)], rows)


def _posterior_blocks(analysis: Analysis) -> list[Block]:
    """The parameters and the whole unit's quantities; beside the draws, if there are both."""
    model, results, posterior = analysis.model, analysis.results, analysis.posterior
    source = model.solution.source if model.solution else posterior.source
    header = ["Quantity", "Median", f"{wording.percentage(analysis.settings.confidence)} HPD"]
    if has_both := posterior.chains is not None and model.solution is not None:
        header.append("HPD of the MCMC draws")
    rows = []
    for label in results.bounded_labels:
        hpd = results.interval(label, "hpd", source) or results.interval(label, "hpd")
        is_parameter = label in model.parameter_labels
        if hpd is None or not (is_parameter or label.cause is None):
            continue
        digits, median = wording.digits_for(hpd), results.estimate(label, "median", hpd.source)
        row = [wording.caption(label, model.data.unit), figure(median, digits), span(hpd, digits)]
        if has_both:
            row.append(span(results.interval(label, "hpd", "mcmc"), digits) if is_parameter else "")
        rows.append(row)
    priors = joined(list(dict.fromkeys(prior.text for prior in model.priors)))
    caption = f"The {'sampled' if source == 'mcmc' else source} posterior. Prior: {priors}."
    return [Grid(header, rows, caption)] if rows else []


def _plan_blocks(data: LifeTest) -> list[Block]:
    """What the plan did."""
    if data.plan is None or data.outcome is None:
        return []
    outcome = data.outcome
    return [
        f"Plan: {wording.plan_text(data.plan)}. In case {outcome.case}, {_CASES[outcome.case]}; "
        f"units withdrawn early: {outcome.removed.sum():,}; left at the end: {outcome.left:,}."
    ]
