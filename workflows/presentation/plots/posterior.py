"""The posterior and the sampler; and all intervals side by side."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from lifetest.analysis.analysis import Analysis
from lifetest.models.bayes.sampler.nuts import CHAINS
from lifetest.models.numerics.arrays import Array, even_uniforms
from lifetest.presentation.plots import style
from lifetest.presentation.plots.style import (
    COLOURS,
    INK,
    Target,
    colour,
    legend,
    panels,
    quantity_label,
)
from lifetest.presentation.wording import percentage

TRACE_DRAWS = 1000  # more would only fill the panel
RANK_DRAWS = 200  # ArviZ simulates the band, at a cost that grows with the draws
_NAMES = {
    "aci": "ACI",
    "lr": "Likelihood ratio",
    "boot-p": "Boot-p",
    "boot-t": "Boot-t",
    "hpd": "HPD",
    "eti": "ETI",
    "calibrated": "Calibrated",
    "conservative": "Conservative",
}


def posterior(analysis: Analysis, ax: Target) -> list[Axes]:
    """A histogram of the draws, under the exact or numerical density and both HPD intervals."""
    logs, on_logs = _logs(analysis)
    model, level = analysis.model, percentage(analysis.settings.confidence)
    # Far tails would take all the bins, so the histogram gets the central 99.8% of the draws.
    cut = logs[0].size // 1000
    central = np.sort(logs.reshape(len(logs), 1, -1))[..., cut : logs[0].size - cut]
    other = model.solution.source if model.solution else ""
    drawn = "MCMC draws" if analysis.posterior.chains else f"{other.capitalize()} draws"
    axes, shown = _panels(analysis, ax), _shown(analysis, central, on_logs)
    for p, (label, each) in enumerate(zip(model.parameter_labels, axes, strict=True)):
        each.stairs(
            *np.histogram(shown[p], 50, density=True),
            fill=True,
            color=COLOURS[5],
            alpha=0.6,
            label=drawn,
        )
        if model.solution is not None:
            y = np.linspace(central[p, 0, 0], central[p, 0, -1], 200)
            kind = model.model_spec.parameters[p].kind
            x = y / np.log(10) if on_logs[p] else kind.natural(y)
            slope = 1 / np.log(10) if on_logs[p] else kind.slope(x)
            density = np.exp(model.solution.marginals[p].log_density(y)) / slope
            each.plot(x, density, color=INK, label=f"{other.capitalize()} density")
        top, limits = each.get_ylim()[1], each.get_xlim()
        for place, (source, shade) in enumerate(((other, INK), ("mcmc", colour(1))), 1):
            if row := analysis.results.interval(label, "hpd", source):
                ends = np.array([row.lower, row.upper or 1e308])
                ends = np.log10(np.maximum(ends, 1e-300)) if on_logs[p] else ends
                title = f"{level} HPD, {'draws' if source == 'mcmc' else source}"
                each.plot(
                    ends,
                    [0.06 * place * top] * 2,
                    color=shade,
                    linewidth=3,
                    solid_capstyle="butt",
                    label=title,
                )
        each.set(
            xlim=limits,
            ylim=(0, top),
            yticks=[],
            xlabel=_axis(analysis, p, on_logs),
            ylabel="Density",
        )
    legend(axes[0], loc="upper right", fontsize="x-small")
    return axes


def prior(analysis: Analysis, ax: Target) -> list[Axes]:
    """Each parameter's prior over its posterior, both as densities of the linked value."""
    model = analysis.model
    axes, after = (
        panels(ax, len(model.parameter_labels), (4.4, 2.6)),
        analysis.posterior.points().linked(),
    )
    before = _prior_draws(analysis)
    for p, (label, parameter, each) in enumerate(
        zip(model.parameter_labels, model.model_spec.parameters, axes, strict=True)
    ):
        rows = (
            {"Posterior": after[p], "Prior": before[p]}
            if np.isfinite(before[p]).any()
            else {"Posterior": after[p]}
        )
        low, high = np.quantile(after[p], [0.002, 0.998], method="nearest")
        ends = np.clip(
            np.quantile(np.nan_to_num(before[p], nan=low), [0.02, 0.98]),
            4 * low - 3 * high,
            4 * high - 3 * low,
        )
        edges = (
            np.linspace(max(min(low, ends[0]), -230), min(max(high, ends[1]), 230), 61)
            if parameter.kind.link != "free"
            else np.linspace(min(low, ends[0]), max(high, ends[1]), 61)
        )
        x = parameter.kind.natural((edges[1:] + edges[:-1]) / 2)
        for k, (name, row) in enumerate(rows.items()):
            density = np.convolve(np.histogram(row, edges)[0] / len(row), [0.25, 0.5, 0.25], "same")
            each.fill_between(x, density, color=colour(k), alpha=0.25, linewidth=0)
            each.plot(
                x,
                density,
                color=colour(k),
                label=name if len(rows) > 1 else "Posterior (the prior is flat)",
            )
        each.set(
            xscale="log" if parameter.kind.link == "log" else "linear", yticks=[], ylim=(0, None)
        )
        each.set(
            title=style.owner_label(label),
            xlabel=quantity_label(label.quantity, model.data.unit),
            ylabel="Density",
        )
        legend(each)
    return axes


