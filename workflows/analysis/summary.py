"""A fit in words and tables: the answer first, then the posterior, then the methods side by
side."""

from collections.abc import Sequence
from itertools import batched

from lifetest.analysis import headline
from lifetest.analysis.answers import Posterior
from lifetest.analysis.bounds import printable
from lifetest.analysis.model import Model
from lifetest.common import wording
from lifetest.common.document import Block, Folded, Grid, Verdicts
from lifetest.common.results import Findings, Label, labels_in
from lifetest.common.tables import Table
from lifetest.common.wording import figure, percentage, span
from lifetest.models.data.record import LifeTest

ACROSS = 4  # quantities in one table of methods
_CASES = {
    "I": "the last planned failure came before removals had to stop",
    "II": "removals stopped at t1, and the last planned failure came before t2",
    "III": "the time limit stopped the test before the last planned failure",
}


def test_blocks(model: Model, data: LifeTest) -> list[Block]:
    """What was analysed, and with which model."""
    groups: dict[str, list[str]] = {}
    for cause, cause_model, prior in zip(
        data.causes, model.cause_models, model.priors, strict=True
    ):
        known = (
            f" with prior {prior.text}" * prior.informative
            + ", updated by an earlier test" * bool(model.earlier)
        )
        groups.setdefault(wording.law_text(cause_model) + known, []).append(cause)
    parts = [
        text if len(groups) == 1 else f"cause {wording.joined(names)} {text}"
        for text, names in groups.items()
    ]
    if stated := model.conditions:
        parts.append(
            wording.joined([f"{name} by {kind.partition(':')[0]}" for name, kind in stated.stress])
        )
        parts += [f"in {len(stated.steps[1])} steps"] if stated.steps else []
    return [f"Data: {data}. Model: {'; '.join(parts)}."]


def warning_blocks(out: Findings) -> list[Block]:
    """The checks that did not pass, failures first. Those of the reading stand above already."""
    rows = [row for row in out.checks.rows if row["verdict"] != "pass" and row["name"] != "reading"]
    rows.sort(key=lambda row: row["verdict"] != "fail")
    return (
        [Verdicts(Table(out.checks.columns, (list(row.values()) for row in rows)))] if rows else []
    )


def posterior_blocks(out: Findings, posterior: Posterior, level: float) -> list[Block]:
    """Each quantity's posterior, beside the MCMC draws where it has both."""
    model, source = posterior.model, posterior.source
    other = model.solution.source if model.solution else source
    rows = []
    for label in labels_in(out.intervals):
        about = out.about(label)
        ends = out.intervals.first(**about, method="hpd", source=other) or out.intervals.first(
            **about, method="hpd"
        )
        if not ends or not (label in model.parameters or label.cause is None):
            continue
        median = out.estimates.first(**about, method="median", source=ends["source"])
        drawn = out.intervals.first(**about, method="hpd", source="mcmc")
        digits = wording.digits_for(ends)
        cells = [
            figure(median.get("value"), digits),
            span(ends, digits),
            span(drawn, digits) * (label in model.parameters),
        ]
        rows.append([wording.caption(label, model.data.unit), *cells])
    width = 3 + (posterior.chains is not None and model.solution is not None)
    header = ["Quantity", "Median", f"{percentage(level)} HPD", "HPD of the MCMC draws"]
    priors = wording.joined(list(dict.fromkeys(prior.text for prior in model.priors)))
    caption = f"The {other if other != 'mcmc' else 'sampled'} posterior. Prior: {priors}."
    return [Grid(header[:width], [row[:width] for row in rows], caption)] if rows else []


def passed_blocks(out: Findings) -> list[Block]:
    """The checks that passed."""
    rows = [list(row.values()) for row in out.checks.where(verdict="pass")]
    return [Verdicts(Table(out.checks.columns, rows))] if rows else []


def comparison(out: Findings, labels: Sequence[Label]) -> Grid:
    """Every estimate and interval of some quantities. The draws' stand where there is no other."""
    cells: dict[str, dict[Label, str]] = {}
    for table in (out.estimates, out.intervals):
        for label in labels:
            digits = wording.digits_for(out.intervals.first(**out.about(label)))
            for row in table.where(**out.about(label)):
                text = (
                    figure(row["value"], digits)
                    if "value" in row
                    else span(printable(out, row), digits)
                )
                cells.setdefault(wording.method_title(row["method"]), {}).setdefault(label, text)
    rows = [[title, *(found.get(label, "") for label in labels)] for title, found in cells.items()]
    return Grid(["Method", *(wording.short_caption(label) for label in labels)], rows)


def method_blocks(out: Findings, model: Model, criteria: dict[str, float | None]) -> list[Block]:
    """The methods side by side, for each parameter."""
    blocks: list[Block] = [comparison(out, labels) for labels in batched(model.parameters, ACROSS)]
    if any(criteria.values()):
        values = ", ".join(f"{name} = {figure(value)}" for name, value in criteria.items())
        blocks.append(f"Observed design criteria: {values}.")
    return blocks


def detail_blocks(
    out: Findings, posterior: Posterior, level: float, criteria: dict[str, float | None]
) -> list[Block]:
    """All that stands below the answer."""
    model = posterior.model
    sections = {
        "By cause": headline.cause_blocks(out, posterior),
        "Posterior and checks": [*posterior_blocks(out, posterior, level), *passed_blocks(out)],
        "Methods compared": [*method_blocks(out, model, criteria), *plan_blocks(model.data)],
    }
    return [Folded(title, blocks) for title, blocks in sections.items() if blocks]


def plan_blocks(data: LifeTest) -> list[Block]:
    """What the plan did."""
    if data.plan is None or data.outcome is None:
        return []
    outcome = data.outcome
    return [
        f"Plan: {wording.plan_text(data.plan)}. In case {outcome.case}, {_CASES[outcome.case]}; "
        f"units withdrawn early: {outcome.removed.sum():,}; left at the end: {outcome.left:,}."
    ]
