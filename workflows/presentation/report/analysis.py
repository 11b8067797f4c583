"""The report of a fit. That of a single fit also runs the checks of `diagnose`."""

from os import PathLike

from lifetest.analysis.checks.hazard import affordable
from lifetest.common.files import writable_path
from lifetest.diagnosis.diagnosis import diagnose
from lifetest.models.data.totals import NO_AGES
from lifetest.presentation.diagnosis.diagnosis import DiagnosisRecord
from lifetest.presentation.document import Block, Folded, Verdicts
from lifetest.presentation.fit.records import FitRecord, GroupsRecord
from lifetest.presentation.plots.analysis import ANALYSIS, GROUPS
from lifetest.presentation.plots.diagnosis import DIAGNOSIS
from lifetest.presentation.report.page import Page, with_folds_opened

REPLICATES = 999  # fewer than `diagnose` would take, to keep the report quick


def write_analysis(record: FitRecord | GroupsRecord, path: str | PathLike[str]) -> None:
    """The verdict at the top is the summary's. The diagnosis has its own section."""
    writable_path(path)
    findings, data_and_model = record.findings, record.data_and_model()
    details = [block for block in record.blocks() if isinstance(block, Folded)]
    page = Page(
        title="Life test report",
        checks=findings.checks,
        lead=[*record.answer_blocks(), data_and_model],
        sections={section.title: with_folds_opened(section.blocks) for section in details},
        notes=list(findings.notes),
    )
    if isinstance(record, GroupsRecord):
        page.add_figures(record, GROUPS)
    else:
        page.add_figures(record, ANALYSIS)
        _add_diagnosis(page, record)
    how_read = [findings.reading.line] if findings.reading else []
    page.sections["Input"] = [*how_read, data_and_model, f"Seed: {record.result.settings.seed}."]
    page.write(path)


def _add_diagnosis(page: Page, fit: FitRecord) -> None:
    """Add the checks that the fit does not have already, with their tables, notes and plot."""
    analysis = fit.result
    if analysis.data.is_totals:
        page.notes.append(f"The KS test and the predictive checks are left out. {NO_AGES}.")
        return
    replicates = REPLICATES if affordable(analysis.model, REPLICATES) else None
    diagnosis = DiagnosisRecord.of(diagnose(analysis, replicates=replicates))
    shown_already = {check.name for check in fit.findings.checks}
    further = [check for check in diagnosis.findings.checks if check.name not in shown_already]
    verdicts: list[Block] = [Verdicts(further)] if further else []
    page.sections["Diagnostics"] = [*verdicts, *diagnosis.grids()]
    page.notes += diagnosis.findings.notes
    if any(check.verdict != "pass" for check in further):
        page.lead.append("See also Diagnostics, where a further test of the fit raises a doubt.")
    if diagnosis.result.predictive_checks:
        page.add_figures(diagnosis, DIAGNOSIS)
