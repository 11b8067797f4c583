"""Families side by side, cause by cause: AIC, leave-one-out, fit, and the life that each gives."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from lifetest.analysis.checks import family_dependence, hazard, pooling
from lifetest.analysis.checks.advice import Adviser
from lifetest.analysis.checks.better_model import FamilySearch
from lifetest.analysis.checks.hazard import ALPHA
from lifetest.analysis.checks.rival_answers import Answer, Comparison
from lifetest.analysis.estimates import bounds
from lifetest.analysis.model import rivals
from lifetest.analysis.model.building import model_of
from lifetest.analysis.model.rivals import Candidate
from lifetest.analysis.settings import Settings
from lifetest.common.family_options import AUTO, FixSpec
from lifetest.common.options import ByColumn, several
from lifetest.common.progress import progress
from lifetest.common.seeds import seed_of
from lifetest.common.stresses import Stresses
from lifetest.common.text import figure, joined
from lifetest.diagnosis.loo import LeaveOneOut
from lifetest.models.bayes.priors import checked_percent
from lifetest.models.errors import InputError
from lifetest.models.families.base import Family
from lifetest.models.families.catalogue import DEFAULT, USUAL, family_named
from lifetest.models.frequentist.calibrated.bounds import envelope
from lifetest.models.quantities.lives import life_quantities
from lifetest.models.quantities.quantity import Quantity
from lifetest.presentation.document import Block, Grid, Heading, Verdicts
from lifetest.presentation.record import Findings, Record
from lifetest.presentation.tables import Row
from lifetest.presentation.wording import probability, rounded, span

COMPARISON = "cause preferred shape likelihood_ratio p aic_gain elpd_gain elpd_se"
RANKING = (
    "cause family parameters log_likelihood aicc aicc_gap elpd elpd_gap elpd_se fit_p b_life "
    "lower upper aic_gap rival lower_error upper_error"
)
ENVELOPE = "cause b_life lower upper lower_error upper_error"
LIFE_RATIO = 1.5  # the ratio of the rivals' B-lives from which the choice matters


@dataclass(frozen=True, eq=False)
class FamilyComparisonRecord(Record):
    """`ranking` has every family; `comparison` sets the best rival against the exponential."""

    findings: Findings
    tried: dict[str, list[Candidate]]  # by cause, the preferred first
    percent: float

    @property
    def families(self) -> dict[str, str]:
        """The preferred family of each cause, ready for `analyze(family=...)`."""
        return {row["cause"]: row["preferred"] for row in self.table("comparison").rows}

    def ranked(self, cause: str) -> list[Row]:
        """One cause's rows of `ranking`, from the lowest AIC."""
        rows = self.table("ranking").where(cause=cause)
        return sorted(rows, key=lambda row: np.inf if row["aic_gap"] is None else row["aic_gap"])

    def header(self) -> dict[str, object]:
        return {"families": self.families}

    def blocks(self) -> list[Block]:
        life = f"B{self.percent:g} life"
        header = ["Family", "AIC gap", "LOO gap", "its se", "Fit p", life, "95% interval"]
        grids = []
        for cause in self.tried:
            rows = [_cells(row) for row in self.ranked(cause)]
            if sum(row["rival"] for row in self.ranked(cause)) > 1:
                widest = self.table("envelope").first(cause=cause)
                rows.append(["Envelope of *", "", "", "", "", *_life_cells(widest)])
            grids.append(Grid(header, rows, f"Cause {cause}"))
        return [
            Heading("Choice of family"),
            Verdicts(self.findings.checks),
            *grids,
            "A * marks the rivals: the families that the data allow. Gaps are from the best "
            "family. An AIC gap below 2, or a LOO gap within two of its standard errors, is no "
            "difference. A small p says that the family does not fit. Intervals are calibrated.",
        ]


