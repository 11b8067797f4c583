"""The report of an analysis, which also runs the checks of `diagnose`."""

from os import PathLike

from lifetest.analysis import summary
from lifetest.analysis.groups import Grouped
from lifetest.analysis.hazard import affordable
from lifetest.analysis.record import Analysis
from lifetest.checks.diagnosis import diagnose
from lifetest.common.document import Block, Folded
from lifetest.common.files import writable
from lifetest.common.results import Findings
from lifetest.models.data.totals import NO_AGES
from lifetest.plots.analysis import ANALYSIS, GROUPS
from lifetest.plots.checks import DIAGNOSIS
from lifetest.report.page import Page, unfolded

RERUNS = 999


def write_analysis(record: Analysis | Grouped, path: str | PathLike[str]) -> None:
    """The verdict also reflects the checks that only the diagnosis runs."""
    writable(path)
    out, checks = record.findings, Findings()
    first = record.first if isinstance(record, Grouped) else record
    described: list[Block] = [*out.opening()[:1], *summary.test_blocks(first.model, record.data)]
    page = Page(
        "Life test report", checks, [*record.answer_blocks(), described[-1]], notes=list(out.notes)
    )
    for row in out.checks.rows:
        checks.check(**row)
    details = [block for block in record.blocks() if isinstance(block, Folded)]
    page.sections = {block.title: unfolded(block.blocks) for block in details}
    if isinstance(record, Grouped):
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
    for row in diagnosis.findings.checks.rows:
        if not page.checks.checks.first(name=row["name"]):
            page.checks.check(**row)
    page.notes += diagnosis.findings.notes
    page.sections["Diagnostics"] = diagnosis.grids()
    if diagnosis.replicates:
        page.draw(diagnosis, DIAGNOSIS)
