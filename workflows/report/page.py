"""The report: one self-contained HTML page."""

import platform
from datetime import UTC, datetime
from importlib import resources
from importlib.metadata import version
from os import PathLike

import jinja2

from lifetest.analysis import summary
from lifetest.analysis.fit import Fit
from lifetest.checks.diagnosis import diagnose
from lifetest.files import writable
from lifetest.plots.rendering import embedded
from lifetest.progress import progress
from lifetest.report import export
from lifetest.report.document import Bullets, Grid, Verdicts, as_html
from lifetest.report.wording import plan_text
from lifetest.results import Findings, Result

_PACKAGES = ("lifetest", "pymc", "nutpie", "arviz", "numpy", "scipy")
_CAPTIONS = {
    "reliability": "The fraction of units still working, as observed and as fitted.",
    "timeline": "When units failed and when they were withdrawn. Numbers are counts above 1.",
    "incidence": "How much of the failure each cause accounts for over time.",
    "intervals": "Every method's interval: frequentist in blue, Bayesian in orange.",
    "probability": "Weibull probability plots. The points should follow the line.",
    "goodness": "The whole unit's fit. The points should follow the diagonal.",
    "ttt": "Total time on test. The steps should follow the diagonal.",
    "posterior": "The posterior of each parameter.",
    "trace": "The four chains, which should look alike.",
    "rank": "The ranks of each chain, which should stay near the grey band.",
    "predictive": "The real test among tests re-run from the model.",
}


def write_report(fit: Fit, path: str | PathLike[str]) -> None:
    """Findings first, then tables, figures, checks and the input."""
    writable(path)
    diagnosis, model, out = diagnose(fit), fit._model, fit._findings
    # The caution at the top must also reflect the checks that only the diagnosis runs.
    judged = Findings(out.tables | {"checks": diagnosis._findings.checks})
    wanted: list[tuple[Result, str]] = [(fit, kind) for kind in _CAPTIONS if kind in fit._plots]
    wanted += [(diagnosis, "predictive")] if diagnosis._replicates else []
    figures, absent = [], []
    with progress("Drawing the report", len(wanted)) as advance:
        for result, kind in wanted:
            if reason := result._why_not(kind):
                absent.append(f"The {kind} plot is left out. {reason}")
            else:
                figures.append((embedded(result, kind, "svg"), _CAPTIONS[kind]))
            advance(1)
    findings = summary.answer_blocks(judged, model, fit._posterior.source, fit._settings.level)
    sections = {
        "findings": as_html([*out.opening(), *summary.test_blocks(model), *findings[1:]]),
        "tables": as_html(summary.comparison_blocks(out, model, fit.criteria)[1:]),
        "checks": as_html([Verdicts(judged.checks), *diagnosis._grids()]),
        "notes": as_html([Bullets(list(dict.fromkeys([*fit.notes, *diagnosis.notes, *absent])))]),
        "record": as_html([_record(fit)]),
    }
    source = resources.files("lifetest.report").joinpath("page.html").read_text("utf-8")
    template = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined).from_string(
        source
    )
    export.saved(template.render(figures=figures, **sections), path)


def _record(fit: Fit) -> Grid:
    data, model = fit.data, fit._model
    rows = [
        ["Data", str(data)],
        ["Times", f"{data.time[0]:g} to {data.time[-1]:g} {data.unit or ''}"],
        ["Plan", plan_text(data.plan) if data.plan else "not given"],
        *(
            [f"Cause {cause}", f"{family.name}; prior {prior.text}"]
            for cause, family, prior in zip(data.causes, model.families, model.priors, strict=True)
        ),
        ["Seed", str(fit.seed)],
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