def compare_families(
    data: object,
    *,
    family: str | type[Family] | Sequence[str | type[Family]] = "weibull",
    b_life: float = 10,
    seed: int | None = None,
    stress: ByColumn = None,
    use: ByColumn = None,
    steps: ByColumn = None,
    fix: FixSpec | None = None,
) -> FamilyComparisonRecord:
    """Rank families against each other and the exponential, for each cause.

    `family` is one rival, a list of them, or "auto" for the usual ones. Between the exponential and
    the Weibull alone, the likelihood ratio at 5% decides. Otherwise AIC does, as in
    `analyze(family="auto")`. LOO, under the default priors, leaves out single units. `fix` takes
    known slopes, which mean the same in every family.

    >>> lt.compare_families(lt.load_example("jute-20mm"), seed=1).families
    {'2': 'exponential'}
    """
    out, settings = Findings(), Settings(0.95, 0, seed_of(seed), percent=checked_percent(b_life))
    base = model_of(data, "flat", None, fix, Stresses.of(stress, use, steps))
    if any(cause_model.fixed for cause_model in base.cause_models):
        raise InputError("A fixed parameter belongs to one family. A comparison takes only slopes.")
    test = base.data
    test.require_ages("A comparison of families")
    asked = USUAL if family == AUTO else map(family_named, several(family))
    families = list(dict.fromkeys([DEFAULT, *asked]))
    if len(families) < 2:
        raise InputError(
            f"The family to compare with must have a shape, as weibull does, but got {family!r}."
        )
    causes = range(len(test.causes))
    if len(families) == 2:
        base = base.with_cause_models(
            [cause_model.with_family(families[1]) for cause_model in base.cause_models]
        )
    else:
        base = rivals.loosened(base, causes)
    auto = rivals.Ranking([base], causes).rivals if family == AUTO else None
    nested = len(families) == 2 and families[1].closed_form
    out.table("comparison", COMPARISON)
    out.table("envelope", ENVELOPE)
    questions = family_dependence.questions(base, [], [settings.percent])
    adviser = Adviser(base, questions, settings, FamilySearch([base], settings.seed, simulate=True))
    loo, tried = LeaveOneOut(out, settings.seed), {}
    with progress("Comparing families", len(causes)) as advance:
        for j, cause in enumerate(test.causes):
            dead_on_arrival = auto is not None and rivals.failed_at_zero(base, j)
            each = rivals.candidates(base, j, families[:1] if dead_on_arrival else families)
            for candidate in each:
                candidate.model.checked()
            allowed = _allowed(each, None if auto is None else auto.get(j, []))
            chosen = _add_comparison(out, cause, each, allowed, nested, loo)
            answers = {
                candidate.cause_model.name: _answer(candidate, settings, len(causes) == 1)
                for candidate in each
            }
            _add_ranking(out, cause, each, allowed, answers, loo, settings.seed)
            _add_verdict(out, j, allowed, nested, adviser)
            _add_envelope(
                out,
                cause,
                answers[chosen.cause_model.name],
                [answers[c.cause_model.name] for c in allowed],
                settings,
            )
            tried[cause] = [chosen, *(other for other in each if other is not chosen)]
            advance(1)
    if not test.samples.is_separable:
        out.note(
            f"{'Masked failures' if test.masked else 'Inspection intervals'} tie the causes "
            "together, so each is compared with the others kept "
            f"{joined(sorted({cause_model.name for cause_model in base.cause_models}))}."
        )
    if min(test.failures.values()) < 10:
        out.note(
            "With fewer than about 10 failures of a cause, the chi-square p-value is somewhat too "
            "small."
        )
    if base.conditions:
        out.note(f"Lives are at {base.use_labels[0]}.")
    pooling.add_check(out, base)
    out.check_reading(test.reading)
    return FamilyComparisonRecord(out, tried, settings.percent)


def _allowed(tried: list[Candidate], auto: list[type[Family]] | None) -> list[Candidate]:
    """The rivals, the one to use first: those of "auto", or else those of the user's list."""
    if auto is not None:
        return [each for family in auto for each in tried if each.cause_model.family is family]
    close = rivals.plausible(tried[1:])
    # Without the Weibull, a list may have no family that fits nearly as well as the exponential.
    return [each for each in close if not each.aic > tried[0].aic + rivals.PLAUSIBLE]


