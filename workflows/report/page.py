"""The report: one self-contained HTML page."""

import platform
from datetime import UTC, datetime
from importlib import resources
from importlib.metadata import version
from os import PathLike

import jinja2

from lifetest.analysis import headline, summary
from lifetest.analysis.record import Analysis
from lifetest.checks.diagnosis import DiagnosisRecord, diagnose
from lifetest.common import export
from lifetest.common.document import Bullets, Grid, Verdicts, as_html
from lifetest.common.files import writable
from lifetest.common.progress import progress
from lifetest.common.results import Findings
from lifetest.common.wording import law_text, plan_text
from lifetest.plots.analysis import ANALYSIS
from lifetest.plots.checks import DIAGNOSIS

_PACKAGES = ("lifetest", "pymc", "nutpie", "arviz", "numpy", "scipy")
_CAPTIONS = {
    "reliability": "The fraction of units still working, as observed and as fitted.",
    "timeline": "When units failed and when they were withdrawn. Numbers are counts above 1.",
    "incidence": "How much of the failure each cause accounts for over time.",
    "intervals": "Every method's interval: frequentist in blue, Bayesian in orange.",
    "probability": (
        "Each cause on the probability paper of its family. The points should follow the line."
    ),
    "goodness": "The whole unit's fit. The points should follow the diagonal.",
    "ttt": "Total time on test. The steps should follow the diagonal.",
    "posterior": "The posterior of each parameter.",
    "trace": "The four chains, which should look alike.",
    "rank": "The ranks of each chain, which should stay near the grey band.",
    "predictive": "The real test among tests re-run from the model.",
}


def write_report(analysis: Analysis, path: str | PathLike[str]) -> None:
    """Findings first, then tables, figures, checks and the input."""
    writable(path)
    diagnosis, model, out = diagnose(analysis), analysis.model, analysis.findings
    # The caution at the top must also reflect the checks that only the diagnosis runs.
    judged = Findings(out.tables | {"checks": diagnosis.findings.checks})
    figures, absent = _figures(diagnosis)
    findings = headline.answer_blocks(out, analysis.posterior, analysis.settings)
    notes = list(dict.fromkeys([*out.notes, *diagnosis.findings.notes, *absent]))
    sections = {
        "findings": as_html(
            [
                *out.opening(),
                *summary.test_blocks(model),
                *summary.warning_blocks(judged),
                *findings[1:],
            ]
        ),
        "tables": as_html(summary.method_blocks(out, model, analysis.criteria)),
        "checks": as_html([Verdicts(judged.checks), *diagnosis.grids()]),
        "notes": as_html([Bullets(notes)]),
        "record": as_html([_record(analysis)]),
    }
    source = resources.files("lifetest.report").joinpath("page.html").read_text("utf-8")
    template = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined).from_string(
        source
    )
    export.saved(template.render(figures=figures, **sections), path)


def _figures(diagnosis: DiagnosisRecord) -> tuple[list[tuple[str, str]], list[str]]:
    """Each image with its caption, and why the others are left out."""
    analysis, figures, absent = diagnosis.analysis, [], []
    kinds = [kind for kind in _CAPTIONS if kind in ANALYSIS.plots]
    with progress("Drawing the report", len(kinds) + bool(diagnosis.replicates)) as advance:
        for kind in kinds:
            if reason := ANALYSIS.why_not(analysis, kind):
                absent.append(f"The {kind} plot is left out. {reason}")
            else:
                figures.append((ANALYSIS.embedded(analysis, kind, "svg"), _CAPTIONS[kind]))
            advance(1)
        if diagnosis.replicates:
            image = DIAGNOSIS.embedded(diagnosis, "predictive", "svg")
            figures.append((image, _CAPTIONS["predictive"]))
            advance(1)
    return figures, absent


def _record(analysis: Analysis) -> Grid:
    data, model = analysis.data, analysis.model
    rows = [
        ["Data", str(data)],
        ["Times", f"{data.time[0]:g} to {data.time[-1]:g} {data.unit or ''}"],
        ["Plan", plan_text(data.plan) if data.plan else "not given"],
        *(
            [f"Cause {cause}", f"{law_text(law)}; prior {prior.text}"]
            for cause, law, prior in zip(data.causes, model.laws, model.priors, strict=True)
        ),
        ["Seed", str(analysis.seed)],
        ["Written", f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC"],
        [
            "Versions",
            ", ".join(
                [
                    *(f"{name} {version(name)}" for name in _PACKAGES),
                    f"Python {platform.python_version()}",
                ]
            ),
        ],
    ]
    return Grid(["Item", "Value"], rows)
