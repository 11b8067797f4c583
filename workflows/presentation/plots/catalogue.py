"""The plots of one kind of record: drawing one, and turning it into something a page can hold."""

import base64
import html
import io
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lifetest.models.errors import InputError, one_of
from lifetest.presentation.plots.style import Target, figure_of, readable

type Plot[R] = Callable[[R, Target], list[Axes]]  # gives the axes that it drew on


@dataclass(frozen=True)
class Catalogue[R]:
    """Each kind of plot and its function. The first is the default."""

    plots: Mapping[str, Plot[R]]
    why_not: Callable[[R, str], str | None] = lambda record, kind: None
    in_notebook: Callable[[R], list[str]] | None = None  # images, in place of the default plot

    def draw(self, record: R, kind: str | None, ax: Target = None) -> Figure:
        """One plot, or an error that says why there is none."""
        if not self.plots:
            raise InputError("This result has no plot.")
        kind = one_of(kind or next(iter(self.plots)), "The kind of plot", self.plots)
        if reason := self.why_not(record, kind):
            raise InputError(f"There is no {kind} plot. {reason}")
        axes = self.plots[kind](record, ax)
        for each in axes:
            readable(each)
        return figure_of(axes[0])

    def pictures(self, record: R) -> list[str]:
        """The images that go with the summary in Jupyter."""
        if self.in_notebook:
            return self.in_notebook(record)
        kinds = list(self.plots)[:1]
        return [self.embedded(record, kind) for kind in kinds if not self.why_not(record, kind)]

    def embedded(self, record: R, kind: str, form: str = "png") -> str:
        """A plot as an <img> that needs no other file. An SVG uses the browser's fonts."""
        stream = io.BytesIO()
        # Loading Jupyter's backend turns interactive mode on. Inside `ioff` that would be undone,
        # and no later plot would show.
        plt.switch_backend(plt.get_backend())
        before = set(plt.get_fignums())
        try:
            with plt.ioff(), plt.rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Glyph .* missing")
                self.draw(record, kind).savefig(stream, format=form, dpi=90)
        finally:
            for number in set(plt.get_fignums()) - before:
                plt.close(number)
        media = "svg+xml" if form == "svg" else form
        data = base64.b64encode(stream.getvalue()).decode()
        source = f"data:image/{media};base64,{data}"
        return f'<img alt="{html.escape(kind)} plot" style="max-width:100%" src="{source}">'
