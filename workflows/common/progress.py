"""Progress on standard error, and only where someone is watching: a terminal or a notebook."""

import html
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Advance = Callable[[int], None]  # moves a bar on by so many steps
SECONDS_BETWEEN_UPDATES = 0.2  # in a notebook, where each is a message to the browser


@contextmanager
def progress(label: str, total: int | None = None) -> Iterator[Advance]:
    """Show a bar of `total` steps, or without `total` a sign of life, while the block runs."""
    if _is_notebook():
        yield from _notebook_bar(label, total)
    elif sys.stderr is not None and sys.stderr.isatty():
        yield from _terminal_bar(label, total)
    else:
        yield lambda steps: None


def _is_notebook() -> bool:
    """A notebook has imported IPython already, and unlike IPython's own shell it has a kernel."""
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def _terminal_bar(label: str, total: int | None) -> Iterator[Advance]:
    from rich.console import Console
    from rich.progress import Progress, TimeElapsedColumn

    columns = (*Progress.get_default_columns(), TimeElapsedColumn())
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task(label, total=total)
        yield lambda steps: bar.advance(task, steps)


def _notebook_bar(label: str, total: int | None) -> Iterator[Advance]:
    """A plain <progress> element: Rich's bar would need ipywidgets."""
    display = sys.modules["IPython"].display.display
    steps_done, last_update = 0, time.monotonic()

    def bar() -> dict[str, str]:
        attributes = f' value="{steps_done}" max="{total}"' if total else ""
        return {
            "text/html": f"<progress{attributes}></progress> {html.escape(label)}",
            "text/plain": label,
        }

    handle = display(bar(), raw=True, display_id=True)

    def advance(steps: int) -> None:
        nonlocal steps_done, last_update
        steps_done += steps
        if time.monotonic() - last_update > SECONDS_BETWEEN_UPDATES:
            last_update = time.monotonic()
            handle.update(bar(), raw=True)

    try:
        yield advance
    finally:
        handle.update({"text/html": "", "text/plain": ""}, raw=True)
