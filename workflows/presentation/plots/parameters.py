"""For plots with a panel for each parameter: the panels, and each parameter's posterior draws."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from lifetest.analysis.analysis import Analysis
from lifetest.analysis.results import Label
from lifetest.models.bayes.sampler.nuts import CHAINS
from lifetest.models.families.kinds import Kind
from lifetest.models.numerics.arrays import Array
from lifetest.presentation.plots.style import AxesArgument, owner_label, panels, quantity_label

# A positive parameter is shown as its log10 if its 99.9% quantile is so many times its median.
LONG_TAIL_RATIO = 15


def parameter_panels(analysis: Analysis, ax: AxesArgument, height: float) -> list[Axes]:
    """A panel for each parameter, with its cause and condition as the title."""
    labels = analysis.model.parameter_labels
    axes = panels(ax, len(labels), (4.4, height))
    for label, panel in zip(labels, axes, strict=True):
        panel.set_title(owner_label(label))
    return axes


@dataclass(frozen=True)
class ParameterDraws:
    """One parameter's posterior draws, and the scale on which to show them.

    Attributes:
        linked: (chains, draws), on the link scale.
        as_log10: Whether its tail is too long for a linear axis, so that its log10 is shown.
    """

    label: Label
    kind: Kind
    linked: Array
    as_log10: bool

    def to_axis(self, linked: Array) -> Array:
        """From values on the link scale to those that the axis shows."""
        if self.as_log10:
            return np.asarray(linked / np.log(10))
        with np.errstate(over="ignore"):
            return np.asarray(self.kind.natural(linked))

    def axis_slope(self, linked: Array) -> Array | float:
        """The derivative of `to_axis`, by which a density on the link scale is divided."""
        if self.as_log10:
            return float(1 / np.log(10))
        return np.asarray(self.kind.slope(self.to_axis(linked)))

    def axis_label(self, unit: str | None) -> str:
        """The label of that axis, given the data's unit of time."""
        quantity = quantity_label(self.label.quantity, unit)
        return f"log10 of {quantity}" if self.as_log10 else quantity


def parameter_draws(analysis: Analysis) -> list[ParameterDraws]:
    """Each parameter's MCMC draws or, without MCMC, independent draws in as many chains."""
    model = analysis.model
    draws, _ = analysis.posterior.chain_draws(analysis.settings.seed)
    by_parameter = []
    for label, parameter, linked in zip(
        model.parameter_labels, model.model_spec.parameters, draws.linked(), strict=True
    ):
        median, far_quantile = np.quantile(linked, [0.5, 0.999])
        has_long_tail = far_quantile - median > np.log(LONG_TAIL_RATIO)
        as_log10 = parameter.kind.link == "log" and has_long_tail
        by_chain = linked.reshape(CHAINS, -1)
        by_parameter.append(ParameterDraws(label, parameter.kind, by_chain, as_log10))
    return by_parameter
