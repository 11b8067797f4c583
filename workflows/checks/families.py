"""Families side by side, cause by cause: AICc, leave-one-out, fit, and the life that each gives."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from lifetest.analysis import choice, hazard, pooling
from lifetest.analysis.choice import AUTO, TIE, Candidate
from lifetest.analysis.hazard import ALPHA
from lifetest.analysis.model import Model
from lifetest.checks.loo import LeaveOneOut
from lifetest.common.conditions import Conditions, Spec
from lifetest.common.document import Block, Grid, Heading, Verdicts
from lifetest.common.options import seed_of, several
from lifetest.common.progress import progress
from lifetest.common.results import Findings, Record
from lifetest.common.tables import Row
from lifetest.common.wording import figure, joined, probability, span
from lifetest.models.bayes.priors import percent
from lifetest.models.errors import InputError
from lifetest.models.families.base import Family
from lifetest.models.families.catalogue import DEFAULT, family_named
from lifetest.models.families.law import Law
from lifetest.models.life.quantities import log_b_life
from lifetest.models.numerics.arrays import z_value

COMPARISON = "cause preferred shape likelihood_ratio p aic_gain elpd_gain elpd_se"
RANKING = (
    "cause family parameters log_likelihood aicc aicc_gap elpd elpd_gap elpd_se fit_p b_life "
    "lower upper"
)
PLAUSIBLE = 6.0  # a larger gap in AICc rules a family out
MATERIAL = 1.5  # the ratio of plausible B-lives from which the choice matters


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

    def header(self) -> dict[str, object]:
        return {"families": self.families}

    def blocks(self) -> list[Block]:
        life = f"B{self.percent:g} life"
        header = ["Family", "AICc gap", "LOO gap", "its se", "Fit p", life, "95% interval"]
        grids = [
            Grid(
                header,
                [_cells(row) for row in self.table("ranking").where(cause=cause)],
                f"Cause {cause}",
            )
            for cause in self.tried
        ]
        return [
            Heading("Choice of family"),
            Verdicts(self.findings.checks),
            *grids,
            "Gaps are from the best family. An AICc gap below 2, or a LOO gap within two of its "
            "standard errors, is no difference. A small p says that the family does not fit.",
        ]


def compare_families(
    data: object,
    *,
    family: str | type[Family] | Sequence[str | type[Family]] = "weibull",
    b_life: float = 10,
    seed: int | None = None,
    stress: Spec = None,
    use: Spec = None,
    steps: Spec = None,
) -> FamilyComparisonRecord:
    """Rank families against each other and the exponential, for each cause.

    `family` is one rival, a list of them, or "auto" for the usual ones. Between the exponential and
    the Weibull alone, the likelihood ratio at 5% decides. Otherwise AICc does, and the simpler
    family wins a tie. LOO, under the default priors, leaves out single units.

    >>> lt.compare_families(lt.load_example("jute-20mm"), seed=1).families
    {'2': 'exponential'}
    """
    out, seed, share = Findings(), seed_of(seed), percent(b_life)
    base = Model.of(data, "flat", None, None, Conditions.of(stress, use, steps))
    test = base.data
    test.require_ages("A comparison of families")
    rivals = choice.usual_for(base) if family == AUTO else map(family_named, several(family))
    families = list(dict.fromkeys([DEFAULT, *rivals]))
    if len(families) < 2 and family != AUTO:
        raise InputError(
            f"The family to compare with must have a shape, as weibull does, but got {family!r}."
        )
    causes = range(len(test.causes))
    base = (
        choice.loosened(base, causes)
        if len(families) != 2
        else base.with_laws([Law(families[1])] * len(causes))
    )
    out.table("comparison", COMPARISON)
    loo, tried = LeaveOneOut(out, seed), {}
    with progress("Comparing families", len(causes)) as advance:
        for j, cause in enumerate(test.causes):
            each = choice.candidates(base, j, families)
            chosen = _add_comparison(out, cause, each, loo)
            _add_ranking(out, cause, each, loo, share, seed)
            _add_verdicts(out, cause, len(families) == 2 and families[1].closed_form, share)
            tried[cause] = [chosen, *(other for other in each if other is not chosen)]
            advance(1)
    if not test.samples.separable:
        out.note(
            f"{'Masked failures' if test.masked else 'Inspection intervals'} tie the causes "
            "together, so each is compared with the others kept "
            f"{joined(sorted({law.name for law in base.laws}))}."
        )
    if min(test.failures.values()) < 10:
        out.note(
            "With fewer than about 10 failures of a cause, the chi-square p-value is somewhat too "
            "small."
        )
    if base.conditions:
        out.note(f"Lives are at {base.views[0]}.")
    pooling.add_check(out, base)
    out.check_reading(test.reading)
    return FamilyComparisonRecord(out, tried, share)


def _add_comparison(
    out: Findings, cause: str, tried: list[Candidate], loo: LeaveOneOut
) -> Candidate:
    plain, chosen = tried[0], choice.preferred(tried)
    rival = choice.preferred(tried[1:] or tried)
    names = [(each.name, each.cause) for each in rival.model.form.parameters]
    key = ("shape", rival.place)
    shape = rival.model.mle.value[names.index(key), 0] if key in names else np.nan
    ratio, p = 2 * (rival.log_likelihood - plain.log_likelihood), np.nan
    if rival.law.closed_form:  # the exponential is then a special case
        ratio = np.maximum(ratio, 0.0)
        p = special.chdtrc(1, ratio)
        chosen = chosen if len(tried) > 2 else rival if p < ALPHA else plain
    gain = ratio - 2 * (rival.size - plain.size)
    out.tables["comparison"].add(
        cause, chosen.law.name, shape, ratio, p, gain, *loo.gain(rival.model, plain.model)
    )
    return chosen


def _add_ranking(
    out: Findings, cause: str, tried: list[Candidate], loo: LeaveOneOut, share: float, seed: int
) -> None:
    ordered = sorted(tried, key=lambda each: np.nan_to_num(each.aicc, nan=np.inf))
    best = max(tried, key=lambda each: np.nan_to_num(loo.total(each.model), nan=-np.inf))
    for each in ordered:
        model, place = each.model, each.place
        tests = hazard.tests_of(Findings(), model, seed, simulate=True)
        fit_p = next((test.p for test in tests if test.label == cause), np.nan)
        view = model.form.views[0]
        centre, error = model.mle.delta(
            lambda at, place=place, view=view: log_b_life(at.under(view).subset([place]), share)[
                None
            ]  # type: ignore[misc]
        )
        with np.errstate(all="ignore"):
            life = np.exp(centre[0] + z_value(0.95) * error[0] * np.array([0, -1, 1]))
        scores = (each.log_likelihood, each.aicc, each.aicc - ordered[0].aicc, loo.total(model))
        life = life if np.isfinite(each.log_likelihood) else life * np.nan
        out.table("ranking", RANKING).add(
            cause, each.law.name, each.size, *scores, *loo.gain(best.model, model), fit_p, *life
        )
        if np.isnan(each.aicc):
            out.note(
                f"Cause {cause}: the {each.law.name} family has no MLE, or too few failures for "
                "an AICc."
            )


def _add_verdicts(out: Findings, cause: str, nested: bool, share: float) -> None:
    row, ranked = out.tables["comparison"].rows[-1], out.tables["ranking"].where(cause=cause)
    name, scored = row["preferred"], [each for each in ranked if each["aicc_gap"] is not None]
    if nested:
        # Without a p-value the data cannot choose, which is no pass.
        out.check(
            f"family:{cause}", "pass" if (row["p"] or 0) >= ALPHA else "warn", _nested_verdict(row)
        )
        return
    close = [
        each["family"] for each in scored if each["aicc_gap"] <= TIE and each["family"] != name
    ]
    misfit = next(each["fit_p"] for each in ranked if each["family"] == name)
    text = (
        f"Cause {cause}: use the {name} family."
        if scored
        else f"Cause {cause}: too few failures to choose a family."
    )
    text += f" The data cannot tell it from the {joined(close)}." if close else ""
    fits = misfit is None or misfit >= ALPHA
    text += (
        "" if fits else f" Even so it fits badly (p {probability(misfit)}): it may mix two modes."
    )
    out.check(f"family:{cause}", "pass" if fits and scored else "warn", text)
    lives = [each["b_life"] for each in scored if each["aicc_gap"] <= PLAUSIBLE and each["b_life"]]
    if len(lives) > 1:
        matters = max(lives) > MATERIAL * min(lives)
        out.check(
            f"family_sensitivity:{cause}",
            "warn" if matters else "pass",
            f"Its B{share:g} life {'depends' if matters else 'barely depends'} on the family: it "
            f"runs from {figure(min(lives))} to {figure(max(lives))} among those that the data "
            "allow.",
        )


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
        else "the exponential is enough; the weibull family does not fit clearly better"
    )
    return f"{start} {finding} ({figures}).{close}"


def _cells(row: Row) -> list[str]:
    gaps = (
        figure(None) if row[name] is None else f"{row[name]:.1f}"
        for name in ("aicc_gap", "elpd_gap", "elpd_se")
    )
    life = [figure(row["b_life"]), span(row if row["b_life"] else {})]
    return [row["family"], *gaps, figure(row["fit_p"], 2), *life]
