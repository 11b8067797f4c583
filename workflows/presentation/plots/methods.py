"""The methods side by side: every interval for each parameter."""

from matplotlib.axes import Axes

from lifetest.analysis.analysis import Analysis
from lifetest.analysis.results import FREQUENTIST
from lifetest.presentation.plots import style
from lifetest.presentation.plots.parameters import parameter_panels
from lifetest.presentation.plots.style import AxesArgument, ForestRow, colour, quantity_label

# Shorter than the names in a summary, to leave room for the plot.
_SHORT_NAMES = {
    "aci": "ACI",
    "lr": "Likelihood ratio",
    "boot-p": "Boot-p",
    "boot-t": "Boot-t",
    "hpd": "HPD",
    "eti": "ETI",
    "calibrated": "Calibrated",
    "conservative": "Conservative",
}


def intervals(analysis: Analysis, ax: AxesArgument) -> list[Axes]:
    """Frequentist intervals around the MLE, and Bayesian ones around their posterior's median."""
    results = analysis.results
    axes = parameter_panels(analysis, ax, height=2.6)
    for label, panel in zip(analysis.model.parameter_labels, axes, strict=True):
        names, rows, shades = [], [], []
        for interval in results.intervals_of(label):
            name = _SHORT_NAMES[interval.method]
            if interval.source == FREQUENTIST:
                estimator, shade = "mle", colour(0)
            else:
                estimator, shade = "median", colour(1)
                name += f" ({interval.source})"
            point = results.estimate(label, estimator, interval.source)
            names.append(name)
            rows.append(ForestRow(point, interval.lower, interval.upper))
            shades.append(shade)
        if rows:
            style.draw_forest(panel, names, rows, shades)
        panel.set_xlabel(quantity_label(label.quantity, analysis.data.unit))
    return axes
