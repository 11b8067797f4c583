"""Which sheet of a workbook holds the test."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from lifetest.common.dialect import option
from lifetest.models.errors import InputError, listed, shown
from lifetest.reading.account import Account, Choice, Question, choice, confirmed_by
from lifetest.reading.cells import vocabulary
from lifetest.reading.cells.names import name_of
from lifetest.reading.cells.values import could_be_data, is_date, is_number
from lifetest.reading.formats.pages import Page, TooLarge, Workbook
from lifetest.reading.formats.stored_cells import NO_VALUE

_DURATION_OR_DATE = re.compile(r"\d+:\d\d:\d\d|\d{4}-\d\d-\d\d")  # as `stored_cells` writes them


class ChosenSheet(NamedTuple):
    """The sheet to read, with any notes and doubts about choosing it."""

    name: str
    page: Page
    account: Account


class _Evidence(NamedTuple):
    """How many of a sheet's first rows look like data."""

    rows_with_numbers: int = 0  # or with a stored duration or date
    rows_with_data: int = 0  # a number, also in text such as 107 h or 1/77; but no date

    @property
    def rank(self) -> int:
        """Two rows of numbers come first, then two in text, and then a single row. 0 is no data."""
        if self.rows_with_numbers > 1:
            return 4
        if self.rows_with_data > 1:
            return 3
        if self.rows_with_numbers == 1:
            return 2
        if self.rows_with_data == 1:
            return 1
        return 0


class _Survey(NamedTuple):
    """What a look into the sheets of a workbook found."""

    evidence: dict[str, _Evidence]  # for each sheet that was loaded
    too_large: list[TooLarge]
    best_name: str | None  # the first sheet of the highest rank
    best_page: Page  # no other is kept in memory


def choose_sheet(book: Workbook, sheet_option: str | int | None) -> ChosenSheet:
    """The sheet that the user asked for, or else the only visible one that holds data."""
    if sheet_option is not None:
        name = _sheet_called(sheet_option, book.sheet_names)
        return ChosenSheet(name, book.page(name), Account())

    survey = _survey_sheets(book)
    ranks = {name: evidence.rank for name, evidence in survey.evidence.items()}
    top_rank = max(ranks.values(), default=0)
    leaders = [name for name, rank in ranks.items() if rank == top_rank and rank > 0]
    if survey.too_large:  # a sheet that could not be looked into might hold the test too
        raise Question(str(survey.too_large[0]), *sheet_choices(leaders))
    if len(leaders) > 1:
        raise Question(
            f"Several sheets hold numbers: {listed(leaders)}. Name one with {option('sheet')}.",
            *sheet_choices(leaders),
        )
    if survey.best_name is None:
        raise InputError("The workbook has no sheets.")
    account = _account_of_choice(survey.best_name, book, survey.evidence)
    return ChosenSheet(survey.best_name, survey.best_page, account)


def sheet_choices(names: Iterable[str]) -> list[Choice]:
    """The option that would read each of these sheets."""
    return [choice(f"the test is on {name!r}", sheet=name) for name in names]


def _sheet_called(sheet_option: str | int, names: list[str]) -> str:
    """The sheet with exactly this name, or else in another case, or else with this number."""
    text = str(sheet_option)
    if sheet_option in names:
        return text
    for name in names:
        if vocabulary.comparison_key(name) == vocabulary.comparison_key(text):
            return name
    if text.isdecimal() and 1 <= int(text) <= len(names):
        return names[int(text) - 1]
    raise InputError(
        f"There is no sheet {shown(sheet_option)}. Give one of {listed(names)}, or its number "
        "from 1."
    )


def _survey_sheets(book: Workbook) -> _Survey:
    """Look into the visible sheets and, unless one of those holds a table, into the hidden ones."""
    visible = [name for name in book.sheet_names if name not in book.hidden_sheets]
    hidden = [name for name in book.sheet_names if name in book.hidden_sheets]
    evidence: dict[str, _Evidence] = {}
    too_large = []
    best_name, best_page = None, Page()
    has_visible_table = False
    for name in visible + hidden:
        is_hidden = name in book.hidden_sheets
        if is_hidden and has_visible_table:
            break
        try:
            page = book.page(name)
        except TooLarge as error:
            too_large.append(error)
            continue
        rows = [list(filter(None, row)) for row in page.head()]  # without their empty cells
        evidence[name] = _evidence_of_data(rows)
        has_data = evidence[name].rank > 0
        if has_data and is_hidden:
            # Any visible sheet with numbers was only a cover, and a cover's numbers are no data.
            for cover in evidence.keys() - book.hidden_sheets:
                evidence[cover] = _Evidence()
        elif has_data and not _is_cover(rows):
            has_visible_table = True
        if best_name is None or evidence[name].rank > evidence[best_name].rank:
            best_name, best_page = name, page
    return _Survey(evidence, too_large, best_name, best_page)


def _account_of_choice(chosen: str, book: Workbook, evidence: dict[str, _Evidence]) -> Account:
    """What the user should know of hidden sheets, and of others that hold data too."""
    account = Account()
    hidden = [name for name in book.sheet_names if name in book.hidden_sheets]
    if chosen in hidden:
        account.doubt(
            f"The hidden sheet {chosen!r} was read, because no visible one holds data",
            confirm=confirmed_by(sheet=chosen),
        )
    elif hidden:
        account.notes.append(f"The hidden sheets were not read: {listed(hidden)}.")
    rivals = [name for name in evidence if name != chosen and evidence[name].rows_with_data > 1]
    if rivals:
        account.doubt(
            f"The sheet {chosen!r} was read, but another holds data too",
            *sheet_choices(rivals),
            confirm=confirmed_by(sheet=chosen),
            needs_rival=True,
        )
    return account


def _evidence_of_data(rows: list[list[str]]) -> _Evidence:
    return _Evidence(
        rows_with_numbers=sum(any(map(_is_stored_number, row)) for row in rows),
        rows_with_data=sum(any(map(_is_data_but_no_date, row)) for row in rows),
    )


def _is_stored_number(cell: str) -> bool:
    """Whether a cell looks like a number, or like what a spreadsheet stores as one."""
    return is_number(cell) or cell == NO_VALUE or bool(_DURATION_OR_DATE.match(cell))


def _is_data_but_no_date(cell: str) -> bool:
    return could_be_data(cell) and not is_date(cell)


def _is_cover(rows: list[list[str]]) -> bool:
    """Whether a sheet has only a fact or two, as "Version, 3", and no header of times."""
    facts = []
    for row in rows:
        if any(map(could_be_data, row)):
            facts.append(row)
        elif any(name_of(cell).says("time") for cell in row):
            return False
    if len(facts) > 2:
        return False
    return all(len(fact) == 2 and not could_be_data(fact[0]) for fact in facts)