def _add_comparison(
    out: Findings,
    cause: str,
    tried: list[Candidate],
    allowed: list[Candidate],
    nested: bool,
    loo: LeaveOneOut,
) -> Candidate:
    plain, chosen = tried[0], (allowed or tried)[0]
    rival = (allowed or rivals.plausible(tried[1:]) or tried[1:] or tried)[0]
    names = [(each.name, each.cause) for each in rival.model.model_spec.parameters]
    key = ("shape", rival.place)
    shape = rival.model.mle.value[names.index(key), 0] if key in names else np.nan
    ratio, p = 2 * (rival.log_likelihood - plain.log_likelihood), np.nan
    if rival.cause_model.is_power_law:  # the exponential is then a special case
        ratio = np.maximum(ratio, 0.0)
        p = special.chdtrc(1, ratio)
    if nested:
        chosen = rival if p < ALPHA else plain
    gain = ratio - 2 * (rival.size - plain.size)
    out.tables["comparison"].add(
        cause, chosen.cause_model.name, shape, ratio, p, gain, *loo.gain(rival.model, plain.model)
    )
    return chosen


def _life(candidate: Candidate, settings: Settings) -> Quantity:
    """The B-life of the candidate's cause, as if that acted alone."""
    model, place = candidate.model, candidate.place
    life = life_quantities(len(model.cause_models), [], [settings.percent])[1]
    own = replace(life, causes=[place], linked=lambda at: life.linked(at)[[place]])
    return own.at_use(model.model_spec.use_rows[0])


def _answer(candidate: Candidate, settings: Settings, lone: bool) -> Answer:
    """That B-life with the bounds that `analyze` gives it."""
    model, life = candidate.model, replace(_life(candidate, settings), needs_precise_bounds=lone)
    ends, errors = bounds.linked(model, [life], settings.effort(settings.tail(life)))[0][..., 0]
    with np.errstate(all="ignore"):
        return Answer(model, float(life.linked(model.fitted.mle.parameters)[0, 0]), ends, errors)


def _natural(answer: Answer) -> tuple[list[float], list[float]]:
    """The life with its ends, and the Monte Carlo errors of those."""
    with np.errstate(all="ignore"):
        ends = np.exp(answer.ends)
        return [np.exp(answer.estimate), *ends], list(ends * answer.errors)


def _add_ranking(
    out: Findings,
    cause: str,
    tried: list[Candidate],
    allowed: list[Candidate],
    answers: dict[str, Answer],
    loo: LeaveOneOut,
    seed: int,
) -> None:
    ordered = sorted(tried, key=lambda each: np.nan_to_num(each.aicc, nan=np.inf))
    best = max(tried, key=lambda each: np.nan_to_num(loo.total(each.model), nan=-np.inf))
    lowest = np.fmin.reduce([each.aic for each in tried])
    for each in ordered:
        model = each.model
        tests = hazard.tests_of(Findings(), model, seed, simulate=True)
        fit_p = next((test.p for test in tests if test.label == cause), np.nan)
        life, errors = _natural(answers[each.cause_model.name])
        out.table("ranking", RANKING).add(
            *(cause, each.cause_model.name, each.size, each.log_likelihood),
            *(each.aicc, each.aicc - ordered[0].aicc),
            *(loo.total(model), *loo.gain(best.model, model), fit_p, *life),
            *(each.aic - lowest, any(each is other for other in allowed), *errors),
        )
        if np.isnan(each.aicc):
            out.note(
                f"Cause {cause}: the {each.cause_model.name} family has no MLE, or too few failures for "
                "an AICc."
            )


