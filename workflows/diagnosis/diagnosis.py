"""One call for two questions: did the sampler work, and does the model fit?"""

from dataclasses import dataclass

import numpy as np

from lifetest.analysis.analysis import Analysis, analysis_of
from lifetest.analysis.checks import family_dependence, hazard
from lifetest.analysis.checks.advice import Adviser
from lifetest.analysis.checks.better_model import FamilySearch
from lifetest.analysis.model.model import Model
from lifetest.analysis.model.posterior import Posterior
from lifetest.analysis.results import Verdict
from lifetest.common.progress import progress
from lifetest.common.seeds import stream
from lifetest.common.text import figure
from lifetest.models.checks import goodness
from lifetest.models.data.samples import SampleBatch
from lifetest.models.errors import whole
from lifetest.models.frequentist.mle import maximum_likelihood
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array, random_uniforms
from lifetest.presentation.document import Block, Grid, Heading, Verdicts
from lifetest.presentation.record import Findings, Record
from lifetest.presentation.wording import probability, span

RERUNS = (4999, 999, 199)  # by default, the first of these that is quick


@dataclass(frozen=True, eq=False)
class DiagnosisRecord(Record):
    """Verdicts in `checks`; the statistics behind them in `tests` and `predictive`."""

    findings: Findings
    analysis: Analysis
    replicates: dict[str, Array]  # the statistics of re-runs, from the "posterior" and "prior"

    def blocks(self) -> list[Block]:
        out = self.findings
        doubts = sum(row["verdict"] != "pass" for row in out.checks.rows)
        total = len(out.checks.rows)
        headline = (
            f"{doubts} of {total} checks did not pass." if doubts else f"All {total} checks passed."
        )
        return [
            Heading("Diagnosis"),
            headline if total else "No check could be run.",
            Verdicts(out.checks),
            *self.grids(),
        ]

    def grids(self) -> list[Block]:
        """The tables of the sampler and of the predictive checks, where they have rows."""
        mixing = self.analysis.findings.tables.get("diagnostics")
        sampler = [
            [
                row["quantity"],
                row["cause"],
                f"{row['rhat'] or np.nan:.3f}",
                figure(row["ess_bulk"]),
                figure(row["ess_tail"]),
            ]
            for row in (mixing.rows if mixing else [])
        ]
        predictive = [
            [row["kind"], row["statistic"], figure(row["observed"]), span(row), figure(row["p"], 2)]
            for row in self.table("predictive").rows
        ]
        grids = [
            Grid(["Parameter", "Cause", "R-hat", "Bulk ESS", "Tail ESS"], sampler, "The sampler"),
            Grid(
                ["Drawn from", "Statistic", "Observed", "95% of re-runs", "p"],
                predictive,
                "Predictive checks",
            ),
        ]
        return [grid for grid in grids if grid.rows]


def diagnose(fit: object, *, replicates: int | None = None) -> DiagnosisRecord:
    """Check the sampler and the model: the fit's own checks, a KS test, and predictive checks.

    The last two re-run the test `replicates` times under its plan: by default 4,999 times, and
    fewer if that is slow.

    >>> tests = lt.diagnose(lt.analyze(lt.load_example("jute-10mm"), mcmc=False, seed=1)).tests
    >>> tests.query("test == 'ks'").statistic.round(4).tolist()
    [0.175]
    """
    analysis = analysis_of(fit)
    analysis.data.require_ages("A diagnosis")
    out, model = Findings(), analysis.model
    for row in analysis.findings.checks.rows:
        if row["name"].startswith(
            ("mcmc", "numerical", "pooling", "common_shape", "life_stress", "identified", "too_few")
        ):
            out.check(**row)
    if analysis.posterior.chains is None:
        out.note("This fit has no MCMC draws, so there is no sampler to check.")
    tests = out.table("tests", "test cause statistic p")
    out.table("predictive", "kind statistic observed lower upper p")
    _ = out.checks
    out.check_reading(model.data.reading)
    reruns = next((size for size in RERUNS if hazard.affordable(model, size)), 0)
    reruns = reruns if replicates is None else whole(replicates, "replicates", 19, 10**6)
    drawn = {}
    with progress("Re-running the test"):
        asked = family_dependence.questions(model, [], [analysis.settings.percent])
        search = FamilySearch([model], analysis.seed, simulate=True)
        remedy = Adviser(model, asked, analysis.settings, search).for_misfit
        for test in hazard.add_checks(out, model, analysis.seed, remedy, simulate=True):
            tests.add(test.kind, test.label, test.statistic, test.p)
        if not reruns:
            out.note(
                "The KS test and the predictive checks are left out: re-running so many units "
                "would be slow. To run them anyway, give `replicates`."
            )
            return DiagnosisRecord(out, analysis, {})
        _add_ks(out, model, reruns, analysis.seed)
        for kind, truths in _truths(out, analysis.posterior, reruns, analysis.seed).items():
            drawn[kind] = goodness.simulated_statistics(
                goodness.predictive_statistics,
                model.data,
                truths,
                model.masking,
                stream(analysis.seed, kind),
            )
            _add_predictive(out, model, kind, drawn[kind])
    how = (
        "under its plan" if model.data.plan else "with censoring like its own, as no plan was given"
    )
    out.note(f"For each simulated check the test was re-run {reruns:,} times, {how}.")
    return DiagnosisRecord(out, analysis, drawn)


