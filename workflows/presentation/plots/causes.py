"""Each cause's part in failure: when it strikes, and what removing it would gain."""

import numpy as np
from matplotlib.axes import Axes

from lifetest.analysis.analysis import Analysis
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array, log_sum_exp
from lifetest.models.quantities.names import QuantityKind, QuantityName
from lifetest.presentation.plots import style
from lifetest.presentation.plots.data import grid
from lifetest.presentation.plots.style import (
    INK,
    Target,
    band,
    cause_label,
    colour,
    label,
    legend,
    panels,
    time_label,
)
from lifetest.presentation.wording import time_unit


def hazard(analysis: Analysis, ax: Target) -> list[Axes]:
    """Each cause's failure rate against age. Their sum is the bathtub."""
    (ax,) = panels(ax, 1, (6.4, 3.6))
    model, time = analysis.model, grid(analysis)[8:]

    def curve(at: ParameterBatch) -> Array:
        own = at.at_use(model.model_spec.use_rows[0]).log_hazard(np.log(time))
        return np.concatenate([own, log_sum_exp(own, 0)[None]])

    with np.errstate(over="ignore"):
        rates = np.exp(analysis.bands.plain(curve))
    for j, cause in enumerate(model.data.causes if len(model.cause_models) > 1 else ()):
        ax.plot(
            time,
            rates[1, j],
            color=colour(j),
            linestyle="-" if j < 7 else "--",
            label=cause_label(cause),
        )
    band(ax, time, rates[:, -1], INK, "Whole unit")
    top = np.max(rates[1, -1], where=np.isfinite(rates[1, -1]), initial=0)
    ax.set(
        xlabel=time_label(model.data.unit),
        ylabel=label(f"Failure rate ({time_unit(model.data.unit, -1)})", 40),
    )
    ax.set(xlim=(0, time[-1]), ylim=(0, 1.5 * top or None))
    kind = style.band_label(analysis.bands) + " (asymptotic)" * (not analysis.bands.is_bayesian)
    ax.set_title(label(", ".join(filter(None, [model.use_labels[0], kind]))), fontsize="medium")
    legend(ax)
    return [ax]


def ranking(analysis: Analysis, ax: Target) -> list[Axes]:
    """The causes by their share of all failures, with the gain in mean life from removing each."""
    model = analysis.model
    axes = panels(ax, 2, (4.4, 1.4 + 0.35 * len(model.cause_models)))

    def row(quantity: str, cause: int) -> list[float | None]:
        about = model.label(
            QuantityName(QuantityKind(quantity)), cause, model.model_spec.use_rows[0]
        )
        return style.headline_row(analysis.headline, about)

    order = sorted(range(len(model.cause_models)), key=lambda j: -(row("share", j)[0] or 0))
    titles = {"share": "Share of all failures", "gain": "Mean life multiplier if removed"}
    for each, (quantity, title) in zip(axes, titles.items(), strict=True):
        style.intervals(
            each,
            [model.data.causes[j] for j in order],
            [row(quantity, j) for j in order],
            list(map(colour, order)),
        )
        each.set(xlabel=title, title=label(model.use_labels[0] or ""))
    axes[1].axvline(1, color=style.GREY, linewidth=1, zorder=0)
    return axes