def _add_verdict(
    out: Findings, place: int, allowed: list[Candidate], nested: bool, adviser: Adviser
) -> None:
    cause = adviser.model.data.causes[place]
    row = out.tables["comparison"].rows[-1]
    if nested:
        # Without a p-value the data cannot choose, which is no pass.
        out.check(
            f"family:{cause}", "pass" if (row["p"] or 0) >= ALPHA else "warn", _nested_verdict(row)
        )
        return
    ranked, name = out.tables["ranking"].where(cause=cause), row["preferred"]
    scored = any(each["aic_gap"] is not None for each in ranked if each["family"] != DEFAULT.name)
    text = f"Cause {cause}: too few failures to choose a family."
    if scored:
        text = f"Cause {cause}: use the {name} family."
    if allowed[1:]:
        text += (
            f" The data also allow the {joined([each.cause_model.name for each in allowed[1:]])}."
        )
    misfit = next(each["fit_p"] for each in ranked if each["family"] == name)
    # The analysis of that model allows for the number of causes, and its verdict counts.
    fits = misfit is None or misfit >= ALPHA or adviser.keeps(place, name)
    if not fits:
        text += f" Even so it fits badly (p {probability(misfit)}). {adviser.for_misfit()}"
    elif not (allowed and allowed[0].cause_model.family.base) and adviser.dies_away(place):
        fits, text = False, f"{text} But its failures die away. {adviser.for_misfit()}"
    out.check(f"family:{cause}", "pass" if fits and scored else "warn", text)


def _add_envelope(
    out: Findings, cause: str, chosen: Answer, allowed: list[Answer], settings: Settings
) -> None:
    """The rivals' envelope, and whether the choice matters to the estimate or its bounds."""
    others = [each for each in allowed if each is not chosen]
    if allowed:
        ends, errors = envelope([np.array([each.ends, each.errors]) for each in allowed])
        life, noise = _natural(replace(allowed[0], ends=ends, errors=errors))
        out.tables["envelope"].add(cause, *life, *noise)
    lives = np.exp([each.estimate for each in (chosen, *others)])
    if not others or not np.isfinite(lives).any():
        return
    matters = Comparison(life_quantities(1, [], [settings.percent])[1], chosen, others).depends
    lives = lives[np.isfinite(lives)]
    matters = matters or lives.max() > LIFE_RATIO * lives.min()
    verb = "depends" if matters else "barely depends"
    text = (
        f"Cause {cause}: the B{settings.percent:g} life {verb} on the family. It runs from "
        f"{figure(lives.min())} to {figure(lives.max())} among those that the data allow."
    )
    if matters:
        text += " Rely on their envelope."
    out.check(f"family_sensitivity:{cause}", "warn" if matters else "pass", text)


def _nested_verdict(row: Row) -> str:
    start = f"Cause {row['cause']}:"
    if row["p"] is None:
        return (
            f"{start} the weibull fit has no MLE, so the data cannot choose. Keep the simpler "
            "family, or give a prior."
        )
    figures = f"shape {figure(row['shape'], 3)}, p {probability(row['p'])}"
    rich = row["preferred"] != DEFAULT.name
    others = {"AIC": row["aic_gain"], "LOO": row["elpd_gain"]}
    against = [name for name, gain in others.items() if gain is not None and (gain > 0) != rich]
    close = (
        f" It is a close call: {' and '.join(against)} would choose otherwise." if against else ""
    )
    trend = "rises" if row["shape"] > 1 else "falls"
    finding = (
        f"use the weibull family. The failure rate {trend} with age"
        if rich
        else "the weibull family does not fit clearly better than the exponential"
    )
    return f"{start} {finding} ({figures}).{close}"


def _cells(row: Row) -> list[str]:
    gaps = (
        figure(None) if row[name] is None else f"{row[name]:.1f}"
        for name in ("aic_gap", "elpd_gap", "elpd_se")
    )
    name = f"{row['family']} *" if row["rival"] else row["family"]
    return [name, *gaps, figure(row["fit_p"], 2), *_life_cells(row)]


def _life_cells(row: Row) -> list[str]:
    ends = {side: rounded(row[side], row[f"{side}_error"]) for side in ("lower", "upper")}
    return [figure(row["b_life"]), span(ends if any(ends.values()) else {})]
