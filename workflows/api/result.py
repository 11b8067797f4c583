"""What every public result can do, and how a workflow becomes a public function."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from os import PathLike
from typing import TYPE_CHECKING, Any, overload

from lifetest.presentation import document, export
from lifetest.presentation.record import Record

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from lifetest.presentation.plots.catalogue import Catalogue
    from lifetest.presentation.plots.style import AxesArgument


class Result[R: Record[Any]]:
    """A result shows itself in a terminal and in Jupyter, and exports its tables."""

    def __init__(self, record: R) -> None:
        self.record = record  # the workflow's typed result, with its tables and notes

    @property
    def notes(self) -> list[str]:
        """Assumptions that were made, and results that were left out, with the reason."""
        return list(self.record.findings.notes)

    def plot(self, kind: str | None = None, ax: AxesArgument = None) -> Figure:
        """Draw one of this result's plots, on `ax` if given: one Matplotlib axes for each panel."""
        return self._catalogue().draw(self.record, kind, ax)

    def report(self, path: str | PathLike[str]) -> None:
        """Write one self-contained HTML page."""
        from lifetest.presentation.report.page import write_report

        write_report(self.record, self._catalogue(), path)

    def to_json(self) -> str:
        """Everything as one strict JSON object."""
        return self.record.json()

    def to_csv(self, table: str, path: str | PathLike[str] | None = None) -> str:
        """One table as CSV, also written to `path` if given. No label can run as a formula."""
        return export.write_if_path(self.record.csv(table), path, export.CSV_ENCODING)

    def to_latex(self, table: str, path: str | PathLike[str] | None = None) -> str:
        """One table as a booktabs tabular, also written to `path` if given."""
        return export.write_if_path(self.record.latex(table), path)

    def _catalogue(self) -> Catalogue[R]:
        """This result's plots. A method, so that Matplotlib loads only when one is wanted."""
        from lifetest.presentation.plots.catalogue import Catalogue

        return Catalogue({})

    def __repr__(self) -> str:
        return document.as_text(self.record.document())

    def _repr_html_(self) -> str:
        from lifetest.presentation.report.notebook import notebook_html

        return notebook_html(self.record, self._catalogue())


class Frame:
    """An attribute that gives the result's table of the same name as a DataFrame."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    @overload
    def __get__(self, result: None, owner: type | None = None) -> Frame: ...

    @overload
    def __get__(self, result: Result[Any], owner: type | None = None) -> pd.DataFrame: ...

    def __get__(
        self, result: Result[Any] | None, owner: type | None = None
    ) -> Frame | pd.DataFrame:
        if result is None:  # looked up on the class, as by `help`
            return self
        record: Record[Any] = result.record
        return record.table(self._name).frame()


def public[**Arguments, Values, ItsRecord, Public](
    workflow: Callable[Arguments, Values],
    present: Callable[[Values], ItsRecord],
    public_class: Callable[[ItsRecord], Public],
) -> Callable[Arguments, Public]:
    """A public function with the workflow's signature and docstring.

    Args:
        workflow: Gives values.
        present: Makes the record of those values, with its tables and sentences.
        public_class: What the function returns. It holds that record.
    """

    @functools.wraps(workflow)
    def function(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Public:
        values = workflow(*args, **kwargs)
        return public_class(present(values))

    # `wraps` copied the workflow's return type too, which `help` must not show.
    signature = inspect.signature(workflow).replace(return_annotation=public_class)
    function.__signature__ = signature  # type: ignore[attr-defined]
    function.__annotations__ = workflow.__annotations__ | {"return": public_class}
    function.__module__ = "lifetest"  # where pickle finds it by name
    return function
