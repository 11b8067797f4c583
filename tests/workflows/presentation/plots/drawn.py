"""Reading back what a plot has drawn, and SciPy's distributions to hold it to."""

import numpy as np
from helpers import value
from scipy import stats


def line(ax, name):
    """The x and y of the line or the points with this entry in the legend."""
    (named,) = [line for line in ax.lines if line.get_label() == name]
    return named.get_xydata().T


def points(ax):
    """The x and y of each set of markers that no line joins."""
    return [line.get_xydata().T for line in ax.lines if line.get_linestyle() == "None"]


def steps(ax):
    """The x and y of each step function."""
    return [line.get_xydata().T for line in ax.lines if line.get_drawstyle() == "steps-post"]


def band(ax, index=0):
    """The x, the lower edge and the upper edge of a shaded band."""
    (outline,) = ax.collections[index].get_paths()
    x, y = outline.vertices.T
    distinct_x = np.unique(x)
    lower = [y[x == place].min() for place in distinct_x]
    upper = [y[x == place].max() for place in distinct_x]
    return distinct_x, np.array(lower), np.array(upper)


def forest(ax):
    """The (point, lower, upper) of each row of a forest plot, by name, from top to bottom."""
    names = [text.get_text() for text in ax.get_yticklabels()]
    dots = [line.get_xdata()[0] for line in ax.lines if line.get_marker() == "o"]
    bars = [line.get_xdata() for line in ax.lines if line.get_solid_capstyle() == "butt"]
    return {name: (dot, *bar) for name, dot, bar in zip(names, dots, bars, strict=True)}


def fitted_weibull(fit, cause="a", stretch=1.0):
    """SciPy's Weibull at the MLEs in a fit's table, with its lives multiplied by `stretch`."""
    shape, scale = (value(fit, "mle", cause, name) for name in ("shape", "scale"))
    return stats.weibull_min(shape, scale=scale * stretch)


def weibull_at_volts(fit, volts):
    """The same by the power law, from the use condition of 5 volts."""
    return fitted_weibull(fit, stretch=(volts / 5) ** value(fit, "mle", "a", "slope:Volts"))


def midpoint_positions(n):
    """The plotting positions (i - 1/2) / n of a sample with no censoring and no ties."""
    return (np.arange(n) + 0.5) / n
