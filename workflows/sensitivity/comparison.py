"""Several priors side by side, with a verdict on whether the choice matters."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from lifetest.analysis.analysis import analysis_of
from lifetest.analysis.estimates import bayesian
from lifetest.analysis.model.building import model_of
from lifetest.analysis.model.model import Model
from lifetest.analysis.model.posterior import Posterior
from lifetest.common.family_options import FamilySpec, FixSpec
from lifetest.common.options import ByColumn, result_of, several
from lifetest.common.prior_options import PriorSpec, priors_by_name
from lifetest.common.progress import progress
from lifetest.common.results import label_of, labels_in
from lifetest.common.seeds import seed_of
from lifetest.common.stresses import Stresses
from lifetest.common.text import figure
from lifetest.models.bayes.priors import Gamma
from lifetest.models.errors import InputError, fraction, shown
from lifetest.presentation.document import Block, Grid, Heading, Verdicts
from lifetest.presentation.record import Findings, Record
from lifetest.presentation.wording import caption, percentage, span
from lifetest.sensitivity import summaries, verdicts
from lifetest.sensitivity.influence import Influence

FLAT = "flat"
SHOWN = 12  # priors in the summary and the forest plot
_GRIDS: dict[tuple[str, str], Callable[..., Gamma]] = {
    ("shape", "rate"): Gamma,
    ("mean", "sd"): Gamma.from_moments,
}


@dataclass(frozen=True, eq=False)
class PriorComparisonRecord(Record):
    """Posteriors under each prior in `estimates`, each prior's worth in `priors`, and `checks`."""

    findings: Findings
    unit: str | None
    level: float
    grid: dict[str, list[float]]

    @property
    def shown(self) -> list[str]:
        """All the priors, or of many, flat and a spread from the lowest shift to the highest."""
        table = self.table("estimates")
        names = [name for (name,) in table.distinct("prior")]
        if len(names) <= SHOWN:
            return names
        first = table.rows[0]
        ordered = sorted(
            table.where(**self.findings.about(label_of(first)))[1:],
            key=lambda row: row["shift"] or 0,
        )
        return [
            FLAT,
            *(ordered[i]["prior"] for i in np.linspace(0, len(ordered) - 1, SHOWN - 1).astype(int)),
        ]

    def blocks(self) -> list[Block]:
        table, names = self.table("estimates"), self.shown
        blocks: list[Block] = [Heading("Prior sensitivity"), Verdicts(self.findings.checks)]
        if len(names) < len(table.distinct("prior")):
            blocks.append(
                f"{len(names)} of {len(table.distinct('prior')):,} priors are shown; the tables "
                "hold all."
            )
        header = [
            "Prior",
            "Median",
            f"{percentage(self.level)} HPD",
            "Shift (sd)",
            "Power-scaling (sd)",
        ]
        for label in labels_in(table):
            found = (table.first(prior=name, **self.findings.about(label)) for name in names)
            rows = [
                [
                    r["prior"],
                    figure(r["median"]),
                    span(r),
                    *(_signed(r[c]) for c in ("shift", "power_scaling")),
                ]
                for r in found
            ]
            blocks.append(Grid(header, rows, caption(label, self.unit)))
        worth = [
            [
                r["prior"],
                r["cause"],
                figure(r["failures"], 3),
                figure(r["time_on_test"]),
                figure(None) if r["weight"] is None else f"{r['weight']:.0%}",
                figure(r["conflict_p"], 2),
            ]
            for name in names[1:]
            for r in self.table("priors").where(prior=name)
        ]
        header = ["Prior", "Cause", "Failures", "Time on test", "Share of exposure", "Conflict p"]
        return [*blocks, Grid(header, worth, "What each prior is worth")]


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
) -> PriorComparisonRecord:
    """Compare priors with the flat one, and check each against the data.

    Args:
        data: A test, or a `Fit`, whose families and own prior are then used too.
        priors: A list of priors, or a dict of them by a name of your choice.
        grid: Gammas for every pair from {"shape": [...], "rate": [...]}, or of "mean" and "sd".
        quantity: By default the parameters. Or names such as "mean_life" and "reliability:100", or
            a function as for `Fit.estimate`.
        mcmc: Sample under each prior, rather than use the exact or numerical posterior.

    >>> result = lt.compare_priors(lt.load_example("jute"), {"supplier": lt.Gamma(50, 10000)})
    >>> set(result.checks.verdict)
    {'warn'}
    """
    out, level, seed = Findings(), fraction(level, "level"), seed_of(seed)
    flat, own = _baseline(data, family, fix, Stresses.of(stress, use, steps))
    axes = {name: several(values) for name, values in (grid or {}).items()}
    specs = priors_by_name(priors, flat.data.causes) | _grid_priors(axes)
    models = {FLAT: flat} | own | {name: flat.with_prior(spec) for name, spec in specs.items()}
    if len(models) < 2 or models[FLAT].priors != flat.priors:
        raise InputError(
            "Give priors or a grid to compare with the flat prior, which keeps the name 'flat'."
        )

    out.conditioned = flat.model_spec.stress_design is not None
    baseline = _posterior(out, FLAT, flat, mcmc, seed)
    quantities = [summaries.quantity_named(spec, baseline) for spec in several(quantity)] or None
    if quantities is None and not mcmc and all(model.conjugate for model in models.values()):
        found = summaries.of_gammas(list(models.values()), level)
    else:
        parts = []
        with progress("Comparing priors", len(models)) as advance:
            for name, model in models.items():
                posterior = baseline if model is flat else _posterior(out, name, model, mcmc, seed)
                parts.append(summaries.of_posterior(posterior, quantities, level, drawn=mcmc))
                advance(1)
        found = summaries.side_by_side(parts)
    sources = [
        "mcmc" if mcmc else "exact" if m.conjugate else Posterior(m, None).source
        for m in models.values()
    ]
    _tabulate(out, models, found, Influence(baseline), sources)
    verdicts.add_checks(out, identified=_tells_its_slopes(flat))
    out.check_reading(flat.data.reading)
    return PriorComparisonRecord(out, flat.data.unit, level, axes)