def _prior_draws(analysis: Analysis) -> Array:
    """Linked draws; NaN for a parameter whose prior is improper."""
    model, uniforms = analysis.model, even_uniforms(2**14)
    if model.earlier_model is not None:
        earlier = (
            model.earlier_model.solution
            if model.earlier_model.problem.certain_counts.all()
            else None
        )
        return (
            earlier.draw(uniforms).linked()
            if earlier
            else np.full((len(model.parameter_labels), 1), np.nan)
        )
    flat = [prior.gamma_shape is not None and not prior.proper for prior in model.priors]
    priors = tuple(
        replace(each, gamma_shape=None) if is_flat else each
        for each, is_flat in zip(model.priors, flat, strict=True)
    )
    with np.errstate(all="ignore"):
        linked = replace(model.problem, priors=priors).draw(uniforms).linked()
    unknown = [
        flat[each.cause] and each.name == model.cause_models[each.cause].scale_name
        for each in model.model_spec.parameters
    ]
    return np.where(np.array(unknown)[:, None], np.nan, linked)


def trace(analysis: Analysis, ax: Target) -> list[Axes]:
    """The draws of each chain, in order."""
    logs, on_logs = _logs(analysis)
    thin = max(logs.shape[2] // TRACE_DRAWS, 1)
    axes, shown = _panels(analysis, ax), _shown(analysis, logs[..., ::thin], on_logs)
    for p, each in enumerate(axes):
        for k, chain in enumerate(shown[p]):
            each.plot(chain, color=colour(k), linewidth=0.4, alpha=0.8)
        each.set(
            xlabel="Draw" + f" (every {thin}th)" * (thin > 1), ylabel=_axis(analysis, p, on_logs)
        )
    return axes


def rank(analysis: Analysis, ax: Target) -> list[Axes]:
    """Each chain's ranks among all draws, as a gap from uniform. Chains that mix stay near 0."""
    import arviz as az
    import xarray as xr

    logs, _ = _logs(analysis)
    thin = max(logs.shape[2] // RANK_DRAWS, 1)
    visuals = dict.fromkeys(("title", "xlabel", "remove_axis"), False)
    axes, values = _panels(analysis, ax), logs[..., ::thin]
    names = [f"p{p}" for p in range(len(values))]  # users' labels never reach ArviZ's own text
    coords = {"chain": range(CHAINS), "draw": range(values.shape[2])}
    draws = xr.Dataset(
        {name: (("chain", "draw"), row) for name, row in zip(names, values, strict=True)}, coords
    )
    targets = xr.Dataset(
        {name: np.array(each, dtype=object) for name, each in zip(names, axes, strict=True)}
    )
    figure = xr.Dataset({"figure": np.array(style.figure_of(axes[0]), dtype=object)})
    collection = az.PlotCollection(
        draws,
        xr.DataTree.from_dict({"/": figure, "plot": targets}),
        backend="matplotlib",
        aes={"color": ["chain"]},
        color=list(COLOURS[:CHAINS]),
    )
    tree = xr.DataTree.from_dict({"posterior": draws})
    az.plot_rank(
        tree,
        plot_collection=collection,
        backend="matplotlib",
        method="envelope",
        thin=False,
        visuals=visuals,
    )
    for label, each in zip(analysis.model.parameter_labels, axes, strict=True):
        each.set(
            title=f"{style.owner_label(label)}: {style.label(label.quantity)}",
            xlabel="Rank among all draws",
            ylabel="Gap from uniform",
        )
    return axes


def intervals(analysis: Analysis, ax: Target) -> list[Axes]:
    """Every method's interval for each parameter, around the MLE or the posterior median."""
    out = analysis.results
    axes = panels(ax, len(analysis.model.parameter_labels), (4.4, 2.6))
    for label, each in zip(analysis.model.parameter_labels, axes, strict=True):
        names, rows, shades = [], [], []
        for row in out.intervals_of(label):
            bayesian = row.source != "frequentist"
            point = out.estimate(
                label,
                source=row.source,
                method="median" if bayesian else "mle",
            )
            names.append(_NAMES[row.method] + f" ({row.source})" * bayesian)
            rows.append((point, row.lower, row.upper))
            shades.append(colour(bayesian))
        if rows:
            style.intervals(each, names, rows, shades)
        each.set(
            title=style.owner_label(label),
            xlabel=quantity_label(label.quantity, analysis.data.unit),
        )
    return axes


def _logs(analysis: Analysis) -> tuple[Array, Array]:
    """Linked draws as (parameters, chains, draws), and which span too much for a linear axis."""
    logs = analysis.posterior.chain_draws(analysis.settings.seed)[0].linked()
    middle, high = np.quantile(logs, [0.5, 0.999], axis=1)
    positive = [each.kind.link == "log" for each in analysis.model.model_spec.parameters]
    return logs.reshape(len(logs), CHAINS, -1), (high - middle > np.log(15)) & positive


def _shown(analysis: Analysis, logs: Array, on_logs: Array) -> Array:
    return np.where(
        on_logs[:, None, None], logs / np.log(10), analysis.model.model_spec.natural(logs)
    )


def _axis(analysis: Analysis, p: int, on_logs: Array) -> str:
    return "log10 of " * int(on_logs[p]) + quantity_label(
        analysis.model.parameter_labels[p][0], analysis.data.unit
    )


def _panels(analysis: Analysis, ax: Target) -> list[Axes]:
    axes = panels(ax, len(analysis.model.parameter_labels), (4.4, 2.8))
    for label, each in zip(analysis.model.parameter_labels, axes, strict=True):
        each.set_title(style.owner_label(label))
    return axes
