"""What can be asked of a finished analysis, without fitting again."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from lifetest.analysis import answers, bounds, functions, headline, summary
from lifetest.analysis import forecast as forecasting
from lifetest.analysis.record import Analysis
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


def answer(
    analysis: Analysis, times: float | Iterable[float], b_lives: float | Iterable[float]
) -> AnswersRecord:
    """Lives, shares and gains, with reliability and incidence at `times`."""
    model, posterior, settings = analysis.model, analysis.posterior, analysis.settings
    out = Findings(conditioned=analysis.findings.conditioned)
    asked = answers.standard_quantities(model, *answers.questions(times, b_lives))
    answers.add_answers(out, posterior, settings, asked)
    bounds.add_bounds(out, model, asked, settings)
    blocks = [
        *headline.answer_blocks(out, posterior, settings),
        *headline.cause_blocks(out, posterior),
    ]
    return _record(analysis, out, blocks)


def estimate(
    analysis: Analysis, function: Callable[..., object], name: str, losses: str | Iterable[str]
) -> AnswersRecord:
    """Loss estimates and intervals for a function of the parameters."""
    out = functions.estimate(analysis.posterior, function, name, losses, analysis.settings.level)
    return _record(analysis, out, [summary.comparison(out, [Label(name, None)])])


def forecast(
    analysis: Analysis, duration: float, survivors: str | None, periods: int = 1
) -> AnswersRecord:
    """The survivors' failures in a further `duration`."""
    out, blocks = forecasting.forecast(
        analysis.posterior, duration, survivors, analysis.settings, periods
    )
    return _record(analysis, out, blocks)


def diagnostics(analysis: Analysis) -> Table:
    """The sampler's diagnostics."""
    if analysis.posterior.chains is None:
        raise InputError("This fit has no MCMC draws to diagnose. Analyse again with mcmc=True.")
    return analysis.table("diagnostics")


def _record(analysis: Analysis, out: Findings, blocks: list[Block]) -> AnswersRecord:
    out.reading = analysis.data.reading
    _ = out.estimates, out.intervals  # both exist even if one stays empty
    return AnswersRecord(out, blocks)
