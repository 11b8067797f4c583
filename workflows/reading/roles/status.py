"""The codes in a column of statuses or causes: looking them up, and proposing other readings.

`outcomes/` decides with these what each code means.
"""

from collections.abc import Collection

from lifetest.common.dialect import option
from lifetest.models.errors import InputError, listed
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import Choice, choice
from lifetest.reading.cells import meanings, vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.names import legend_of
from lifetest.reading.roles.roles import Roles

MAX_CODES = 12  # more different values than this are no codes


# Looking codes up


def words_of(column: Column) -> list[str]:
    """Each distinct cell as a word, in order of first appearance. Blanks are included."""
    require_codes(column)
    return [vocabulary.lookup_form(cell) for cell in column.distinct.cells]


def rows_with(column: Column, wanted: Collection[str]) -> Array:
    """The rows whose cell is one of these words."""
    require_codes(column)
    return column.where(lambda cell: vocabulary.lookup_form(cell) in wanted)


def require_codes(column: Column) -> None:
    """Refuse a column with too many different cells to look at each."""
    if not column.has_few_distinct:
        raise InputError(
            f"Column {column.name!r} has too many different values for causes (the limit is 100) "
            f"or codes. Name the right ones with {option('cause')} and {option('status')}."
        )


def legend_for(column: Column, roles: Roles) -> dict[str, str]:
    """What the header, or else the text around the table, says that this column's codes mean.

    "0=failed; 1=running" gives {"0": "failed", "1": "running"}. A legend that has none of the
    column's codes is about something else, and gives {}.
    """
    legend = column.legend or legend_of(roles.sheet.prose)
    if legend.keys().isdisjoint(column.words):  # it may write 1 as 01
        legend = {roles.sheet.as_cell(code): meaning for code, meaning in legend.items()}
    if legend.keys().isdisjoint(column.words):
        return {}
    return legend


def has_user_mark(column: Column, roles: Roles) -> bool:
    """Whether one of the user's marks for survivors occurs here. A blank stands for NA too."""
    if not roles.user_marks.isdisjoint(words_of(column)):
        return True
    return "" in roles.user_marks and bool(column.blank.any())


def usual_marks_left_out(column: Column, marks: Collection[str]) -> list[str]:
    """The S beside F, or the 0 beside 1, that would be a failure if only `marks` were censored.

    There are none if one of those usual codes is itself among the marks, since the user has then
    said what they mean. A plain word such as "Suspended" stays a survivor, and so is not listed.
    """
    failed_by_word = _usual_meanings(column)
    if any(failed_by_word.get(vocabulary.lookup_form(mark)) is not None for mark in marks):
        return []
    return [
        column.words[word]
        for word, failed in failed_by_word.items()
        if failed is False and meanings.has_failed(word) is None
    ]


def _usual_meanings(column: Column) -> dict[str, bool | None]:
    """Whether each word of a status column usually means a failure; None if there is no custom."""
    numbers = set(column.first_numbers)
    # Beside 2, or beside other numbers but no 1, the codes 0 and 1 are not no and yes.
    is_yes_or_no = 2 not in numbers and (1 in numbers or numbers <= {0})
    yes_means_failed = column.title.yes_means_failed is not False  # as it does not under "Censored"
    failed_by_word = {}
    for word in column.words:
        failed = meanings.status_of(word)
        says_yes = meanings.truth_of(word)
        if failed is None and says_yes is not None and is_yes_or_no:
            failed = says_yes == yes_means_failed
        failed_by_word[word] = failed
    return failed_by_word


def record_censoring_rule(column: Column, roles: Roles, censored: Array) -> None:
    """Note which of a column's cells counted as censored, for the line on how the file was read."""
    marks = [repr(cell) if cell else "blank" for cell in column.cells_on(censored)]
    if marks:
        roles.account.censoring_rules.append(f"rows where {column.name!r} is {' or '.join(marks)}")


# Other readings to propose


def as_survivors(column: Column, when: str, cells: list[str], **further: object) -> Choice:
    """The choice that some cells mark survivors, along with any usual mark such as S.

    Args:
        column: The column that has the cells.
        when: The case in which that is right, to complete "If ...".
        cells: The marks, as they are written.
        further: Other options that the choice needs.
    """
    usual = usual_marks_left_out(column, cells)
    if usual:
        when += f", like {listed(usual)}"
    return choice(when, **further, censored=[*usual, *cells])


def survivor_choices(column: Column, **further: object) -> list[Choice]:
    """Each of a few codes in turn as the mark of a survivor, except a word like "Failed"."""
    cells = [cell for cell in sorted(column.words.values()) if not meanings.has_failed(cell)]
    is_measurement = column.holds_numbers and len(cells) > 3 and len(cells) == len(column.rows)
    if len(cells) > MAX_CODES or is_measurement:
        return []
    return [as_survivors(column, f"{cell!r} marks survivors", [cell], **further) for cell in cells]


def as_readouts(roles: Roles, failures: Column) -> list[Choice]:
    """The choices that a column counts the failures in a sample, whose size another gives."""
    choices = []
    for size in [*roles.by_role.get("count", []), *roles.unused]:
        if size is not failures and _could_be_sample_size(size):
            when = f"{failures.name!r} counts the failures among the {size.name!r} of"
            choices += [
                choice(f"{when} one sample", at_risk=size, count=failures),
                choice(f"{when} each row's own sample", tested=size, count=failures),
            ]
    return choices


def _could_be_sample_size(column: Column) -> bool:
    """Whether a column of the sheet has whole numbers above 4, all within a factor of 4."""
    if column.place is None or not column.could_be_counts or column.title.role == "time":
        return False
    return bool(column.first_numbers.min() > max(4, column.first_numbers.max() / 4))


def as_exposure(time: Column, failures: Column | list[Column]) -> Choice:
    """The choice that each row is a total time on test, with its failures in all or by cause."""
    when = f"each {time.name!r} is a total over many units"
    if isinstance(failures, list) and len(failures) > 1:
        return choice(when, exposure=time, cause=failures)
    return choice(when, exposure=time, count=failures)
