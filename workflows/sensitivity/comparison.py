"""`compare_priors`: several priors side by side, with a verdict on whether the choice matters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from lifetest.analysis.checks.mcmc import check_draws
from lifetest.analysis.estimates.sampling import McmcSkipped, run_sampler
from lifetest.analysis.model.model import Model
from lifetest.analysis.model.posterior import Posterior
from lifetest.analysis.model.refusals import can_be_fitted
from lifetest.analysis.results import Check, Note, Results, Verdict
from lifetest.analysis.steps import check_reading
from lifetest.common.family_options import FamilySpec, FixSpec
from lifetest.common.options import ByColumn, several
from lifetest.common.prior_options import PriorSpec
from lifetest.common.progress import progress
from lifetest.common.seeds import seed_of
from lifetest.common.stresses import Stresses
from lifetest.models.errors import InputError, fraction, listed
from lifetest.sensitivity import summaries, verdicts
from lifetest.sensitivity.influence import Influence, Worth
from lifetest.sensitivity.prior_models import FLAT, PriorGrid, baseline_models, with_other_priors
from lifetest.sensitivity.summaries import Summaries


@dataclass(frozen=True)
class DoubtfulDraws(Check):
    """A check of the MCMC draws under one prior, which did not pass."""

    prior: str
    check: Check

    @property
    def name(self) -> str:
        return self.check.name

    @property
    def verdict(self) -> Verdict:
        return self.check.verdict


@dataclass(frozen=True)
class DrawsChecked(Note):
    """The posteriors are from MCMC, and only the checks that did not pass are listed."""


@dataclass(frozen=True, eq=False)
class ComparedPriors:
    """The posterior under each prior, what that prior is worth, and the verdicts.

    Attributes:
        flat: The model under the flat prior.
        priors: Their names, in the order of the summaries' columns. The flat one is the first, and
            those of the `grid` are the last.
        sources: Of the posterior under each prior: "exact", "numerical" or "mcmc".
        probability: What each HPD interval holds.
        worth: By prior, and then for each cause.
        results: The checks and the notes.
    """

    flat: Model
    priors: list[str]
    grid: PriorGrid
    sources: list[str | None]
    probability: float
    summaries: Summaries
    worth: dict[str, list[Worth]]
    results: Results


def compare_priors(
    data: object,
    priors: Mapping[str, PriorSpec] | Sequence[PriorSpec] | None = None,
    *,
    grid: Mapping[str, Sequence[float]] | None = None,
    quantity: object = None,
    family: FamilySpec | None = None,
    fix: FixSpec | None = None,
    level: float = 0.95,
    mcmc: bool = False,
    seed: int | None = None,
    stress: ByColumn = None,
    use: ByColumn = None,
    steps: ByColumn = None,
) -> ComparedPriors:
    """Compare priors with the flat one, and check each against the data.

    Args:
        data: A test, or a `Fit`, whose families and own prior are then used too.
        priors: A list of priors, or a dict of them by a name of your choice.
        grid: Gammas for every pair from {"shape": [...], "rate": [...]}, or of "mean" and "sd".
        quantity: By default the parameters. Or names such as "mean_life" and "reliability:100", or
            functions as for `Fit.estimate`, which tables call phi, phi2 and so on.
        mcmc: Sample under each prior, rather than use the exact or numerical posterior.

    >>> result = lt.compare_priors(lt.load_example("jute"), {"supplier": lt.Gamma(50, 10000)})
    >>> set(result.checks.verdict)
    {'warn'}
    """
    probability, seed = fraction(level, "level"), seed_of(seed)
    baseline = baseline_models(data, family, fix, Stresses.of(stress, use, steps))
    prior_grid = {name: several(values) for name, values in (grid or {}).items()}
    models = with_other_priors(baseline, priors, prior_grid)
    flat = _posterior(FLAT, models[FLAT], seed, mcmc=mcmc)

    by_prior, doubts = _summarise(models, flat, several(quantity), probability, seed)
    influence = Influence(flat)
    worth = {name: influence.worth(model) for name, model in models.items()}
    results: list[Check | Note] = [DrawsChecked(), *doubts] if mcmc else []
    # The flat model has passed every other test of `analyze`.
    data_tell_slopes = can_be_fitted(flat.model)
    results += verdicts.check_moves(list(models), by_prior, data_tell_slopes=data_tell_slopes)
    results += verdicts.check_worth(worth)
    results += check_reading(flat.model.data)
    return ComparedPriors(
        flat=flat.model,
        priors=list(models),
        grid=prior_grid,
        sources=[_source(model, mcmc=mcmc) for model in models.values()],
        probability=probability,
        summaries=by_prior,
        worth=worth,
        results=Results(results),
    )


def _summarise(
    models: dict[str, Model], flat: Posterior, asked: list[object], probability: float, seed: int
) -> tuple[Summaries, list[DoubtfulDraws]]:
    """The summaries under every prior, and any doubts about the draws behind them.

    Args:
        flat: The posterior of the first model. If it is from MCMC, so are the others.
        asked: Names of quantities, or functions. With none, the parameters are summarised.
    """
    mcmc = flat.chains is not None
    quantities = summaries.quantities_asked(asked, flat) or None
    if quantities is None and not mcmc and all(model.is_conjugate for model in models.values()):
        return summaries.of_gammas(list(models.values()), probability), []
    columns, doubts = [], []
    with progress("Comparing priors", len(models)) as advance:
        for name, model in models.items():
            posterior = flat if name == FLAT else _posterior(name, model, seed, mcmc=mcmc)
            doubts += _doubts_about_draws(name, posterior)
            columns.append(summaries.of_posterior(posterior, quantities, probability, mcmc=mcmc))
            advance(1)
    return summaries.side_by_side(columns), doubts


def _posterior(prior: str, model: Model, seed: int, *, mcmc: bool) -> Posterior:
    """From MCMC, or else the exact or numerical one. If there is none, the error names `prior`."""
    if mcmc:
        sampled = run_sampler(model, None, seed)
        if isinstance(sampled, McmcSkipped):
            raise InputError(f"Under the prior {prior!r}: {_why_not_sampled(sampled)}")
        return Posterior(model, sampled)
    if model.solution is None:
        raise InputError(
            f"Under the prior {prior!r} there is no exact posterior, and no numerical one that "
            "can be trusted. Give mcmc=True."
        )
    return Posterior(model, None)


def _why_not_sampled(skipped: McmcSkipped) -> str:
    """What `analyze` gives as a warning is an error here, since no other posterior will serve."""
    if skipped.too_diffuse:
        return (
            f"MCMC was not run. Cause {listed(skipped.too_diffuse)} has no known failure and a "
            "prior shape near 0, which the sampler cannot follow. Leave out mcmc=True."
        )
    return "MCMC was not run: with so many rows it would take many minutes. Leave out mcmc=True."


def _doubts_about_draws(prior: str, posterior: Posterior) -> list[DoubtfulDraws]:
    if posterior.chains is None:
        return []
    checks = Results(check_draws(posterior.model, posterior.chains)).checks
    return [DoubtfulDraws(prior, check) for check in checks if check.verdict != "pass"]


def _source(model: Model, *, mcmc: bool) -> str | None:
    if mcmc:
        return "mcmc"
    if model.is_conjugate:  # known without solving each model of a large grid
        return "exact"
    return Posterior(model, None).source
