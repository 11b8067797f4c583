"""The table of a forecast."""

from dataclasses import replace
from typing import NamedTuple

from lifetest.analysis.analysis import Analysis
from lifetest.analysis.results import FREQUENTIST, Label, Results
from lifetest.common.text import figure
from lifetest.models.quantities.names import QuantityKind
from lifetest.presentation.document import Grid
from lifetest.presentation.wording import owner, percentage, span, time_unit


class _Columns(NamedTuple):
    """An expected number, and the prediction interval beside it."""

    title: str
    estimate: str  # the method of each
    interval: str
    source: str | None


def forecast_blocks(analysis: Analysis) -> list[Grid]:
    """The table, if there is a forecast. The kind of answer that leads comes first."""
    model, results = analysis.model, analysis.results
    kinds = [
        _Columns("MLE", "mle", "envelope" if model.envelope_members else "calibrated", FREQUENTIST),
        _Columns("Bayes", "self", "prediction", analysis.posterior.source),
    ]
    if model.headline_method == "eti":
        kinds.reverse()
    by_cause, rows = model.n_causes > 1, []
    for label in results.bounded_labels:
        period = label.quantity
        repeats_whole_unit = label.cause is not None and not by_cause
        if period.kind != QuantityKind.FUTURE_FAILURES or repeats_whole_unit:
            continue
        row = [period.argument if period.start else f"0 to {period.argument}"]
        if by_cause:
            row.append(owner(label.cause))
        rows.append(row + [text for kind in kinds for text in _cells(results, label, kind)])
    header = [f"Further {time_unit(model.data.unit)}"]
    if by_cause:
        header.append("Cause")
    for kind in kinds:
        header += [
            f"Expected ({kind.title})",
            f"{percentage(analysis.settings.confidence)} prediction",
        ]
    caption = "Failures to come"
    if model.envelope_members:
        caption += " (the MLE's prediction allows for the rivals; the rest is the chosen family's)"
    return [Grid(header, rows, caption)] if rows else []


def _cells(results: Results, future: Label, kind: _Columns) -> list[str]:
    expected = future._replace(
        quantity=replace(future.quantity, kind=QuantityKind.EXPECTED_FAILURES)
    )
    estimate = results.estimate(expected, kind.estimate)
    return [figure(estimate, 3), span(results.interval(future, kind.interval, kind.source))]
