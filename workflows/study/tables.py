"""From a setting's moments to rows, each figure with its Monte Carlo standard error."""

import json
import math
from typing import Any

from lifetest.models.families.base import all_constant
from lifetest.results import Findings
from lifetest.study.chunks import Moments, true_values
from lifetest.study.spec import SETTING, Options, Setting, Spec

_WHAT = f"{SETTING} quantity cause method prior source true"


def add_setting(out: Findings, setting: Setting, options: Options, moments: Moments) -> None:
    """The rows of one setting, in all four tables."""
    series = {tuple(json.loads(key)): values for key, values in moments.items()}
    truth, where = true_values(setting, options), setting.columns

    def figure(*key: Any) -> tuple[float, float]:
        count, mean, squares = series.get(key, (0, 0.0, 0.0))
        return mean if count else math.nan, math.sqrt(
            squares / count / (count - 1)
        ) if count > 1 else math.nan

    def total(*key: Any) -> int:
        return round(series[key][0] * series[key][1])

    estimates = out.table("estimates", f"{_WHAT} mean mean_se bias bias_se mse mse_se missing")
    intervals = out.table(
        "intervals",
        f"{_WHAT} level length length_se coverage coverage_se missing unbounded dropped dropped_se",
    )
    cases = out.table("cases", f"{SETTING} case share share_se")
    failures = out.table("failures", f"{SETTING} cause mean mean_se unseen unseen_se")
    for (kind, *key), (count, _, _) in series.items():
        if kind in ("mean", "length"):
            source = "frequentist" if key[3] is None else "mcmc" if options.mcmc else "exact"
            true, absent = truth[key[0], key[1]], options.replicates - count
            start = (*where, *key, source, true)
            mean, error = figure(kind, *key)
            if kind == "mean":
                squared = (
                    figure("mse", *key) if series["mse", *key][0] == count else (math.nan, math.nan)
                )
                estimates.add(*start, mean, error, mean - true, error, *squared, absent)
            else:
                unbounded = total("unbounded", *key)
                rest = (
                    *figure("coverage", *key),
                    absent - unbounded,
                    unbounded,
                    *figure("dropped", *key),
                )
                intervals.add(*start, options.level, mean, error, *rest)
        elif kind == "case":
            cases.add(*where, *key, *figure(kind, *key))
        elif kind == "failures":
            failures.add(*where, *key, *figure(kind, *key), *figure("unseen", *key))
    if divergent := total("divergent"):
        out.note(
            f"In setting {setting.number}, {divergent:,} MCMC fits had divergences. They are "
            "included."
        )


def add_notes(out: Findings, spec: Spec) -> None:
    """What a reader must know before comparing the figures."""
    settings, options = spec.settings, spec.options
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
    shaped = [setting for setting in settings if not all_constant(setting.families)]
    if shaped:
        out.note(
            "With few failures the estimates of a scale have heavy tails, so their mean, MSE and "
            "length, and the standard errors of those, can rest on a few replicates."
        )
    if not options.mcmc and any(setting.masking and setting.priors for setting in shaped):
        out.note(
            "Masked failures with shapes have no exact posterior, so those replicates are missing. "
            "Use mcmc."
        )