def statistic_names(model: Model) -> list[str]:
    """What the rows of `goodness.predictive_statistics` are."""
    return [
        *(f"failures of cause {cause}" for cause in model.data.causes),
        "time on test" if model.data.lower is None else "time known to have been survived",
        "mean failure time / last time",
    ]


def _add_ks(out: Findings, model: Model, reruns: int, seed: int) -> None:
    fit, data = model.mle, model.data
    if not data.samples.is_plain:
        out.note(
            "The KS test is left out: it needs exact times of units that were watched from new at "
            "one condition."
        )
        return
    if not fit.can_simulate[0]:
        out.note("The KS test is left out: it needs an MLE under which units fail.")
        return

    def distance(samples: SampleBatch) -> Array:
        return goodness.ks_distance(
            maximum_likelihood(model.model_spec, samples).parameters, samples
        )

    observed = goodness.ks_distance(fit.parameters, data.samples)[0]
    again = goodness.simulated_statistics(
        distance,
        data,
        fit.parameters[np.zeros(reruns, dtype=int)],
        model.masking,
        stream(seed, "ks"),
    )
    p = goodness.upper_p(observed, again)
    out.tables["tests"].add("ks", None, observed, p)
    out.check(
        "ks",
        "pass" if p >= hazard.ALPHA else "warn",
        f"The fitted reliability {'follows' if p >= hazard.ALPHA else 'departs from'} the "
        f"Kaplan-Meier estimate (KS distance {observed:.4f}, p {probability(p)}, allowing for the "
        "estimated parameters).",
    )
    if lost := int(np.isnan(again).sum()):
        out.note(f"The KS test leaves out {lost:,} of {reruns:,} re-runs that had no MLE.")
    if data.samples.failed.max() > 1:
        out.note(
            "Some failure times are tied. Rounding widens the KS distance, so its p-value is too "
            "small."
        )


def _truths(
    out: Findings, posterior: Posterior, reruns: int, seed: int
) -> dict[str, ParameterBatch]:
    model, truths = posterior.model, {}
    if posterior.source:
        truths["posterior"] = posterior.points(reruns)
    else:
        out.note("The posterior predictive check is left out: this fit has no posterior.")
    uniforms = random_uniforms(reruns, stream(seed, "prior draws"))
    if model.before is None and model.proper:
        truths["prior"] = model.problem.draw(uniforms)
    elif model.before and model.before.problem.certain_counts.all() and model.before.solution:
        truths["prior"] = model.before.solution.draw(uniforms)
    else:
        out.note(
            "The prior predictive check is left out: it needs a prior that can be drawn from, such "
            "as a Gamma."
        )
    return truths


def _add_predictive(out: Findings, model: Model, kind: str, replicates: Array) -> None:
    p_values = {}
    observed = goodness.predictive_statistics(model.data.samples)[:, 0]
    for name, value, row in zip(statistic_names(model), observed, replicates, strict=True):
        kept = row[np.isfinite(row)]
        if np.isnan(value) or not len(kept):
            continue
        if len(kept) < len(row):
            out.note(
                f"The {name} does not exist in {len(row) - len(kept):,} of the {kind} re-runs, "
                "which that row leaves out."
            )
        p_values[name] = min(
            1.0, 2 * min(goodness.upper_p(value, kept), goodness.upper_p(-value, -kept))
        )
        out.tables["predictive"].add(
            kind, name, value, *np.quantile(kept, [0.025, 0.975], method="nearest"), p_values[name]
        )
    worst = min(p_values, key=p_values.__getitem__)
    fine = p_values[worst] * len(p_values) >= hazard.ALPHA
    blame = (
        "The prior conflicts with the data."
        if kind == "prior"
        else "The model misses this feature."
    )
    p = probability(p_values[worst])
    finding = (
        f"look like the real one (smallest p {p})."
        if fine
        else f"differ from the real one in the {worst} (p {p}). {blame}"
    )
    verdict: Verdict = "pass" if fine else "warn"
    out.check(f"{kind}_predictive", verdict, f"Tests re-run from the {kind} {finding}")
