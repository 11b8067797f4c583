"""What all figures share: panels, colours, safe labels and readable axes."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from lifetest.analysis.estimates.bands import Bands
from lifetest.analysis.estimates.headline import Headline
from lifetest.analysis.results import Label
from lifetest.common.text import printable
from lifetest.models.errors import InputError
from lifetest.models.numerics.arrays import Array
from lifetest.models.quantities.names import QuantityName
from lifetest.presentation.wording import percentage, quantity_title, shortened, time_unit

# Where to draw: the user's axes, one for each panel, or None for a new figure.
type Target = Axes | Sequence[Axes] | NDArray[np.object_] | None

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "os^DvPX*"
GREY, INK = "#8c8c8c", "#222222"
MAX_POINTS = 1500


def colour(index: int) -> str:
    """Colours repeat after seven and markers after eight, so the pairs stay distinct."""
    return COLOURS[index % len(COLOURS)]


def marker(index: int) -> str:
    """See `colour`."""
    return MARKERS[index % len(MARKERS)]


def label(text: object, most: int = 70) -> str:
    """Text that Matplotlib will not read as mathematics."""
    return shortened(printable(str(text)), most).replace("$", r"\$")


def cause_label(cause: str | None) -> str:
    """A legend entry or title."""
    return (
        "Whole unit"
        if cause is None
        else "Unknown cause"
        if cause == "?"
        else label(f"Cause {cause}", 40)
    )


def owner_label(about: Label) -> str:
    """Whose quantity a panel shows, and at which condition."""
    return cause_label(about.cause) + (f", {label(about.condition, 30)}" if about.condition else "")


def time_label(unit: str | None) -> str:
    """The label of a time axis."""
    return "Time" if time_unit(unit) == time_unit(None) else label(unit)


def quantity_label(quantity: QuantityName, unit: str | None) -> str:
    """The label of an axis that shows a quantity."""
    return label(quantity_title(quantity, unit))


def band_label(bands: Bands) -> str:
    """What a fitted curve and its band are, as in "MLE, 95% band"."""
    estimate = "posterior median" if bands.is_bayesian else "MLE"
    return f"{estimate}, {percentage(bands.settings.confidence)} band"


def headline_row(headline: Headline, about: Label) -> list[float | None]:
    """The estimate and its two ends."""
    interval = headline.interval(about)
    if interval is None:
        return [headline.value(about), None, None]
    return [headline.value(about), interval.lower, interval.upper]


def panels(
    ax: Target, count: int, size: tuple[float, float] = (4.4, 3.2), across: int = 2
) -> list[Axes]:
    """The user's axes, or a new figure with `count` of them."""
    if ax is None:
        columns = min(count, across)
        rows = math.ceil(count / columns)
        width = size[0] * columns if count > 1 else max(size[0], 6.4)
        figure = plt.figure(figsize=(width, size[1] * rows), layout="constrained")
        axes = [figure.add_subplot(rows, columns, i + 1) for i in range(count)]
    else:
        axes = list(np.ravel(np.asarray(ax)))
        if len(axes) != count or not all(isinstance(each, Axes) for each in axes):
            raise InputError(
                f"This plot needs {count} Matplotlib axes, but got {len(axes)} objects."
            )
    for each in axes:
        each.spines[["top", "right"]].set_visible(False)
    return axes


def figure_of(ax: Axes) -> Figure:
    """The whole figure, even of axes in a subfigure."""
    figure: Any = ax.figure
    whole: Figure = figure.figure
    return whole


def readable(ax: Axes) -> None:
    """Few ticks, each written in full, so that no offset in a corner can be overlooked."""
    for axis, most in ((ax.xaxis, 5), (ax.yaxis, 6)):
        if axis.get_scale() == "linear" and isinstance(
            axis.get_major_locator(), ticker.AutoLocator
        ):
            axis.set_major_locator(ticker.MaxNLocator(most, steps=[1, 2, 5, 10]))
            largest = np.abs(axis.get_view_interval()).max()
            axis.set_major_formatter(ticker.FuncFormatter(partial(_tick, size=largest)))
        elif axis.get_scale() == "log":
            low, high = axis.get_view_interval()
            if 0 < low < high < 300 * low:
                steps = (1, 2, 5) if high > 4 * low else None
                axis.set_major_locator(
                    ticker.LogLocator(subs=steps) if steps else ticker.MaxNLocator(most)
                )
            axis.set_major_formatter(ticker.FuncFormatter(_tick))
            axis.set_minor_formatter(ticker.NullFormatter())


def legend(ax: Axes, **options: Any) -> None:
    """A quiet legend, if anything has a label."""
    if ax.get_legend_handles_labels()[0]:
        ax.legend(**{"frameon": False, "fontsize": "small"} | options)


def thinned(size: int) -> Array:
    """At most MAX_POINTS indices, with the first and the last."""
    return np.unique(np.linspace(0, size - 1, min(size, MAX_POINTS)).astype(int))


def band(ax: Axes, x: Array, values: Array, shade: str, name: str | None) -> None:
    """A line within its band, from the rows lower, middle and upper. NaN is not drawn."""
    lower, middle, upper = values
    ax.fill_between(x, lower, upper, color=shade, alpha=0.15, linewidth=0)
    ax.plot(x, middle, color=shade, linewidth=1.2, label=name)


def steps(ax: Axes, x: Array, y: Array, start: float, end: float, **style: Any) -> None:
    """A step function from the height `start` at 0, up to `end`."""
    kept = thinned(len(x))
    heights = np.append(start, y[kept])
    ax.step(
        np.concatenate([[0], x[kept], [end]]),
        np.append(heights, heights[-1]),
        where="post",
        **style,
    )


def intervals(
    ax: Axes, names: Sequence[str], rows: Sequence[Sequence[float | None]], colours: Sequence[str]
) -> None:
    """A forest of (point, lower, upper), top to bottom. None is not drawn."""
    values = np.array(rows, dtype=float).reshape(-1, 3)
    finite = values[np.isfinite(values) & (values > 0)]
    if len(finite) and finite.max() > 200 * finite.min() and not (values < 0).any():
        ax.set_xscale("log")
        ax.set_xlim(finite.min() / 2, min(finite.max(), 1e300) * 2)
        values = np.clip(values, finite.min() / 2, None)
    for place, ((point, lower, upper), shade) in enumerate(zip(values, colours, strict=True)):
        if np.isnan(upper) and not np.isnan(lower):  # no upper bound
            ax.plot(lower, place, ">", color=shade)
        ax.plot([lower, upper], [place, place], color=shade, linewidth=2, solid_capstyle="butt")
        ax.plot(point, place, "o", color=shade, markersize=5)
    ax.set_yticks(range(len(names)), [label(name, 32) for name in names])
    ax.set_ylim(len(names) - 0.5, -0.5)


def _tick(value: float, _: object, size: float | None = None) -> str:
    """`size` decides the notation, so that all ticks of a linear axis share one."""
    text = f"{value:.8g}" if value == 0 or 1e-3 <= (size or value) < 1e6 else f"{value:.5e}"
    mantissa, e, power = text.partition("e")
    return f"{mantissa.rstrip('0').rstrip('.')}e{int(power)}" if e else text
