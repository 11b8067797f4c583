"""Exponential or Weibull, cause by cause: likelihood ratio, AIC and leave-one-out."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from lifetest.analysis import bayesian
from lifetest.analysis.answers import Posterior
from lifetest.analysis.hazard import ALPHA
from lifetest.analysis.inference_data import unit_log_likelihood
from lifetest.analysis.model import Model, life_test
from lifetest.common.document import Block, Grid, Heading, Verdicts
from lifetest.common.options import OTHERS, seed_of
from lifetest.common.progress import progress
from lifetest.common.results import Findings, Record
from lifetest.common.tables import Row
from lifetest.common.wording import figure, joined, probability
from lifetest.models.data.labels import Labels
from lifetest.models.data.record import LifeTest
from lifetest.models.errors import InputError
from lifetest.models.families import DEFAULT_FAMILY, family_named
from lifetest.models.life.likelihood import log_likelihood
from lifetest.models.numerics.arrays import Array, blocks

MAX_LOO_ROWS = 20_000
COLUMNS = "cause preferred shape likelihood_ratio p aic_gain elpd_gain elpd_se"


@dataclass(frozen=True, eq=False)
class FamilyComparisonRecord(Record):
    """One row for each cause in `comparison`; a positive gain favours the richer family."""

    findings: Findings
    models: tuple[Model, Model]  # every cause exponential, and every cause in the richer family

    @property
    def families(self) -> dict[str, str]:
        """The preferred family of each cause, ready for `analyze(family=...)`."""
        return {row["cause"]: row["preferred"] for row in self.table("comparison").rows}

    def blocks(self) -> list[Block]:
        table = self.table("comparison")
        rows = [
            [row["cause"], row["preferred"], *(figure(row[name], 3) for name in table.columns[2:])]
            for row in table.rows
        ]
        header = [
            "Cause",
            "Preferred",
            "Shape",
            "LR statistic",
            "p",
            "AIC gain",
            "LOO gain",
            "its se",
        ]
        caption = f"A positive gain favours the {self.models[1].families[0].name} family."
        return [
            Heading("Choice of family"),
            Verdicts(self.findings.checks),
            Grid(header, rows, caption),
        ]


def compare_families(
    data: object, *, family: str = "weibull", seed: int | None = None
) -> FamilyComparisonRecord:
    """Compare the exponential with a family that adds a shape, for each cause.

    The likelihood ratio at 5% decides. LOO, under the default priors, leaves out single units.

    >>> lt.compare_families(lt.load_example("jute-20mm"), seed=1).families
    {'2': 'exponential'}
    """
    out, test, seed = Findings(), life_test(data), seed_of(seed)
    if not family_named(family).shaped:
        raise InputError(
            f"The family to compare with must have a shape, as weibull does, but got {family!r}."
        )
    table = out.table("comparison", COLUMNS)
    whole = Model.of(test, "flat", family)
    pointwise = None
    with progress("Comparing families"):
        for j, cause in enumerate(test.causes):
            # Without masking the likelihood splits by cause, and the others count as censoring.
            rich = whole if test.samples.masked else Model.of(_only(test, j), "flat", family)
            plain = Model.of(rich.data, "flat", {OTHERS: family, cause: DEFAULT_FAMILY})
            if rich is not whole or j == 0:
                pointwise = _loo(out, rich, seed)
            gain = _difference(pointwise, _loo(out, plain, seed), rich.data.count)
            shape = rich.mle.value[[owner for _, owner in rich.parameters].index(cause), 0]
            with np.errstate(all="ignore"):
                peaks = [log_likelihood(m.mle.lifetimes, m.data.samples)[0] for m in (rich, plain)]
            ratio = np.nan if np.isnan(shape) else np.maximum(2 * (peaks[0] - peaks[1]), 0.0)
            p = special.chdtrc(1, ratio)
            name = rich.families[0].name
            table.add(
                cause, name if p < ALPHA else DEFAULT_FAMILY, shape, ratio, p, ratio - 2, *gain
            )
            out.check(
                f"family:{cause}", "pass" if p >= ALPHA else "warn", _verdict(table.rows[-1], name)
            )
    if test.samples.masked:
        out.note(
            "Masked failures tie the causes together, so each is compared with the others kept "
            f"{family}."
        )
    if min(test.failures.values()) < 10:
        out.note(
            "With fewer than about 10 failures of a cause, the chi-square p-value is somewhat too "
            "small."
        )
    out.check_reading(test.reading)
    return FamilyComparisonRecord(out, (Model.of(test, "flat", None), whole))


def _only(test: LifeTest, cause: int) -> LifeTest:
    labels = Labels([None, test.causes[cause]], (test.samples.failed_of(cause)[0] > 0).astype(int))
    return LifeTest(test.time, labels, count=test.count)


def _loo(out: Findings, model: Model, seed: int) -> Array | None:
    """The leave-one-out log predictive density of a single unit on each row."""
    from arviz_stats.base import array_stats

    data = model.data
    if len(data.time) > MAX_LOO_ROWS:
        out.note(f"LOO is left out: it would be slow on more than {MAX_LOO_ROWS:,} distinct rows.")
        return None
    chains = None if model.exact else bayesian.run_sampler(out, model, 2000, seed)
    if chains is not None and chains.divergences:
        out.note(
            f"The draws behind LOO had {chains.divergences:,} divergences, so treat it with care."
        )
    logs = unit_log_likelihood(
        Posterior(model, chains).points(4000 if len(data.time) < 1000 else 1000), data
    ).T
    # A unit with no time on test has a constant term, to which no tail can be fitted.
    elpd, k = logs[:, 0].copy(), np.zeros(len(logs))
    varying = np.flatnonzero(np.ptp(logs, axis=1) > 1e-10)
    for block in blocks(len(varying), logs.shape[1]):
        elpd[varying[block]], k[varying[block]], _ = array_stats.loo(logs[varying[block], None])
    if (k > 0.7).any():
        out.note(
            f"LOO is unreliable for {data.count[k > 0.7].sum():,} units (Pareto k above 0.7) under "
            f"{joined([f'{name} for cause {c}' for c, name in model.family_names.items()])}: "
            "the fit leans on each of them."
        )
    return elpd


def _difference(first: Array | None, second: Array | None, count: Array) -> tuple[float, float]:
    if first is None or second is None:
        return np.nan, np.nan
    total = count @ (first - second)
    return total, np.sqrt(count @ (first - second - total / count.sum()) ** 2)


def _verdict(row: Row, family: str) -> str:
    start = f"Cause {row['cause']}:"
    if row["p"] is None:
        advice = "Keep the simpler family, or give a prior."
        return f"{start} the {family} fit has no MLE, so the data cannot choose. {advice}"
    figures = f"shape {figure(row['shape'], 3)}, p {probability(row['p'])}"
    rich = row["preferred"] == family
    others = {"AIC": row["aic_gain"], "LOO": row["elpd_gain"]}
    against = [name for name, gain in others.items() if gain is not None and (gain > 0) != rich]
    close = (
        f" It is a close call: {' and '.join(against)} would choose otherwise." if against else ""
    )
    trend = "rises" if row["shape"] > 1 else "falls"
    finding = (
        f"use the {family} family. The failure rate {trend} with age"
        if rich
        else f"the exponential is enough; the {family} family does not fit clearly better"
    )
    return f"{start} {finding} ({figures}).{close}"
