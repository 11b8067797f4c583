"""What all figures share: colours, safe labels, panels, and a few ways to draw."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from lifetest.analysis.estimates.bands import Bands
from lifetest.analysis.estimates.headline import Headline
from lifetest.analysis.results import Label
from lifetest.common.text import printable, shortened
from lifetest.models.errors import InputError
from lifetest.models.numerics.arrays import Array
from lifetest.models.quantities.names import QuantityName
from lifetest.presentation.wording import percentage, quantity_title, time_unit

# Where to draw: the user's axes, one for each panel, or None for a new figure.
type AxesArgument = Axes | Sequence[Axes] | NDArray[np.object_] | None

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "os^DvPX*"
GREY, INK = "#8c8c8c", "#222222"
MAX_POINTS = 1500  # in one series; more would only slow the drawing and swell a report
FULL_WIDTH = 6.4  # inches, the least for a figure of one panel
LOG_AXIS_RATIO = 200  # intervals that span a greater ratio get a log axis


def colour(index: int) -> str:
    """The colour of a series. Colours repeat after seven."""
    return COLOURS[index % len(COLOURS)]


def marker(index: int) -> str:
    """The marker of a series. Markers repeat after eight, so pairs with a colour stay distinct."""
    return MARKERS[index % len(MARKERS)]


# Labels


def safe_label(text: object, most: int = 70) -> str:
    """A user's text in at most `most` characters, which Matplotlib will not read as mathematics."""
    return without_math(shortened(printable(str(text)), most))


def without_math(text: str) -> str:
    """Escape dollar signs, between which Matplotlib would read a formula."""
    return text.replace("$", r"\$")


def cause_label(cause: str | None) -> str:
    """A cause as a legend entry or a title. None stands for the whole unit."""
    if cause is None:
        return "Whole unit"
    if cause == "?":
        return "Unknown cause"
    return safe_label(f"Cause {cause}", 40)


def owner_label(label: Label) -> str:
    """Whose quantity a panel shows, and at which condition, as in "Cause Seal, Volts=10"."""
    if label.condition:
        return f"{cause_label(label.cause)}, {safe_label(label.condition, 30)}"
    return cause_label(label.cause)


def time_label(unit: str | None) -> str:
    """The label of a time axis: the data's unit, or "Time" if they name none."""
    return "Time" if time_unit(unit) == time_unit(None) else safe_label(unit)


def quantity_label(quantity: QuantityName, unit: str | None) -> str:
    """The label of an axis that shows a quantity, given the data's unit of time."""
    return safe_label(quantity_title(quantity, unit))


def band_label(bands: Bands) -> str:
    """What a fitted curve and its band are, as in "MLE, 95% band"."""
    estimate = "posterior median" if bands.is_bayesian else "MLE"
    return f"{estimate}, {percentage(bands.settings.confidence)} band"


# Figures and panels


def panels(
    ax: AxesArgument, count: int, size: tuple[float, float] = (4.4, 3.2), across: int = 2
) -> list[Axes]:
    """The axes to draw on: the user's, or those of a new figure.

    Args:
        count: How many the plot needs.
        size: The width and height of each panel of a new figure, in inches.
        across: The most panels in a row.
    """
    if ax is None:
        axes = _new_panels(count, size, across)
    else:
        axes = list(np.ravel(np.asarray(ax)))
        if len(axes) != count or not all(isinstance(panel, Axes) for panel in axes):
            raise InputError(
                f"This plot needs {count} Matplotlib axes, but got {len(axes)} objects."
            )
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
    return axes


def _new_panels(count: int, size: tuple[float, float], across: int) -> list[Axes]:
    width, height = size
    if count == 1:
        width = max(width, FULL_WIDTH)
    n_columns = min(count, across)
    n_rows = math.ceil(count / n_columns)
    figure = plt.figure(figsize=(width * n_columns, height * n_rows), layout="constrained")
    return [figure.add_subplot(n_rows, n_columns, i + 1) for i in range(count)]


def figure_of(ax: Axes) -> Figure:
    """The whole figure, even of axes in a subfigure."""
    figure = ax.figure.figure
    assert isinstance(figure, Figure)
    return figure


def legend(ax: Axes, **options: Any) -> None:
    """Add a small legend without a frame, if anything has a label. `options` go to Matplotlib."""
    handles, _ = ax.get_legend_handles_labels()
    if handles:
        ax.legend(**{"frameon": False, "fontsize": "small"} | options)


# Curves


def indices_to_draw(n_points: int) -> Array:
    """At most MAX_POINTS evenly spaced indices, with the first and the last."""
    return np.unique(np.linspace(0, n_points - 1, min(n_points, MAX_POINTS)).astype(int))


def draw_band(ax: Axes, x: Array, band: Array, shade: str, name: str | None) -> None:
    """Draw a line within its band.

    Args:
        band: (3, len(x)): the lower end, the estimate and the upper end. NaN is not drawn.
        name: The line's entry in the legend, if it has one.
    """
    lower, estimate, upper = band
    ax.fill_between(x, lower, upper, color=shade, alpha=0.15, linewidth=0)
    ax.plot(x, estimate, color=shade, linewidth=1.2, label=name)


def draw_steps(
    ax: Axes, x: Array, y: Array, *, y_start: float, x_end: float, shade: str, name: str | None
) -> None:
    """Draw a step function that starts at (0, y_start), steps to each y at its x, and runs on."""
    drawn = indices_to_draw(len(x))
    heights = np.append(y_start, y[drawn])
    ax.step(
        np.concatenate([[0], x[drawn], [x_end]]),
        np.append(heights, heights[-1]),
        where="post",
        color=shade,
        label=name,
    )


# Forest plots


class ForestRow(NamedTuple):
    """An estimate with its interval. None stands for a number that does not exist."""

    point: float | None
    lower: float | None
    upper: float | None


def headline_row(headline: Headline, label: Label) -> ForestRow:
    """The estimate and the interval that the answer gives for one quantity."""
    interval = headline.interval(label)
    if interval is None:
        return ForestRow(headline.value(label), None, None)
    return ForestRow(headline.value(label), interval.lower, interval.upper)


def draw_forest(
    ax: Axes, names: Sequence[str], rows: Sequence[Sequence[float | None]], colours: Sequence[str]
) -> None:
    """Draw a forest plot, from top to bottom.

    Args:
        rows: (point, lower, upper) for each name. None is not drawn, and an arrowhead marks a lower
            bound that has no upper one.
    """
    values = np.array(rows, dtype=float).reshape(-1, 3)
    positive = values[np.isfinite(values) & (values > 0)]
    spans_widely = len(positive) > 0 and positive.max() > LOG_AXIS_RATIO * positive.min()
    if spans_widely and not (values < 0).any():
        left, right = positive.min() / 2, min(positive.max(), 1e300) * 2
        ax.set_xscale("log")
        ax.set_xlim(left, right)
        values = np.clip(values, left, None)  # an end of 0 is drawn at the edge
    for y, ((point, lower, upper), shade) in enumerate(zip(values, colours, strict=True)):
        if np.isnan(upper) and not np.isnan(lower):
            ax.plot(lower, y, ">", color=shade)
        ax.plot([lower, upper], [y, y], color=shade, linewidth=2, solid_capstyle="butt")
        ax.plot(point, y, "o", color=shade, markersize=5)
    ax.set_yticks(range(len(names)), [safe_label(name, 32) for name in names])
    ax.set_ylim(len(names) - 0.5, -0.5)
