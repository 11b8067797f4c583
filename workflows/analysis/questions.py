"""What can be asked of a finished analysis, without fitting again."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from lifetest.analysis import (
    answers,
    bound_checks,
    bounds,
    family_dependence,
    functions,
    groups,
    headline,
    leading,
    partial_prior,
    statements,
    summary,
)
from lifetest.analysis import forecast as forecasting
from lifetest.analysis.advice import Adviser
from lifetest.analysis.better_model import Search
from lifetest.analysis.groups import Grouped
from lifetest.analysis.record import Analysis
from lifetest.common.conditions import Spec
from lifetest.common.document import Block
from lifetest.common.results import Findings, Label, Record
from lifetest.common.tables import Table
from lifetest.models.errors import InputError


@dataclass(frozen=True, eq=False)
class AnswersRecord(Record):
    """Estimates and intervals of derived quantities."""

    findings: Findings
    summary: list[Block]

    def blocks(self) -> list[Block]:
        return self.summary


def asked(record: Analysis | Grouped, ask: Callable[[Analysis], AnswersRecord]) -> AnswersRecord:
    """One question, put to a fit or to each of its groups."""
    return (
        AnswersRecord(*groups.asked_of_each(record, ask))
        if isinstance(record, Grouped)
        else ask(record)
    )


def answer(
    analysis: Analysis,
    times: float | Iterable[float],
    b_lives: float | Iterable[float],
    use: Spec = None,
) -> AnswersRecord:
    """Lives, shares and gains, with reliability and incidence at `times`."""
    settings, views = analysis.settings, None
    # A fit saved by an earlier release has not been through this yet.
    model = partial_prior.with_headline(analysis.model, settings.percent, settings.effort(0.025))
    posterior = (
        analysis.posterior if model is analysis.model else replace(analysis.posterior, model=model)
    )
    if use is not None:
        model, views = model.also_at(use)
        chains = posterior.chains
        posterior = answers.Posterior(
            model,
            chains and replace(chains, draws=replace(chains.draws, model_spec=model.model_spec)),
        )
    out, model = Findings(conditioned=analysis.findings.conditioned), posterior.model
    moments, percents = answers.questions(times, b_lives)
    wanted = answers.standard_quantities(model, moments, percents, views)
    answers.add_answers(out, posterior, settings, wanted)
    bounds.add_bounds(out, model, bounds.found(model, wanted, settings), settings)
    bound_checks.add_checks(out, model, settings.confidence)
    leading.add_leading_causes(out, posterior)
    checked = family_dependence.questions(model, moments, percents, views)
    search = Search([model], settings.seed, simulate=False)
    Adviser(model, checked, settings, search).add_dependence_check(out)
    view = headline.View.of(out, posterior)
    blocks = summary.warning_blocks(out)
    blocks += headline.answer_blocks(view, model, settings, statements.lead(view, model))
    return _record(analysis, out, [*blocks, *headline.cause_blocks(out, posterior)])


def estimate(
    analysis: Analysis, function: Callable[..., object], name: str, losses: str | Iterable[str]
) -> AnswersRecord:
    """Loss estimates and intervals for a function of the parameters."""
    out = functions.estimate(
        analysis.posterior, function, name, losses, analysis.settings.confidence
    )
    return _record(analysis, out, [summary.comparison(out, [Label(name, None)])])


def forecast(analysis: Analysis, horizon: forecasting.Horizon) -> AnswersRecord:
    """The survivors' failures to come."""
    out = Findings()
    forecasting.add_forecast(out, analysis.posterior, horizon, analysis.settings)
    return _record(
        analysis, out, forecasting.blocks(out, analysis.posterior, analysis.settings.confidence)
    )


def diagnostics(record: Analysis | Grouped) -> Table:
    """The sampler's diagnostics."""
    if "diagnostics" not in record.findings.tables:
        raise InputError("This fit has no MCMC draws to diagnose. Analyse again with mcmc=True.")
    return record.table("diagnostics")


def _record(analysis: Analysis, out: Findings, blocks: Sequence[Block]) -> AnswersRecord:
    out.reading = analysis.data.reading
    _ = out.estimates, out.intervals, out.checks  # each exists even if one stays empty
    return AnswersRecord(out, list(blocks))
