"""Each parameter's prior over its posterior, which shows how much the data have added."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from lifetest.analysis.analysis import Analysis
from lifetest.analysis.model.model import Model
from lifetest.models.families.kinds import Kind
from lifetest.models.numerics.arrays import Array, even_uniforms
from lifetest.models.numerics.extremes import may_be_infinite
from lifetest.presentation.plots.parameters import parameter_panels
from lifetest.presentation.plots.style import AxesArgument, colour, legend, quantity_label

N_PRIOR_DRAWS = 2**14
N_BINS = 60
SMOOTHING_WEIGHTS = (0.25, 0.5, 0.25)  # of a bin and its neighbours
MAX_LINKED = 230  # exp(230) is about 1e100


def prior_and_posterior(analysis: Analysis, ax: AxesArgument) -> list[Axes]:
    """Both as smoothed histograms on the link scale, above an axis of the parameter itself."""
    model = analysis.model
    axes = parameter_panels(analysis, ax, height=2.6)
    posterior_draws, prior_draws = analysis.posterior.points().linked(), _prior_draws(model)
    for p, panel in enumerate(axes):
        kind = model.model_spec.parameters[p].kind
        posterior, prior = posterior_draws[p], prior_draws[p]
        edges = _bin_edges(posterior, prior, kind)
        if np.isfinite(prior).any():
            _draw_density(panel, posterior, edges, kind, colour(0), "Posterior")
            _draw_density(panel, prior, edges, kind, colour(1), "Prior")
        else:
            _draw_density(panel, posterior, edges, kind, colour(0), "Posterior (the prior is flat)")
        panel.set(xscale="log" if kind.link == "log" else "linear", yticks=[], ylim=(0, None))
        quantity = model.parameter_labels[p].quantity
        panel.set(xlabel=quantity_label(quantity, model.data.unit), ylabel="Density")
        legend(panel)
    return axes


def _bin_edges(posterior: Array, prior: Array, kind: Kind) -> Array:
    """Bins on the link scale, over the central 99.6% of the posterior and 96% of the prior.

    A vague prior would squeeze the posterior into one bin, so they reach at most three times the
    posterior's width beyond it.
    """
    low, high = np.quantile(posterior, [0.002, 0.998], method="nearest")
    prior_range = np.quantile(np.nan_to_num(prior, nan=low), [0.02, 0.98])
    prior_low, prior_high = np.clip(prior_range, 4 * low - 3 * high, 4 * high - 3 * low)
    start, stop = min(low, prior_low), max(high, prior_high)
    if kind.link != "free":
        start, stop = max(start, -MAX_LINKED), min(stop, MAX_LINKED)
    return np.asarray(np.linspace(start, stop, N_BINS + 1))


def _draw_density(ax: Axes, linked: Array, edges: Array, kind: Kind, shade: str, name: str) -> None:
    """Draw the smoothed share of the `linked` draws in each bin, above the bin's natural value."""
    counts, _ = np.histogram(linked, edges)
    density = np.convolve(counts / len(linked), SMOOTHING_WEIGHTS, "same")
    x = kind.natural((edges[1:] + edges[:-1]) / 2)
    ax.fill_between(x, density, color=shade, alpha=0.25, linewidth=0)
    ax.plot(x, density, color=shade, label=name)


def _prior_draws(model: Model) -> Array:
    """(parameters, draws) on the link scale; NaN for a parameter whose prior is improper."""
    if model.earlier_model is not None:
        return _earlier_posterior_draws(model.earlier_model, len(model.parameter_labels))
    # An improper gamma cannot be drawn from. Leaving it out changes only its cause's scale
    # parameter, whose draws are then discarded.
    priors, improper = list(model.priors), set()
    for j, prior in enumerate(model.priors):
        if prior.gamma_shape is not None and not prior.proper:
            priors[j] = replace(prior, gamma_shape=None)
            improper.add((j, model.cause_models[j].scale_name))
    with may_be_infinite():
        problem = replace(model.problem, priors=tuple(priors))
        linked = problem.draw(even_uniforms(N_PRIOR_DRAWS)).linked()
    for p, parameter in enumerate(model.model_spec.parameters):
        if (parameter.cause, parameter.name) in improper:
            linked[p] = np.nan
    return linked


def _earlier_posterior_draws(earlier: Model, n_parameters: int) -> Array:
    """Linked draws from an earlier test's posterior; all NaN if it is improper or needs MCMC."""
    is_proper = earlier.problem.certain_counts.all()
    if is_proper and earlier.solution:
        return earlier.solution.draw(even_uniforms(N_PRIOR_DRAWS)).linked()
    return np.full((n_parameters, 1), np.nan)
