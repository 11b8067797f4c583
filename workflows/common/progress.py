"""Progress on standard error, and only where someone is watching: a terminal or a notebook."""

import html
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

Advance = Callable[[int], None]


@contextmanager
def progress(label: str, total: int | None = None) -> Iterator[Advance]:
    """Show a bar, or without `total` a sign of life, while the block runs."""
    ipython = sys.modules.get("IPython")
    if ipython is not None and hasattr(ipython.get_ipython(), "kernel"):
        yield from _in_notebook(label, total)
    elif sys.stderr is not None and sys.stderr.isatty():
        yield from _in_terminal(label, total)
    else:
        yield lambda steps: None


def _in_terminal(label: str, total: int | None) -> Iterator[Advance]:
    from rich.console import Console
    from rich.progress import Progress, TimeElapsedColumn

    columns = (*Progress.get_default_columns(), TimeElapsedColumn())
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task(label, total=total)
        yield lambda steps: bar.advance(task, steps)


def _in_notebook(label: str, total: int | None) -> Iterator[Advance]:
    """A plain <progress> element: Rich's bar would need ipywidgets."""
    display: Any = sys.modules["IPython"].display.display
    done, shown = 0, time.monotonic()

    def bar() -> dict[str, str]:
        value = f' value="{done}" max="{total}"' if total else ""
        return {
            "text/html": f"<progress{value}></progress> {html.escape(label)}",
            "text/plain": label,
        }

    handle = display(bar(), raw=True, display_id=True)

    def advance(steps: int) -> None:
        nonlocal done, shown
        done += steps
        if time.monotonic() - shown > 0.2:
            shown = time.monotonic()
            handle.update(bar(), raw=True)

    try:
        yield advance
    finally:
        handle.update({"text/html": "", "text/plain": ""}, raw=True)
