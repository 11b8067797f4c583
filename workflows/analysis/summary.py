"""A fit in words and tables: the answer first, the comparison of methods below."""

from lifetest.analysis.model import Model
from lifetest.common import wording
from lifetest.common.document import Block, Grid, Heading, Verdicts
from lifetest.common.results import Findings, Label
from lifetest.common.wording import figure, percentage, quantity_title, span
from lifetest.models.data.record import LifeTest

_CASES = {
    "I": "the last planned failure came before removals had to stop",
    "II": "removals stopped at t1, and the last planned failure came before t2",
    "III": "the test was stopped at t2, before the last planned failure",
}


def test_blocks(model: Model) -> list[Block]:
    """What was analysed, and with which model."""
    data = model.data
    groups: dict[str, list[str]] = {}
    for cause, law, prior in zip(data.causes, model.laws, model.priors, strict=True):
        earlier = ", updated by an earlier test" if model.earlier else ""
        groups.setdefault(f"{wording.law_text(law)} with prior {prior.text}{earlier}", []).append(
            cause
        )
    parts = [
        text if len(groups) == 1 else f"cause {wording.joined(names)} {text}"
        for text, names in groups.items()
    ]
    return [f"Data: {data}. {_plan_sentence(data)}Model: {'; '.join(parts)}."]


def answer_blocks(out: Findings, model: Model, source: str | None, level: float) -> list[Block]:
    """The headline: a warning if a check failed, the leading cause, and one table."""
    method, interval = ("median", "hpd") if source else ("mle", "aci")
    kind = source or "frequentist"
    weak = model.led_by_prior if source else []
    rows = []
    for cause in (None, *model.data.causes) if len(model.laws) > 1 else model.data.causes:
        label = wording.owner(cause) + (" (led by prior)" if cause in weak else "")
        for row in out.estimates.where(cause=cause, method=method, source=kind):
            if row["quantity"].startswith("share_ratio:"):
                continue
            ends = out.intervals.first(
                quantity=row["quantity"], cause=cause, method=interval, source=kind
            )
            digits = wording.digits_for(ends)
            title = quantity_title(row["quantity"], model.data.unit)
            rows.append([label, title, figure(row["value"], digits), span(ends, digits)])
            label = ""
    caption = (
        "Posterior medians, with HPD intervals." if source else "MLEs, with asymptotic intervals."
    )
    caption += " A B10 life is the time by which 10% fail."
    if len(model.laws) > 1:
        caption += " A cause's own lives are as if it acted alone."
    blocks: list[Block] = [Heading("Answer")]
    if any(row["verdict"] != "pass" for row in out.tables.get("checks", Findings().checks).rows):
        blocks.append(
            "CAUTION: a check did not pass. Read the checks below before you use these numbers."
        )
    blocks += _leader(out, model)
    return [
        *blocks,
        Grid(["Cause", "Quantity", "Estimate", f"{percentage(level)} interval"], rows, caption),
    ]


def check_blocks(out: Findings) -> list[Block]:
    """The verdicts, if there are any."""
    return [Heading("Checks"), Verdicts(out.checks)] if out.checks.rows else []


def comparison(out: Findings, label: Label, unit: str | None) -> Grid:
    """Every estimate and interval of one quantity, with the draws beside the exact result."""
    digits = wording.digits_for(out.intervals.first(**out.about(label)))
    cells: dict[str, dict[bool, str]] = {}
    for row in out.estimates.where(**out.about(label)):
        title = wording.method_title(row["method"])
        cells.setdefault(title, {})[row["source"] == "mcmc"] = figure(row["value"], digits)
    for row in out.intervals.where(**out.about(label)):
        title = f"{percentage(row['level'])} interval: {wording.method_title(row['method'])}"
        cells.setdefault(title, {})[row["source"] == "mcmc"] = span(row, digits)
    columns = [False, True] if any(True in found for found in cells.values()) else [False]
    rows = [[title, *(found.get(drawn, "") for drawn in columns)] for title, found in cells.items()]
    caption = wording.caption(label, unit)
    return Grid(["Method", "Result", "From MCMC draws"][: len(columns) + 1], rows, caption)


def comparison_blocks(
    out: Findings, model: Model, criteria: dict[str, float | None]
) -> list[Block]:
    """The methods side by side, for each parameter."""
    grids = [comparison(out, label, model.data.unit) for label in model.parameters]
    values = ", ".join(f"{name} = {figure(value)}" for name, value in criteria.items())
    sentence = (
        f"Observed design criteria: {values}. Smaller A and D, and larger F, mean more information."
    )
    return [
        Heading("Comparison of methods"),
        *grids,
        *([sentence] if any(criteria.values()) else []),
    ]


def _plan_sentence(data: LifeTest) -> str:
    if data.plan is None or data.outcome is None:
        return ""
    outcome = data.outcome
    return (
        f"Plan: {wording.plan_text(data.plan)}. In case {outcome.case}, {_CASES[outcome.case]}; "
        f"units withdrawn early: {outcome.removed.sum():,}; left at the end: {outcome.left:,}. "
    )


def _leader(out: Findings, model: Model) -> list[Block]:
    shares = sorted(
        out.estimates.where(quantity="share", method="self"), key=lambda row: -row["value"]
    )
    if not shares:
        return []
    first, second = shares[0]["cause"], shares[1]["cause"]
    chance = out.estimates.first(quantity=f"outranks:{second}", cause=first).get("value")
    if chance is None:
        return []
    start = f"Cause {first} leads" if chance >= 0.9 else "No cause clearly leads"
    shown = "over 99%" if chance > 0.99 else f"{chance:.0%}"
    return [
        f"{start}: the probability that cause {first} ends more lives than cause {second} is "
        f"{shown}."
    ]
