"""Each parameter's marginal posterior: the draws, against the density found without them."""

import numpy as np
from matplotlib.axes import Axes

from lifetest.analysis.analysis import Analysis
from lifetest.analysis.results import Interval
from lifetest.models.numerics.arrays import Array
from lifetest.presentation.plots.parameters import ParameterDraws, parameter_draws, parameter_panels
from lifetest.presentation.plots.style import COLOURS, INK, AxesArgument, colour, legend
from lifetest.presentation.wording import percentage

N_BINS = 50
N_DENSITY_POINTS = 200
SKY_BLUE = COLOURS[5]
BAR_SPACING = 0.06  # between the bars of HPD intervals, as a share of the panel's height


def posterior(analysis: Analysis, ax: AxesArgument) -> list[Axes]:
    """A histogram of the draws, under the exact or numerical density and both HPD intervals."""
    by_parameter = parameter_draws(analysis)
    axes = parameter_panels(analysis, ax, height=2.8)
    solution = analysis.model.solution
    source = solution.source.capitalize() if solution else ""  # "Exact" or "Numerical"
    draws_name = "MCMC draws" if analysis.posterior.chains else f"{source} draws"
    for p, (draws, panel) in enumerate(zip(by_parameter, axes, strict=True)):
        central = _central_draws(draws.linked)
        heights, edges = np.histogram(draws.to_axis(central), N_BINS, density=True)
        panel.stairs(heights, edges, fill=True, color=SKY_BLUE, alpha=0.6, label=draws_name)
        if solution is not None:
            linked = np.linspace(central[0], central[-1], N_DENSITY_POINTS)
            density = np.exp(solution.marginals[p].log_density(linked)) / draws.axis_slope(linked)
            panel.plot(draws.to_axis(linked), density, color=INK, label=f"{source} density")
        # An interval may reach far beyond the histogram, and must not widen the view.
        xlim, (_, top) = panel.get_xlim(), panel.get_ylim()
        _draw_hpd_intervals(panel, analysis, draws, top)
        panel.set(
            xlim=xlim,
            ylim=(0, top),
            yticks=[],
            xlabel=draws.axis_label(analysis.data.unit),
            ylabel="Density",
        )
    legend(axes[0], loc="upper right", fontsize="x-small")
    return axes


def _central_draws(linked: Array) -> Array:
    """The central 99.8% of the draws, in order. The far tails would take all the bins."""
    n_cut = linked.size // 1000
    return np.sort(linked, axis=None)[n_cut : linked.size - n_cut]


def _draw_hpd_intervals(ax: Axes, analysis: Analysis, draws: ParameterDraws, top: float) -> None:
    """Draw a bar for the HPD interval of the exact or numerical posterior, and above it MCMC's."""
    solution, confidence = analysis.model.solution, percentage(analysis.settings.confidence)

    def draw_bar(source: str, name: str, position: int, shade: str) -> None:
        interval = analysis.results.interval(draws.label, "hpd", source)
        if interval is None:
            return
        y = BAR_SPACING * position * top
        ax.plot(
            _ends_on_axis(interval, draws),
            [y, y],
            color=shade,
            linewidth=3,
            solid_capstyle="butt",
            label=f"{confidence} HPD, {name}",
        )

    if solution is not None:
        draw_bar(solution.source, solution.source, position=1, shade=INK)
    draw_bar("mcmc", "draws", position=2, shade=colour(1))


def _ends_on_axis(interval: Interval, draws: ParameterDraws) -> Array:
    """An end with no bound, or of 0 on a log axis, is put far outside the view."""
    ends = np.array([interval.lower, interval.upper or 1e308], dtype=float)
    if draws.as_log10:
        return np.asarray(np.log10(np.maximum(ends, 1e-300)))
    return ends
