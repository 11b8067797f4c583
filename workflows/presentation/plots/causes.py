"""The causes in order: each one's share of all failures, and what removing it would gain."""

from matplotlib.axes import Axes

from lifetest.analysis.analysis import Analysis
from lifetest.models.quantities.names import QuantityKind, QuantityName
from lifetest.presentation.plots import style
from lifetest.presentation.plots.style import (
    GREY,
    AxesArgument,
    ForestRow,
    colour,
    panels,
    safe_label,
)


def ranking(analysis: Analysis, ax: AxesArgument) -> list[Axes]:
    """The causes by their share of all failures, with the gain in mean life from removing each."""
    model = analysis.model
    share_panel, gain_panel = panels(ax, 2, (4.4, 1.4 + 0.35 * model.n_causes))
    shares = _rows_by_cause(analysis, QuantityKind.SHARE)
    gains = _rows_by_cause(analysis, QuantityKind.GAIN)
    order = sorted(range(model.n_causes), key=lambda j: shares[j].point or 0, reverse=True)
    names, shades = [model.data.causes[j] for j in order], [colour(j) for j in order]
    condition = safe_label(model.use_labels[0] or "")

    style.draw_forest(share_panel, names, [shares[j] for j in order], shades)
    share_panel.set(xlabel="Share of all failures", title=condition)
    style.draw_forest(gain_panel, names, [gains[j] for j in order], shades)
    gain_panel.set(xlabel="Mean life multiplier if removed", title=condition)
    gain_panel.axvline(1, color=GREY, linewidth=1, zorder=0)  # no gain
    return [share_panel, gain_panel]


def _rows_by_cause(analysis: Analysis, kind: QuantityKind) -> list[ForestRow]:
    """The answer for this quantity of each cause, at the first use condition."""
    model = analysis.model
    use_row = model.model_spec.use_rows[0]
    labels = [model.label(QuantityName(kind), j, use_row) for j in range(model.n_causes)]
    return [style.headline_row(analysis.headline, label) for label in labels]
