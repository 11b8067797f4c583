"""Which row is the header, and what lies around it."""

from collections.abc import Sequence
from dataclasses import replace

from lifetest.models.errors import InputError
from lifetest.reading.cells import vocabulary
from lifetest.reading.cells.names import legend_of, name_of
from lifetest.reading.cells.periods import age_of, period_of
from lifetest.reading.cells.sheet import Sheet, is_rule
from lifetest.reading.cells.values import is_data, is_date, is_number, is_value

_UNITS = (
    vocabulary.TIME_UNITS.keys() - {"s", "d"}
    | {"h mm", "hh mm", "hh mm ss"}
    | vocabulary.spaced("hz kg mm mpa kv rpm usd eur $ € £ %")
)
_KINDS = vocabulary.spaced("text code flag count units none degc")


def find_header(head: Sequence[Sequence[str]], given: int | None) -> tuple[int | None, int]:
    """The index of the header, or None if there is none, and that of the first row after it."""
    if given is not None:
        if given > len(head):
            raise InputError(
                f"The header cannot be row {given}: it must be among the first {len(head)} rows."
            )
        return (given - 1, _after(head, given - 1)) if given else (None, 0)
    numeric = [any(map(is_data, row)) for row in head]
    filled = [i for i, row in enumerate(head) if "".join(row).strip() and not is_rule(row)]
    scores = {
        i: (_roles(head[i]), _spans(head[i], head[after]), numeric[after], -i)
        for i, after in zip(filled, [*filled[1:], *filled[-1:]], strict=True)
        if (_could_be_header(head[i]) or _heads_ages(head[i], head[after:]))
        and (any(numeric[after : after + 2]) or _roles(head[i]) > 1 or i == filled[0])
        and not (i - 1 in filled and _spans(head[i - 1], head[i]) > 0 and _gives_units(head[i]))
    }
    if not scores:
        return None, 0
    best = max(scores, key=scores.__getitem__)
    return best, _after(head, best)


def _after(head: Sequence[Sequence[str]], header: int) -> int:
    """The first row that is neither the header, nor its units, nor a line ruled under them."""
    first = header + 1
    while first + 1 < len(head) and (is_rule(head[first]) or _gives_units(head[first])):
        first += 1
    return first


def _spans(row: Sequence[str], below: Sequence[str]) -> int:
    """How many cells of a row are short enough to be names, and stand over something."""
    return sum(0 < len(cell.strip()) < 60 for cell in row[: len(below)])


def _gives_units(row: Sequence[str]) -> bool:
    """Whether a row holds only units and legends, such as [h] under the time."""
    text = "".join(row).strip()
    if not text or any(map(is_data, row)) or (len(row) == 1 and text[0].isdigit()):
        return False
    cells = [cell.strip() for cell in row if vocabulary.word(cell) not in vocabulary.BLANKS]
    bracketed = [cell[0] in "[(" or bool(legend_of(cell)) for cell in cells]
    units = [(" ".join(vocabulary.tokens(cell)) or cell) in _UNITS for cell in cells]
    return (any(bracketed) or any(units) or not cells) and all(
        aside or unit or len(cell) < 4 or "/" in cell or cell.lower() in _KINDS
        for cell, aside, unit in zip(cells, bracketed, units, strict=True)
    )


def with_context(
    sheet: Sheet, head: Sequence[Sequence[str]], header: int | None, given: int | None
) -> Sheet:
    """Record what lay above the header."""
    above = [row for row in head[: header or 0] if any(cell.strip() for cell in row)]
    columns, notes = sheet.columns, sheet.account.notes
    for i in () if header is None else range(header + 1, _after(head, header)):
        if not is_rule(head[i]):
            notes.insert(0, f"Skipped row {i + 1}, which holds the columns' units.")
            units: dict[int | None, str] = dict(enumerate(head[i]))
            columns = [replace(c, below=units.get(c.place, "").strip(" -")) for c in columns]
    if header is None:
        notes.insert(0, "There is no header row, so columns go by their numbers.")
    elif above:
        notes.insert(
            0, f"Skipped {len(above):,} title rows above the header, which is row {header + 1}."
        )
    prose = "; ".join(" ".join(filter(None, row)) for row in above)
    return replace(sheet, columns=columns, above=above if given is None else (), prose=prose)


def _roles(row: Sequence[str]) -> int:
    if len(row) == 1 and row[0][:1].isdigit():  # a whole line under the wrong delimiter
        return 0
    names = (name_of(cell) for cell in row if len(cell) < 80 and not is_value(cell))
    # A sentence that mentions hours is no header.
    found = {name.role for name in names if name.whole or len(name.words) < 4}
    return len(found - {None, "other", "remark"})


def _is_ratio(cell: str) -> bool:
    return "/" in cell and is_data(cell) and not is_value(cell)


def _could_be_header(row: Sequence[str]) -> bool:
    """A header has no numbers, unless its other names leave no doubt."""
    if any(_is_ratio(cell) and not period_of(cell) for cell in row):
        return _roles(row) > 1
    return not any(map(is_value, row)) or (
        _roles(row) > 1 and any(name_of(c).says("time") and not is_value(c) for c in row)
    )


def _heads_ages(row: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Whether a row heads a chart: its values are ages or periods, and a name is over numbers."""
    pairs = list(zip(row, below[0], strict=False)) if below else []
    if not any(_stands_over(cell, under) for cell, under in pairs):
        return False
    values = [cell for cell in row if is_value(cell)]
    steps = [cell for cell in set(values) if is_date(cell) or period_of(cell) or age_of(cell)]
    return len(steps) == len(values) > 1


def _stands_over(cell: str, under: str) -> bool:
    """As Shipped does over 500, and 168 h over 1/77."""
    if is_value(cell):
        return _is_ratio(under)
    return is_number(under) and not is_data(cell) and vocabulary.word(cell) not in vocabulary.BLANKS
