"""The plots of one kind of record: drawing one, and turning it into something a page can hold."""

import base64
import html
import io
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lifetest.models.errors import InputError, one_of
from lifetest.presentation.plots.style import AxesArgument, figure_of
from lifetest.presentation.plots.ticks import make_ticks_readable

type Plot[R] = Callable[[R, AxesArgument], list[Axes]]  # gives the axes that it drew on

_MEDIA_TYPES = {"png": "image/png", "svg": "image/svg+xml"}


@dataclass(frozen=True)
class Catalogue[R]:
    """The plots that can be made of a record of type R.

    Attributes:
        plots: The function for each kind of plot. The first is the default.
        why_not: From a record and a kind, the reason why that plot cannot be drawn, or None.
        in_notebook: Gives the <img> elements that Jupyter shows in place of the default plot.
    """

    plots: Mapping[str, Plot[R]]
    why_not: Callable[[R, str], str | None] = lambda record, kind: None
    in_notebook: Callable[[R], list[str]] | None = None

    @property
    def default_kind(self) -> str | None:
        """The first kind; None if there are no plots."""
        return next(iter(self.plots), None)

    def draw(self, record: R, kind: str | None, ax: AxesArgument = None) -> Figure:
        """Draw one plot, or raise an error that says why there is none."""
        if not self.plots:
            raise InputError("This result has no plot.")
        kind = one_of(kind or self.default_kind, "The kind of plot", self.plots)
        if reason := self.why_not(record, kind):
            raise InputError(f"There is no {kind} plot. {reason}")
        axes = self.plots[kind](record, ax)
        for panel in axes:
            make_ticks_readable(panel)
        return figure_of(axes[0])

    def notebook_images(self, record: R) -> list[str]:
        """The <img> elements that go with the summary in Jupyter."""
        if self.in_notebook:
            return self.in_notebook(record)
        kind = self.default_kind
        if kind is None or self.why_not(record, kind):
            return []
        return [self.as_img(record, kind)]

    def as_img(self, record: R, kind: str, image_format: str = "png") -> str:
        """A plot as an <img> that needs no other file. `image_format` is "png" or "svg"."""
        stream = io.BytesIO()
        # An SVG keeps its text as text, so the browser's fonts supply what Matplotlib's lack.
        with _off_screen(), plt.rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            self.draw(record, kind).savefig(stream, format=image_format, dpi=90)
        encoded = base64.b64encode(stream.getvalue()).decode()
        source = f"data:{_MEDIA_TYPES[image_format]};base64,{encoded}"
        return f'<img alt="{html.escape(kind)} plot" style="max-width:100%" src="{source}">'


@contextmanager
def _off_screen() -> Iterator[None]:
    """Figures that are made within this block are not shown, and are closed at its end."""
    # Load the backend first. Loading Jupyter's turns interactive mode on; inside `ioff` that would
    # be undone, and no later plot would show.
    plt.switch_backend(plt.get_backend())
    open_before = set(plt.get_fignums())
    try:
        with plt.ioff():
            yield
    finally:
        for number in set(plt.get_fignums()) - open_before:
            plt.close(number)
