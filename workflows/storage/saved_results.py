"""From a saved fit's tables back to the values that its summary, plots and later questions need."""

import math
from collections.abc import Collection

from lifetest.analysis.checks.mcmc import ChainDiagnostics
from lifetest.analysis.estimates.leading_causes import EarlyShare
from lifetest.analysis.groups import GroupTest
from lifetest.analysis.model.model import Model
from lifetest.analysis.results import Interval, Label, PointEstimate, Results, SavedCheck
from lifetest.models.quantities.names import QuantityKind, QuantityName
from lifetest.presentation.fit.findings import DIAGNOSTICS_COLUMNS
from lifetest.presentation.record import Findings
from lifetest.presentation.tables import Row


def results_in(findings: Findings, model: Model) -> Results:
    """Of one model. Its notes and its standard errors are needed only as they were saved."""
    parameters = [parameter.name for parameter in model.model_spec.parameters if not parameter.term]
    checks = [
        SavedCheck(row["name"], row["verdict"], row["message"]) for row in _rows(findings, "checks")
    ]
    shares = [
        EarlyShare(_label(row), row["age"], row["share"], row["probability"])
        for row in _rows(findings, "leading_causes")
    ]
    diagnostics = [_diagnostics(row, parameters) for row in _rows(findings, "diagnostics")]
    estimates = _estimates_and_intervals(findings, parameters)
    return Results([*estimates, *checks, *shares, *diagnostics])


def comparisons_in(findings: Findings) -> Results:
    """Of a fit by groups: what compares them."""
    between_groups = (QuantityKind.LIFE_RATIO, QuantityKind.OUTLASTS)
    rows = _estimates_and_intervals(findings, parameters=())
    ratios = [row for row in rows if row.label.quantity.kind in between_groups]
    return Results([*(GroupTest(**row) for row in _rows(findings, "group_tests")), *ratios])


def _estimates_and_intervals(
    findings: Findings, parameters: Collection[str]
) -> list[PointEstimate | Interval]:
    errors = {
        (_label(row, parameters), row["method"]): (row["lower"], row["upper"])
        for row in _rows(findings, "bound_errors")
    }
    results: list[PointEstimate | Interval] = []
    for row in _rows(findings, "estimates"):
        label, value = _label(row, parameters), _number(row["value"])
        results.append(PointEstimate(label, row["method"], row["source"], value))
    for row in _rows(findings, "intervals"):
        label, method, ends = _label(row, parameters), row["method"], (row["lower"], row["upper"])
        simulated = errors.get((label, method))
        results.append(Interval(label, method, row["source"], row["level"], *ends, simulated))
    return results


def _diagnostics(row: Row, parameters: Collection[str]) -> ChainDiagnostics:
    rhat, bulk_ess, tail_ess, *z_scores = (_number(row[column]) for column in DIAGNOSTICS_COLUMNS)
    return ChainDiagnostics(_label(row, parameters), rhat, bulk_ess, tail_ess, tuple(z_scores))


def _number(cell: float | None) -> float:
    return math.nan if cell is None else cell


def _rows(findings: Findings, table: str) -> tuple[Row, ...]:
    return findings.tables[table].rows if table in findings.tables else ()


def _label(row: Row, parameters: Collection[str] = ()) -> Label:
    return Label(
        QuantityName.parse(row["quantity"], parameters), row["cause"], row.get("condition")
    )
