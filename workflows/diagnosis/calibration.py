"""Simulation-based calibration: is the truth's rank among the draws uniform?"""

from dataclasses import dataclass, replace

import numpy as np

from lifetest.analysis.model.building import model_of
from lifetest.common.family_options import FamilySpec, FixSpec
from lifetest.common.options import ByColumn
from lifetest.common.prior_options import PriorSpec
from lifetest.common.progress import progress
from lifetest.common.seeds import seed_of, stream
from lifetest.common.stresses import Stresses
from lifetest.common.text import figure
from lifetest.models.bayes.sampler import nuts
from lifetest.models.errors import InputError, whole
from lifetest.models.likelihood import likelihood
from lifetest.models.numerics.arrays import Array, random_uniforms
from lifetest.models.simulation import simulation
from lifetest.presentation.document import Block, Grid, Heading, Verdicts
from lifetest.presentation.record import Findings, Record
from lifetest.presentation.wording import probability, subject

DRAWS, THIN = 250, 10  # in each chain; thinned until the draws are as good as independent
KEPT = nuts.CHAINS * DRAWS // THIN - 1  # so that there are 100 possible ranks
ALPHA = 0.01
MAX_ROWS = 100_000


@dataclass(frozen=True, eq=False)
class CalibrationRecord(Record):
    """The verdict in `checks`, a p-value for each quantity in `tests`, and all the `ranks`."""

    findings: Findings

    def blocks(self) -> list[Block]:
        rows = [
            [subject(row["quantity"], row["cause"]), figure(row["p"], 2)]
            for row in self.table("tests").rows
        ]
        return [
            Heading("Simulation-based calibration"),
            Verdicts(self.findings.checks),
            Grid(["Ranks of", "p"], rows),
        ]


def calibrate(
    data: object,
    prior: PriorSpec,
    *,
    family: FamilySpec | None = None,
    truth: PriorSpec = None,
    replicates: int = 300,
    seed: int | None = None,
    fix: FixSpec | None = None,
    stress: ByColumn = None,
    use: ByColumn = None,
    steps: ByColumn = None,
) -> CalibrationRecord:
    """Draw truths from a proper prior, re-run the test at each, and fit it with the compiled model.

    `data` supplies the causes, the plan or censoring, and the masking. `truth` draws the truths
    from another prior, which shows what a wrong model looks like.

    >>> result = lt.calibrate(lt.load_example("jute"), lt.Gamma(2, 1500), replicates=50, seed=1)
    >>> result.checks.verdict.tolist()
    ['pass']
    """
    model, seed = (
        model_of(data, prior, family, fix, Stresses.of(stress, use, steps)),
        seed_of(seed),
    )
    model.data.require_ages("Calibration, which re-runs the test,")
    source = model if truth is None else model.with_prior(truth)
    replicates = whole(replicates, "replicates", 20, 10**6)
    if not all(
        each.proper and each.earlier is None and each.problem.alpha.min() >= nuts.LEAST_COUNT
        for each in (model, source)
    ):
        raise InputError(
            "Calibration draws truths from the prior, so every cause needs a proper one: a B-life "
            "range, a range for its scale, or a Gamma with a shape of at least "
            f"{nuts.LEAST_COUNT} and a rate above 0."
        )
    if simulation.rerun_rows(model.data) > MAX_ROWS:
        raise InputError(f"Calibration re-runs every unit; give a test of at most {MAX_ROWS:,}.")
    out, rng = Findings(), stream(seed, "calibration")
    truths = source.problem.draw(random_uniforms(replicates, rng))
    # The log-likelihood depends on data and parameters at once, so it catches what margins miss.
    names: list[tuple[str, str | None]] = [
        *((", ".join(filter(None, [p.quantity, p.condition])), p.cause) for p in model.parameters),
        ("log-likelihood", None),
    ]
    ranks, divergent = np.empty((replicates, len(names)), dtype=int), 0
    with progress("Calibrating", replicates) as advance:
        for i in range(replicates):
            problem = replace(
                model.problem,
                test=simulation.rerun(model.data, truths[i : i + 1], model.masking, rng),
            )
            chains = nuts.sample(problem, DRAWS, rng)
            divergent += chains.divergences > 0
            drawn, true = (
                np.vstack([at.linked(), likelihood.log_likelihood(at, problem.condensed_test)])
                for at in (chains.draws[THIN::THIN], truths[i : i + 1])
            )
            ranks[i] = (drawn < true).sum(1)
            advance(1)
    _add_results(out, names, ranks, rng)
    out.note(
        f"{replicates:,} tests were simulated with seed {seed}; each truth was ranked among {KEPT} "
        "draws."
    )
    if divergent:
        out.note(f"{divergent:,} fits had divergent transitions. They are included.")
    out.check_reading(model.data.reading)
    return CalibrationRecord(out)


def _add_results(
    out: Findings, names: list[tuple[str, str | None]], ranks: Array, rng: np.random.Generator
) -> None:
    from scipy import stats

    tests, table = (
        out.table("tests", "quantity cause p"),
        out.table("ranks", "replicate quantity cause rank"),
    )
    for name, column in zip(names, ranks.T, strict=True):
        uniform = (column + rng.random(len(column))) / (KEPT + 1)
        # A bias shifts the ranks; a wrong spread shifts their distance from the middle.
        p = min(
            stats.cramervonmises(u, "uniform").pvalue for u in (uniform, np.abs(2 * uniform - 1))
        )
        tests.add(*name, min(2 * p, 1.0))
        for i, rank in enumerate(column):
            table.add(i, *name, rank)
    worst = min(tests.rows, key=lambda row: row["p"])
    p = min(worst["p"] * len(names), 1.0)
    if p >= ALPHA:
        message = "The posterior is calibrated: the truths' ranks among the draws are uniform"
        out.check("calibration", "pass", f"{message} (p {probability(p)}).")
    else:
        what = subject(worst["quantity"], worst["cause"])
        out.check(
            "calibration",
            "fail",
            f"The posterior is not calibrated: the ranks of {what} are not uniform (p "
            f"{probability(p)}). The fitted model differs from the one that made the data.",
        )
