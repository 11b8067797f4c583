"""The report of an analysis, which also runs the checks of `diagnose`."""

from os import PathLike

from lifetest.analysis.analysis import Analysis, GroupedAnalysis
from lifetest.analysis.checks.hazard import affordable
from lifetest.common.files import writable
from lifetest.diagnosis.diagnosis import diagnose
from lifetest.models.data.totals import NO_AGES
from lifetest.presentation.document import Block, Folded, Verdicts
from lifetest.presentation.fit import summary
from lifetest.presentation.plots.analysis import ANALYSIS, GROUPS
from lifetest.presentation.plots.checks import DIAGNOSIS
from lifetest.presentation.record import Findings
from lifetest.presentation.report.page import Page, unfolded
from lifetest.presentation.tables import Table

RERUNS = 999


def write_analysis(record: Analysis | GroupedAnalysis, path: str | PathLike[str]) -> None:
    """The verdict at the top is the summary's. The diagnosis has its own section."""
    writable(path)
    out, checks = record.findings, Findings()
    first = record.first if isinstance(record, GroupedAnalysis) else record
    described: list[Block] = [*out.opening()[:1], *summary.test_blocks(first.model, record.data)]
    page = Page(
        "Life test report", checks, [*record.answer_blocks(), described[-1]], notes=list(out.notes)
    )
    for row in out.checks.rows:
        checks.check(**row)
    details = [block for block in record.blocks() if isinstance(block, Folded)]
    page.sections = {block.title: unfolded(block.blocks) for block in details}
    if isinstance(record, GroupedAnalysis):
        page.draw(record, GROUPS)
    else:
        page.draw(record, ANALYSIS)
        _add_diagnosis(page, record)
    page.sections["Input"] = [*described, f"Seed: {record.seed}."]
    page.write(path)


def _add_diagnosis(page: Page, analysis: Analysis) -> None:
    if analysis.data.is_totals:
        page.notes.append(f"The KS test and the predictive checks are left out. {NO_AGES}.")
        return
    diagnosis = diagnose(
        analysis, replicates=RERUNS if affordable(analysis.model, RERUNS) else None
    )
    checks = diagnosis.findings.checks
    further = [row for row in checks.rows if not analysis.findings.checks.first(name=row["name"])]
    verdicts = Verdicts(Table(checks.columns, [list(row.values()) for row in further]))
    page.notes += diagnosis.findings.notes
    page.sections["Diagnostics"] = [verdicts, *diagnosis.grids()] if further else diagnosis.grids()
    if any(row["verdict"] != "pass" for row in further):
        page.lead.append("See also Diagnostics, where a further test of the fit raises a doubt.")
    if diagnosis.replicates:
        page.draw(diagnosis, DIAGNOSIS)