def _tells_its_slopes(flat: Model) -> bool:
    """Whether the data alone can estimate the slopes, so that the flat posterior is a yardstick."""
    try:
        replace(flat, lenient=False).checked()
    except InputError:
        return False
    return True


def _baseline(
    data: object, family: FamilySpec | None, fix: FixSpec | None, stated: Stresses | None
) -> tuple[Model, dict[str, Model]]:
    """The model under the flat prior and, from a fit, that under its own prior if it has one."""
    if result_of(data) is None:
        return model_of(data, FLAT, family, fix, stated, needs_slopes=False), {}
    fitted = analysis_of(data).model
    if (family, fix, stated) == (None, None, None):
        flat = replace(fitted, needs_slopes=False).with_prior(FLAT)
        return flat, {
            "the fit's prior": fitted
        } if fitted.priors != flat.priors or fitted.earlier else {}
    families = {
        cause: cause_model.family
        for cause, cause_model in zip(fitted.data.causes, fitted.cause_models, strict=True)
    }
    return model_of(
        fitted.data, FLAT, family or families, fix, stated or fitted.conditions, needs_slopes=False
    ), {}


def _grid_priors(axes: dict[str, list[float]]) -> dict[str, PriorSpec]:
    priors: dict[str, PriorSpec] = {}
    if not axes:
        return priors
    make = next((make for keys, make in _GRIDS.items() if set(keys) == set(axes)), None)
    if make is None or not all(len(set(values)) == len(values) > 0 for values in axes.values()):
        raise InputError(
            "grid needs distinct values for 'shape' and 'rate', or 'mean' and 'sd', but got "
            f"{shown(axes)}."
        )
    for pair in product(*axes.values()):
        values = dict(zip(axes, pair, strict=True))
        prior = make(**values)
        priors[", ".join(f"{name} {float(value):.6g}" for name, value in values.items())] = prior
    return priors


def _posterior(out: Findings, name: str, model: Model, mcmc: bool, seed: int) -> Posterior:
    if not mcmc:
        if model.solution is None:
            raise InputError(
                f"Under the prior {name!r} there is no exact posterior, and no numerical one that "
                "can be trusted. Give mcmc=True."
            )
        return Posterior(model, None)
    found = Findings()
    chains = bayesian.run_sampler(found, model, None, seed)
    if chains is None:
        raise InputError(f"Under the prior {name!r}: {found.checks.rows[0]['message']}")
    mcmc.add_checks(found, model, chains)
    for row in found.checks.rows:
        if row["verdict"] != "pass":
            out.check(row["name"], row["verdict"], f"Under the prior {name}: {row['message']}")
    out.note("The draws under every prior were checked as in analyze; only doubts are listed.")
    return Posterior(model, chains)


def _tabulate(
    out: Findings,
    models: dict[str, Model],
    found: summaries.Summaries,
    influence: Influence,
    sources: Sequence[str | None],
) -> None:
    estimates = out.table(
        "estimates", "prior quantity cause condition source median lower upper shift power_scaling"
    )
    priors = out.table("priors", "prior cause failures time_on_test weight conflict_p")
    # The unbounded scale of reliability runs backwards; signs follow the quantity itself.
    sign = np.array(
        [[-1.0 if each.quantity.startswith("reliability") else 1.0] for each in found.labels]
    )
    shift = sign * (found.linked_median - found.linked_median[:, :1]) / found.sd[:, :1]
    columns = np.array(
        [found.median, found.lower, found.upper, shift, sign * found.power_scaling]
    ).T.tolist()
    for (name, model), rows, source in zip(models.items(), columns, sources, strict=True):
        for label, values in zip(found.labels, rows, strict=True):
            estimates.add(name, *out.cells(label), source, *values)
        for j, cause in enumerate(model.data.causes):
            priors.add(name, cause, *influence.of(model, j))


def _signed(value: float | None) -> str:
    return figure(None) if value is None else f"{round(value, 2) + 0.0:+.2f}"
