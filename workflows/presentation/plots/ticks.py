"""Few ticks, each written in full, so that no offset in a corner of a plot can be overlooked."""

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis


def make_ticks_readable(ax: Axes) -> None:
    """Replace Matplotlib's own ticks. Those that a plot has placed on a linear axis stay."""
    for axis, max_intervals in ((ax.xaxis, 5), (ax.yaxis, 6)):
        is_automatic = isinstance(axis.get_major_locator(), ticker.AutoLocator)
        if axis.get_scale() == "linear" and is_automatic:
            _set_linear_ticks(axis, max_intervals)
        elif axis.get_scale() == "log":
            _set_log_ticks(axis, max_intervals)


def _set_linear_ticks(axis: Axis, max_intervals: int) -> None:
    """All ticks share one notation, which suits the largest."""
    axis.set_major_locator(ticker.MaxNLocator(max_intervals, steps=[1, 2, 5, 10]))
    largest = np.abs(axis.get_view_interval()).max()
    axis.set_major_formatter(lambda value, position: _tick_text(value, largest or value))


def _set_log_ticks(axis: Axis, max_intervals: int) -> None:
    """A short axis holds too few powers of ten, so it gets ticks between them."""
    low, high = axis.get_view_interval()
    if 0 < low < high <= 4 * low:
        axis.set_major_locator(ticker.MaxNLocator(max_intervals))
    elif 0 < low < high < 300 * low:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(lambda value, position: _tick_text(value, value))
    axis.set_minor_formatter(ticker.NullFormatter())


def _tick_text(value: float, magnitude: float) -> str:
    """As "2500", or as "2.5e7" if `magnitude` is very large or very small."""
    is_written_out = value == 0 or 1e-3 <= magnitude < 1e6
    text = f"{value:.8g}" if is_written_out else f"{value:.5e}"
    mantissa, _, exponent = text.partition("e")
    if not exponent:
        return text
    return f"{mantissa.rstrip('0').rstrip('.')}e{int(exponent)}"
