"""From a setting's moments to rows, each figure with its Monte Carlo standard error."""

import json
import math

import numpy as np

from lifetest.common.stresses import condition_text
from lifetest.common.text import joined
from lifetest.presentation.record import Findings
from lifetest.study.chunks import Moments, true_values
from lifetest.study.spec import SETTING, Options, Setting, Spec

_WHAT = f"{SETTING} quantity cause method prior source true"
_FEW = (
    "A test that ends after very few failures can be so short that a rate's mean, MSE or interval "
    "length, or the variance behind its standard error, is infinite. Those figures are left out."
)


def add_setting(
    out: Findings, setting: Setting, options: Options, moments: Moments, *, tails: bool
) -> None:
    """The rows of one setting, in all four tables. Without `tails`, some chunks lack those."""
    series = {tuple(json.loads(key)): values for key, values in moments.items()}
    truth, where = true_values(setting), setting.columns

    def figure(*key: object, moments: float = math.inf) -> tuple[float, float]:
        """A mean and its standard error, given that only lower `moments` than these exist."""
        count, mean, squares = series.get(key, (0, 0.0, 0.0))
        if moments <= 2:
            out.note(_FEW)
        error = math.sqrt(squares / count / (count - 1)) if count > 1 and moments > 2 else math.nan
        return mean if count and moments > 1 else math.nan, error

    def total(*key: object) -> int:
        return round(series[key][0] * series[key][1])

    estimates = out.table("estimates", f"{_WHAT} mean mean_se bias bias_se mse mse_se missing plan")
    intervals = out.table(
        "intervals",
        f"{_WHAT} level length length_se coverage coverage_se missing unbounded dropped "
        "dropped_se lower_miss lower_miss_se upper_miss upper_miss_se plan",
    )
    cases = out.table("cases", f"{SETTING} case share share_se plan")
    failures = out.table("failures", f"{SETTING} cause mean mean_se unseen unseen_se plan")
    for (kind, *key), (count, _, _) in series.items():
        if kind in ("mean", "length"):
            source = (
                "frequentist"
                if key[3] is None
                else "mcmc"
                if options.mcmc
                else _solved(setting, key[3])
            )
            true, absent = truth[key[0], key[1]], options.replicates - count
            start = (*where, *key, source, true)
            limit = _moment_limit(setting, *key)
            mean, error = figure(kind, *key, moments=limit)
            if kind == "mean":
                squared = (
                    figure("mse", *key, moments=limit / 2)
                    if series["mse", *key][0] == count
                    else (math.nan, math.nan)
                )
                estimates.add(
                    *start, mean, error, mean - true, error, *squared, absent, setting.scheme
                )
            else:
                unbounded = total("unbounded", *key)
                rest = (
                    *figure("coverage", *key),
                    absent - unbounded,
                    unbounded,
                    *figure("dropped", *key),
                    *(
                        each if tails else math.nan
                        for side in ("lower_miss", "upper_miss")
                        for each in figure(side, *key)
                    ),
                    setting.scheme,
                )
                intervals.add(*start, options.level, mean, error, *rest)
        elif kind == "case":
            cases.add(*where, *key, *figure(kind, *key), setting.scheme)
        elif kind == "failures":
            failures.add(*where, *key, *figure(kind, *key), *figure("unseen", *key), setting.scheme)
    if divergent := total("divergent"):
        out.note(
            f"In setting {setting.number}, {divergent:,} MCMC fits had divergences. They are "
            "included."
        )


def _solved(setting: Setting, prior: str) -> str:
    stated, model_spec = setting.priors[prior], setting.model_spec
    gammas = isinstance(stated, float) or all(each.gamma_shape is not None for each in stated)
    closed = (
        gammas
        and all(cause_model.is_power_law for cause_model in model_spec.cause_models)
        and not setting.setup.described
    )
    return (
        "exact"
        if closed and (model_spec.has_constant_rates or not setting.masking)
        else "numerical"
    )


def _moment_limit(
    setting: Setting, quantity: str, cause: str, method: str, prior: str | None
) -> float:
    """The lowest moment that an estimate of a rate lacks, where it goes as 1 / time on test."""
    if quantity != "rate" or setting.setup.inspections or method.startswith("linex"):
        return math.inf
    stated = None if prior is None else setting.priors[prior]
    if isinstance(stated, tuple) and stated[list(setting.truth).index(cause)].gamma_rate:
        return math.inf
    # The time on test is below t only if all m failures are, which has a chance like H(t)^m.
    power = np.diff(setting.lifetimes.log_cumulative_hazard(np.array([-1001.0, -1000.0]))).min()
    return round(setting.plan.m * float(power), 6)


def add_notes(out: Findings, spec: Spec) -> None:
    """What a reader must know before comparing the figures."""
    settings = spec.settings
    if any(
        row["missing"] or row.get("unbounded")
        for name in ("estimates", "intervals")
        for row in out.tables[name].rows
    ):
        out.note(
            "`missing` counts the replicates in which an estimate or interval does not exist. "
            "Means, MSEs and lengths are over the others, and lengths leave out unbounded "
            "intervals; a missing interval does not cover. The MLE of a rate is 0, not missing, "
            "where its cause never failed."
        )
    if any(row["dropped"] for row in out.tables["intervals"].rows):
        out.note("`dropped` is the mean share of bootstrap resamples that had no estimate or no t.")
    if any(isinstance(prior, float) for setting in settings for prior in setting.priors.values()):
        out.note(
            "The prior 'ip' is matched to the study's own MLEs, so it sits near the truth and "
            "flatters the Bayes estimates. 'ip:2' is as strong, but centred at twice the rates."
        )
    if not all(setting.right_family for setting in settings):
        out.note(
            "Where the fitted family is not the true one, a parameter is judged against the fitted "
            "family's member with the true mean life and, if it has a shape, the true ratio of B90 "
            "to B10."
        )
    shaped = [setting for setting in settings if not setting.model_spec.has_constant_rates]
    if shaped:
        out.note(
            "Estimates of a shape or a scale have very heavy tails: a cause with one failure can "
            "give any value, so strictly their mean, MSE and length can be infinite. Those shown "
            "are averages over these replicates. Where a cause has few failures they change from "
            "seed to seed by more than their standard errors; coverage does not."
        )
    if stated := settings[0].setup.conditions:
        out.note(
            f"Parameters and lives are at {condition_text(dict(stated.use[0]))}. The plan is run at each "
            "level."
        )
    if settings[0].setup.inspections:
        out.note(
            f"Failures are found at {joined([f'{t:g}' for t in settings[0].setup.inspections])}."
        )
    if any(setting.masking for setting in settings):
        out.note(
            "In `failures`, a cause's row counts only the failures recorded as that cause. Masked "
            "failures are in the row for the whole unit."
        )
