"""Whether the sampler's chains have mixed: trace plots and rank plots."""

import numpy as np
from matplotlib.axes import Axes

from lifetest.analysis.analysis import Analysis
from lifetest.models.bayes.sampler.nuts import CHAINS
from lifetest.models.numerics.arrays import Array
from lifetest.presentation.plots.parameters import parameter_draws, parameter_panels
from lifetest.presentation.plots.style import (
    COLOURS,
    AxesArgument,
    colour,
    figure_of,
    owner_label,
    safe_label,
)

# Each chain is thinned to about so many draws.
TRACE_DRAWS = 1000  # more would only fill the panel
RANK_DRAWS = 200  # ArviZ simulates the band, at a cost that grows with the draws


def trace(analysis: Analysis, ax: AxesArgument) -> list[Axes]:
    """The draws of each chain, in order."""
    by_parameter = parameter_draws(analysis)
    axes = parameter_panels(analysis, ax, height=2.8)
    for draws, panel in zip(by_parameter, axes, strict=True):
        stride = _stride(draws.linked, TRACE_DRAWS)
        for k, chain in enumerate(draws.to_axis(draws.linked[:, ::stride])):
            panel.plot(chain, color=colour(k), linewidth=0.4, alpha=0.8)
        panel.set(
            xlabel=f"Draw (every {stride}th)" if stride > 1 else "Draw",
            ylabel=draws.axis_label(analysis.data.unit),
        )
    return axes


def rank(analysis: Analysis, ax: AxesArgument) -> list[Axes]:
    """Each chain's ranks among all draws, as the gap between their ECDF and a uniform one.

    Chains that mix stay near 0, within the band.
    """
    by_parameter = parameter_draws(analysis)
    axes = parameter_panels(analysis, ax, height=2.8)
    stride = _stride(by_parameter[0].linked, RANK_DRAWS)
    _draw_ranks_with_arviz(axes, [draws.linked[:, ::stride] for draws in by_parameter])
    for draws, panel in zip(by_parameter, axes, strict=True):
        panel.set(
            title=f"{owner_label(draws.label)}: {safe_label(draws.label.quantity)}",
            xlabel="Rank among all draws",
            ylabel="Gap from uniform",
        )
    return axes


def _stride(chains: Array, n_wanted: int) -> int:
    """The step that leaves at least `n_wanted` draws of each chain, if it has so many."""
    return max(int(chains.shape[1]) // n_wanted, 1)


def _draw_ranks_with_arviz(axes: list[Axes], chains_by_panel: list[Array]) -> None:
    """Have ArviZ draw on axes that it did not make. Each array is (chains, draws)."""
    import arviz as az
    import xarray as xr

    variables, targets = {}, {}
    for p, (panel, chains) in enumerate(zip(axes, chains_by_panel, strict=True)):
        name = f"p{p}"  # users' labels never reach ArviZ's own text
        variables[name] = (("chain", "draw"), chains)
        targets[name] = np.array(panel, dtype=object)
    n_draws = chains_by_panel[0].shape[1]
    draws = xr.Dataset(variables, coords={"chain": range(CHAINS), "draw": range(n_draws)})
    figure = xr.Dataset({"figure": np.array(figure_of(axes[0]), dtype=object)})
    collection = az.PlotCollection(
        draws,
        xr.DataTree.from_dict({"/": figure, "plot": xr.Dataset(targets)}),
        backend="matplotlib",
        aes={"color": ["chain"]},
        color=list(COLOURS[:CHAINS]),
    )
    az.plot_rank(
        xr.DataTree.from_dict({"posterior": draws}),
        plot_collection=collection,
        backend="matplotlib",
        method="envelope",
        thin=False,
        visuals={"title": False, "xlabel": False, "remove_axis": False},
    )
