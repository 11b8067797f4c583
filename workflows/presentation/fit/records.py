"""The records of a fit, of a fit by groups, and of the later questions put to them."""

from collections.abc import Callable
from dataclasses import dataclass

from lifetest.analysis.analysis import Analysis, GroupedAnalysis
from lifetest.analysis.results import Label, Results
from lifetest.models.data.record import LifeTest
from lifetest.models.quantities.names import QuantityKind, QuantityName
from lifetest.presentation.document import Block, Folded
from lifetest.presentation.fit import details
from lifetest.presentation.fit.answer import answer_blocks, cause_blocks
from lifetest.presentation.fit.findings import (
    TABLES_OF_A_FIT,
    findings_of,
    merged,
    with_comparisons,
)
from lifetest.presentation.fit.forecast import forecast_blocks
from lifetest.presentation.fit.groups import group_answer_blocks
from lifetest.presentation.fit.statements import opening_sentences
from lifetest.presentation.record import Record
from lifetest.presentation.wording import fixed_values


class FitRecord(Record[Analysis]):
    """One analysed test."""

    @classmethod
    def of(cls, analysis: Analysis) -> "FitRecord":
        """With its tables and notes."""
        results, reading = analysis.results, analysis.data.reading
        has_stress = analysis.model.stresses is not None
        return cls(
            analysis, findings_of(results, reading, TABLES_OF_A_FIT, with_conditions=has_stress)
        )

    def header(self) -> dict[str, object]:
        analysis, model, settings = self.result, self.result.model, self.result.settings
        causes = analysis.data.causes
        fixed = dict(zip(causes, map(fixed_values, model.cause_models), strict=True))
        return {
            "data": _totals(analysis.data),
            "families": model.family_names,
            "priors": {cause: model.priors[j].text for j, cause in enumerate(causes)},
            "seed": settings.seed,
            "bootstrap": settings.bootstrap,
            "one_sided": settings.one_sided,
            "headline": analysis.headline.method,
            "criteria": analysis.criteria,
            "log_likelihood": analysis.log_likelihood,
            "fixed": {cause: values for cause, values in fixed.items() if values},
        }

    def data_and_model(self) -> str:
        """What was analysed, and how."""
        return details.data_and_model(self.result.model, self.result.data)

    def answer_blocks(self) -> list[Block]:
        """The answer, with any forecast."""
        return [*_answer(self.result), *forecast_blocks(self.result)]

    def opening_blocks(self) -> list[Block]:
        """All that an engineer needs: what was analysed, any warning, and the answer."""
        warnings = details.warning_blocks(self.findings.checks)
        return [self.data_and_model(), *warnings, *self.answer_blocks()]

    def blocks(self) -> list[Block]:
        below = details.detail_blocks(self.result, self.findings.checks, self.result.criteria)
        return [*self.opening_blocks(), *below, f"Seed: {self.result.settings.seed}."]


@dataclass(frozen=True, eq=False)
class GroupsRecord(Record[GroupedAnalysis]):
    """A test that was analysed by groups. Its tables have the rows of them all."""

    parts: dict[str, FitRecord]

    @classmethod
    def of(cls, grouped: GroupedAnalysis) -> "GroupsRecord":
        """With its tables and notes, and each group's own."""
        parts = {group: FitRecord.of(part) for group, part in grouped.parts.items()}
        of_groups = merged({group: part.findings for group, part in parts.items()})
        return cls(grouped, with_comparisons(of_groups, grouped.comparisons, grouped.data), parts)

    def header(self) -> dict[str, object]:
        grouped = self.result
        return next(iter(self.parts.values())).header() | {
            "data": _totals(grouped.data),
            "headline": grouped.headline.method,
            "criteria": grouped.criteria,
            "log_likelihood": grouped.log_likelihood,
            "groups": {group: _totals(part.data) for group, part in grouped.parts.items()},
        }

    def data_and_model(self) -> str:
        """What was analysed, and how."""
        return details.data_and_model(self.result.first.model, self.result.data)

    def answer_blocks(self) -> list[Block]:
        """Which group is best, each one's lives, and the comparisons."""
        return group_answer_blocks(self.result)

    def blocks(self) -> list[Block]:
        warnings = details.warning_blocks(self.findings.checks)
        blocks = [self.data_and_model(), *warnings, *self.answer_blocks()]
        for group, part in self.parts.items():
            below = details.detail_blocks(part.result, part.findings.checks, criteria={})
            blocks.append(Folded(group, [f"Data: {part.result.data}.", *below]))
        return [*blocks, f"Seed: {self.result.settings.seed}."]


def fit_record(analysis: Analysis | GroupedAnalysis) -> FitRecord | GroupsRecord:
    """The record of whatever `analyze` gave."""
    return FitRecord.of(analysis) if isinstance(analysis, Analysis) else GroupsRecord.of(analysis)


@dataclass(frozen=True, eq=False)
class AnswersRecord(Record[list[Results]]):
    """The answer to a later question. Its result has the `Results` of the fit, or of each group."""

    summary: list[Block]

    @classmethod
    def of_lives(cls, answered: Analysis) -> "AnswersRecord":
        """For `Fit.answer`."""
        has_stress = answered.model.stresses is not None
        findings = findings_of(answered.results, answered.data.reading, with_conditions=has_stress)
        warnings = details.warning_blocks(findings.checks)
        return cls(
            [answered.results], findings, [*warnings, *_answer(answered), *cause_blocks(answered)]
        )

    @classmethod
    def of_function(cls, answered: Analysis, name: str) -> "AnswersRecord":
        """For `Fit.estimate`."""
        findings = findings_of(answered.results, answered.data.reading, with_conditions=False)
        label = Label(QuantityName(QuantityKind.FUNCTION, name), None)
        return cls([answered.results], findings, [details.methods_grid(answered.results, [label])])

    @classmethod
    def of_forecast(cls, answered: Analysis) -> "AnswersRecord":
        """For `Fit.forecast`."""
        findings = findings_of(answered.results, answered.data.reading, with_conditions=False)
        return cls([answered.results], findings, [*forecast_blocks(answered)])

    @classmethod
    def of_fit(
        cls, fit: Analysis | GroupedAnalysis, ask: Callable[[Analysis], "AnswersRecord"]
    ) -> "AnswersRecord":
        """One question, put to a fit or to each of its groups."""
        if isinstance(fit, Analysis):
            return ask(fit)
        answers = {group: ask(part) for group, part in fit.parts.items()}
        summary = [block for group in answers for block in (f"{group}:", *answers[group].summary)]
        results = [results for answer in answers.values() for results in answer.result]
        return cls(results, merged({group: answers[group].findings for group in answers}), summary)

    def blocks(self) -> list[Block]:
        return self.summary


def _answer(analysis: Analysis) -> list[Block]:
    sentences = opening_sentences(analysis)
    return answer_blocks(analysis.headline, analysis.model, analysis.settings, sentences)


def _totals(data: LifeTest) -> dict[str, object]:
    """The key `data` of the JSON."""
    names = ("units", "failures", "masked", "censored", "time_on_test", "case", "unit")
    plan = data.plan.arguments if data.plan else None
    return {name: getattr(data, name) for name in names} | {"plan": plan}
