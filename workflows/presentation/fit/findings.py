"""From the results of an analysis to its tables and notes. Each table is built here, once."""

from collections.abc import Iterable, Mapping, Sequence

from lifetest.analysis.analysis import condition_in_group
from lifetest.analysis.checks.mcmc import ChainDiagnostics
from lifetest.analysis.estimates.leading_causes import EarlyShare
from lifetest.analysis.groups import GroupTest
from lifetest.analysis.results import Label, Note, Results, StandardError
from lifetest.analysis.steps import check_reading
from lifetest.models.data.reading import Reading
from lifetest.models.data.record import LifeTest
from lifetest.presentation.document import CheckLine
from lifetest.presentation.fit.checks import check_line
from lifetest.presentation.fit.notes import note_sentences
from lifetest.presentation.record import Findings, checks_table, distinct
from lifetest.presentation.tables import Table

LABEL_COLUMNS = ("quantity", "cause", "condition")
DIAGNOSTICS_COLUMNS = ("rhat", "ess_bulk", "ess_tail", "z_mean", "z_sd", "z_q05", "z_q50", "z_q95")
TABLES_OF_ANSWERS = ("estimates", "intervals", "checks")  # these exist even if they are empty
TABLES_OF_A_FIT = (*TABLES_OF_ANSWERS, "standard_errors")


def findings_of(
    results: Results,
    reading: Reading | None,
    always: Sequence[str] = TABLES_OF_ANSWERS,
    *,
    with_conditions: bool,
) -> Findings:
    """The tables that have rows, those named in `always`, and the notes in words."""
    tables = {
        name: table for name, table in all_tables(results).items() if table.rows or name in always
    }
    if not with_conditions:
        tables = {name: table.without("condition") for name, table in tables.items()}
    return Findings(tables, notes_of(results.of_type(Note)), reading)


def notes_of(notes: Iterable[Note]) -> list[str]:
    """Their sentences, each once."""
    return distinct(sentence for note in notes for sentence in note_sentences(note))


def all_tables(results: Results) -> dict[str, Table]:
    """Every table that results can fill, each with the column `condition` if it has labels."""
    estimates = [(e.label, (e.method, e.source, e.value)) for e in results.estimates]
    intervals = [
        (i.label, (i.method, i.source, i.confidence, i.lower, i.upper)) for i in results.intervals
    ]
    errors = [(error.label, [error.value]) for error in results.of_type(StandardError)]
    diagnostics = [
        (chain.label, (chain.rhat, chain.bulk_ess, chain.tail_ess, *chain.z_scores))
        for chain in results.of_type(ChainDiagnostics)
    ]
    bound_errors = [(i.label, (i.method, *i.errors)) for i in results.intervals if i.errors]
    shares = [(s.label, (s.age, s.share, s.probability)) for s in results.of_type(EarlyShare)]
    tests = [
        (test.test, test.statistic, test.freedom, test.p) for test in results.of_type(GroupTest)
    ]
    return {
        "estimates": labelled_table(("method", "source", "value"), estimates),
        "intervals": labelled_table(("method", "source", "level", "lower", "upper"), intervals),
        "checks": checks_table(map(check_line, results.checks)),
        "standard_errors": labelled_table(("se",), errors),
        "diagnostics": labelled_table(DIAGNOSTICS_COLUMNS, diagnostics),
        "bound_errors": labelled_table(("method", "lower", "upper"), bound_errors),
        "leading_causes": labelled_table(("age", "share", "probability"), shares),
        "group_tests": Table(("test", "statistic", "freedom", "p"), tests),
    }


def labelled_table(columns: Sequence[str], rows: Iterable[tuple[Label, Sequence[object]]]) -> Table:
    """From each row's label and its cells. The label becomes three columns before `columns`."""
    cells = ((*label_cells(label), *values) for label, values in rows)
    return Table((*LABEL_COLUMNS, *columns), cells)


def label_cells(label: Label) -> tuple[str, str | None, str | None]:
    """A label as the cells of LABEL_COLUMNS."""
    return str(label.quantity), label.cause, label.condition


def merged(by_group: Mapping[str, Findings]) -> Findings:
    """The groups' findings as one. What every group says is said once."""
    names = dict.fromkeys(name for findings in by_group.values() for name in findings.tables)
    tables = {name: _stacked(name, by_group) for name in names}
    notes = []
    for group, findings in by_group.items():
        for note in findings.notes:
            is_common = all(note in other.notes for other in by_group.values())
            notes.append(note if is_common else f"{group}: {note}")
    return Findings(tables, distinct(notes), next(iter(by_group.values())).reading)


def with_comparisons(groups: Findings, comparisons: Results, data: LifeTest) -> Findings:
    """The `merged` findings of a fit's groups, then what compares them, and the file's doubts."""
    results = Results([*comparisons.items, *check_reading(data)])
    added = findings_of(results, groups.reading, ["group_tests"], with_conditions=True)
    tables = dict(groups.tables)
    for name, table in added.tables.items():
        rows = (*tables[name].rows, *table.rows) if name in tables else table.rows
        tables[name] = Table(table.columns, (list(row.values()) for row in rows))
    return Findings(tables, distinct([*groups.notes, *added.notes]), groups.reading)


def _stacked(name: str, by_group: Mapping[str, Findings]) -> Table:
    """One table of all groups, with each row's group in its condition or its message."""
    if name == "checks":  # all groups share one reading, whose doubts are told once
        return checks_table(
            CheckLine(check.name, check.verdict, f"{group}: {check.message}")
            for group, findings in by_group.items()
            for check in findings.checks
            if check.name != "reading"
        )
    tables = {group: part.tables[name] for group, part in by_group.items() if name in part.tables}
    columns = list(dict.fromkeys([*LABEL_COLUMNS, *next(iter(tables.values())).columns]))
    rows = []
    for group, table in tables.items():
        for row in table.rows:
            in_group = row | {"condition": condition_in_group(row.get("condition"), group)}
            rows.append([in_group[column] for column in columns])
    return Table(columns, rows)
