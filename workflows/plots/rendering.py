"""Finding a result's plot, and turning a figure into something that a page can hold."""

import base64
import html
import io
import warnings
from importlib import import_module
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from lifetest.plots.style import readable


def draw(place: str, result: Any, ax: Any) -> Figure:
    """Call the function at `place`, such as "data.timeline", which returns the axes it drew on."""
    module, name = place.split(".")
    axes = getattr(import_module(f"lifetest.plots.{module}"), name)(result, ax)
    for each in axes:
        readable(each)
    figure: Figure = axes[0].get_figure(root=True)
    return figure


def embedded(result: Any, kind: str, form: str) -> str:
    """A plot as an <img> that needs no other file. In an SVG the browser's fonts draw the text."""
    stream = io.BytesIO()
    # Loading Jupyter's backend turns interactive mode on. Inside `ioff` that would be undone, and
    # no later plot would show.
    plt.switch_backend(plt.get_backend())
    before = set(plt.get_fignums())
    try:
        with plt.ioff(), plt.rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            result.plot(kind).savefig(stream, format=form, dpi=90)
    finally:
        for number in set(plt.get_fignums()) - before:
            plt.close(number)
    media = "svg+xml" if form == "svg" else form
    data = base64.b64encode(stream.getvalue()).decode()
    source = f"data:image/{media};base64,{data}"
    return f'<img alt="{html.escape(kind)} plot" style="max-width:100%" src="{source}">'
