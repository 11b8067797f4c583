"""Which rows a status column marks as censored. Where tools disagree, nothing is guessed."""

from collections.abc import Collection
from typing import NoReturn

import numpy as np

from lifetest.common.dialect import option
from lifetest.models.errors import InputError, listed
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import ALL_CAUSES, Choice, Question, choice, confirmed_by
from lifetest.reading.cells import meanings, vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.names import legend_of
from lifetest.reading.cells.values import Kind
from lifetest.reading.roles.roles import Roles

MAX_CODES = 12  # more different values than this are no codes


def words_of(column: Column) -> list[str]:
    """The distinct cells of a column of codes, ready to be looked up."""
    if not column.coded:
        raise InputError(
            f"Column {column.name!r} has too many different values for causes (the limit is 100) "
            f"or codes. Name the right ones with {option('cause')} and {option('status')}."
        )
    return [vocabulary.word(value) for value in column.distinct[0]]


def rows_with(column: Column, wanted: Collection[str]) -> Array:
    """The rows whose cell is one of these words."""
    words_of(column)
    return column.where(lambda cell: vocabulary.word(cell) in wanted)


def legend_for(column: Column, roles: Roles) -> dict[str, str]:
    """What the header, or else the text above it, says that this column's codes mean."""
    legend = column.legend or legend_of(roles.sheet.prose)
    if not legend.keys() & column.words.keys():  # it may write 1 as 01
        legend = {roles.sheet.typed(code): text for code, text in legend.items()}
    return legend if legend.keys() & column.words.keys() else {}


def holds_causes(column: Column, roles: Roles) -> bool:
    """Whether a column with a status's name really names the causes, as 0/1/2 codes do."""
    words, legend = set(column.words), legend_for(column, roles)
    if "cause" in roles.asked or column.title.role == "remark":
        return False
    fates = {word: meanings.status_of(legend.get(word, word)) for word in words - roles.stated}
    if roles.stated or legend:
        return sum(fate is not False for fate in fates.values()) > 1 and (
            bool(roles.stated) or False in fates.values()
        )
    if column.counted and not column.holds(Kind.WORD).any():
        named = column.title.words & {"status", "fstatus", "event", "outcome", "delta"}
        return "0" in words and bool(words - {"0", "1"}) and bool(named)
    unknown = {w for w, fate in fates.items() if fate is None and meanings.truth_of(w) is None}
    unknown -= meanings.UNSUPPORTED
    modes = {word for word in unknown if meanings.names_a_mode(word)}
    return bool(modes or (unknown and False in fates.values() and True not in fates.values()))


def censored_rows(column: Column, roles: Roles, stated: set[str], has_cause: Array | None) -> Array:
    """Decode one status column. `has_cause` marks the rows that name a cause, if any can."""
    column.refuse(
        rows_with(column, meanings.UNSUPPORTED),
        "each row must say Left, Interval, Right or Exact; entry ages need a column of their own",
    )
    words, title = set(column.words), column.title
    if stated:
        # In a column of remarks or of marks, a blank is a unit with nothing said about it.
        if "" not in stated and not words <= stated and title.role == "status":
            _refuse_blanks(column)
        blanks = vocabulary.BLANKS if "" in stated else set()
        sure = {word for word in words if meanings.has_failed(word) is False}
        return rows_with(column, stated | blanks | (sure if words - stated - sure else set()))
    if (explained := _by_legend(column, legend_for(column, roles))) is not None:
        return explained
    truths = {meanings.truth_of(word) for word in words}
    fates = {meanings.status_of(word) for word in words}
    if (
        title.failed is not None
        and column.blank.any()
        and (truths <= {True} or fates == {title.failed})
    ):
        censored = column.blank if title.failed else ~column.blank
        return _guessed(column, roles, censored, sure=title.whole)
    if title.failed is False and truths == {True}:
        return np.ones(len(column.rows), dtype=bool)
    _refuse_blanks(column)
    if None not in fates and not (words == {"f"} and title.failed is False):
        if fates == {False} and len(words) > 1 and words & {"c", "removed", "withdrawn"}:
            _ask(column, "which could all mean survivors")
        return column.where(lambda cell: meanings.status_of(cell) is False)
    if None not in truths:
        return _by_truth(column, roles, has_cause)
    if not column.numeric:
        return _by_one_word(column, roles)
    column.refuse(
        ~rows_with(column, ("0", "1", "2")),
        "that is no known status code",
        *_other_meanings(column, roles),
        *survivor_choices(column),
        *([_not_a_status()] if roles.one("cause") else []),
    )
    return _by_cause_column(column, roles, has_cause)


def _refuse_blanks(column: Column) -> None:
    column.refuse(
        column.blank,
        "each row must say whether the unit failed",
        _also_survivors(column, "blanks are survivors", [""]),
    )


def survivor_choices(column: Column, **more: object) -> list[Choice]:
    """Each of a few codes in turn as the mark of a survivor. "Failed" is none."""
    cells = [cell for cell in sorted(column.words.values()) if not meanings.has_failed(cell)]
    if len(cells) > MAX_CODES or (column.numeric and len(cells) == len(column.rows) > 3):
        return []
    return [_also_survivors(column, f"{cell!r} marks survivors", [cell], **more) for cell in cells]


def _usual_marks(column: Column, stated: Collection[str]) -> list[str]:
    """The S beside F, or the 0 beside 1, which stated marks would turn into a failure.

    There are none if one of those codes is itself among the stated marks.
    """
    fates, numbers = {}, set(column.sample)
    zero_is_no = 2 not in numbers and (1 in numbers or numbers <= {0})
    for word in column.words:
        fates[word], truth = meanings.status_of(word), meanings.truth_of(word)
        if fates[word] is None and truth is not None and zero_is_no:
            fates[word] = not truth if column.title.failed is False else truth
    if any(fates.get(vocabulary.word(cell)) is not None for cell in stated):
        return []
    usual = [word for word, fate in fates.items() if fate is False]
    return [column.words[word] for word in usual if meanings.has_failed(word) is None]


def _also_survivors(column: Column, when: str, cells: list[str], **more: object) -> Choice:
    usual = _usual_marks(column, cells)
    like = f", like {listed(usual)}" if usual else ""
    return choice(when + like, **more, censored=[*usual, *cells])


def has_stated_mark(column: Column, roles: Roles) -> bool:
    """Whether the user's marks for survivors occur in this column. A blank stands for NA too."""
    return bool(roles.stated & set(words_of(column)) or ("" in roles.stated and column.blank.any()))


def check_usual_marks(column: Column, roles: Roles) -> None:
    """Whoever states a further mark for survivors may not mean it as the only one."""
    if (
        has_stated_mark(column, roles)
        and not roles.causes
        and (usual := _usual_marks(column, roles.stated))
    ):
        roles.account.doubt(
            f"{listed(usual)} in {column.name!r} counted as a failure, because "
            f"{option('censored')} does not list it",
            choice("it marks survivors too", censored=usual),
            confirm=confirmed_by(causes=ALL_CAUSES),
        )


def _other_meanings(column: Column, roles: Roles) -> list[Choice]:
    choices = [choice(f"{column.name!r} holds the causes", cause=column)]
    if column.counted and column.title.failed is False and column.sample.max() > 2:
        modes = [c for c in roles.rest if c.counted and meanings.names_a_mode(c.name)]
        return [
            *([choice("each other count is of one cause", cause=modes)] if len(modes) > 1 else []),
            choice("it counts the units still working, with none withdrawn", at_risk=column),
        ]
    if column.counted and column.title.failed:
        choices = [
            *as_readouts(roles, column),
            choice(f"{column.name!r} counts the failures at each time", count=column),
            as_exposure(roles.time, column),
            *(choices if len(column.words) <= MAX_CODES else []),
        ]
    return choices


def as_readouts(roles: Roles, failures: Column) -> list[Choice]:
    """The choices that a column counts the failures in a sample, whose size another gives."""
    choices = []
    for size in [*roles.found.get("count", []), *roles.rest]:
        if size is failures or size.place is None or not size.counted or size.title.role == "time":
            continue
        if size.sample.min() > max(4, size.sample.max() / 4):
            when = f"{failures.name!r} counts the failures among the {size.name!r} of"
            choices += [
                choice(f"{when} one sample", at_risk=size, count=failures),
                choice(f"{when} each row's own sample", tested=size, count=failures),
            ]
    return choices


def as_exposure(time: Column, failures: Column | list[Column]) -> Choice:
    """The choice that each row is a total time on test, with its number of failures."""
    when = f"each {time.name!r} is a total over many units"
    if isinstance(failures, list) and len(failures) > 1:
        return choice(when, exposure=time, cause=failures)
    return choice(when, exposure=time, count=failures)


def _ask(column: Column, why: str, *further: Choice) -> NoReturn:
    raise Question(
        f"Column {column.name!r} has the codes {listed(sorted(column.words.values()))}, {why}.",
        *survivor_choices(column),
        *further,
    )


def _by_legend(column: Column, legend: dict[str, str]) -> Array | None:
    fates = {code: meanings.has_failed(text) for code, text in legend.items()}
    if not fates:
        return None
    for code, text in legend.items():
        # "1=yes" explains nothing that the name does not.
        if (
            fates[code] is None
            and meanings.truth_of(text) is not None
            and column.title.failed is not None
        ):
            fates[code] = meanings.truth_of(text) == column.title.failed
    present = {"" if word in vocabulary.BLANKS else word for word in words_of(column)}
    fates[""] = fates.get("blank", fates.get("empty"))
    unexplained = [word for word in present if fates.get(word) is None]
    known = {fate for fate in fates.values() if fate is not None}
    if len(unexplained) == 1 and len(known) == 1:
        fates[unexplained[0]] = not known.pop()
    elif unexplained:
        column.refuse(column.blank & ("" in unexplained), "the legend does not explain a blank")
        _ask(column, "and the legend does not settle them all")
    survivors = {word for word in present if not fates[word]}
    return rows_with(column, survivors | (vocabulary.BLANKS if "" in survivors else set()))


def _by_truth(column: Column, roles: Roles, has_cause: Array | None) -> Array:
    """Yes and no, or 1 and 0: only the name says what they are an answer to."""
    title, digits = column.title, column.numeric
    if (
        digits
        and title.failed is False
        and title.words & {"censor", "censored", "censoring", "cens", "cnsr", "c"}
    ):
        return _by_cause_column(column, roles, has_cause)
    censored = column.where(lambda cell: meanings.truth_of(cell) == (title.failed is False))
    confirmed = has_cause is not None and has_cause.any() and not has_cause[censored].any()
    if has_cause is not None and has_cause[censored].any() and not has_cause[~censored].any():
        other = column.cells_on(~censored)
        raise Question(
            f"Column {column.name!r} seems reversed: the only rows that name a cause are those "
            "that it marks as survivors.",
            choice("it is reversed", censored=other),
        )
    # Statistical software agrees that a status of 1 is a failure.
    usual = digits and title.words <= {"status", "fstatus", "stat"}
    sure = title.whole and (title.failed is not None or usual)
    return _guessed(column, roles, censored, sure=bool(sure or confirmed))


def _by_one_word(column: Column, roles: Roles) -> Array:
    """Beside "Failed", a single other word is likely to be its opposite."""
    unknown = [word for word in column.words if meanings.status_of(word) is None]
    if len(unknown) > 1 or {meanings.status_of(word) for word in column.words} != {None, True}:
        cells = [column.words[word] for word in unknown]
        known = {meanings.status_of(word) for word in column.words}
        column.refuse(
            rows_with(column, unknown),
            "it is not clear which values mean a survivor",
            *(_also_survivors(column, f"{c!r} marks survivors", [c]) for c in cells[:MAX_CODES]),
            *(
                [_also_survivors(column, f"{listed(cells)} all mark survivors", cells)]
                if True in known and len(cells) > 1
                else []
            ),
            choice("they are all causes", cause=column),
            *([] if known & {True, False} else [_not_a_status()]),
        )
    cell = column.words[unknown[0]]
    roles.account.doubt(
        f"{cell!r} in {column.name!r} was read as a survivor",
        choice("it is a cause of failure", cause=column),
        confirm=confirmed_by(censored=cell),
    )
    return rows_with(column, unknown)


def _not_a_status() -> Choice:
    return choice("the column is about something else", status="none")


def _guessed(column: Column, roles: Roles, censored: Array, *, sure: bool) -> Array:
    if not sure:
        survivor, failure = column.cells_on(censored), column.cells_on(~censored)
        roles.account.doubt(
            f"Rows where {column.name!r} is {listed(survivor) or 'anything else'} were read as "
            "survivors",
            choice("it is the other way round", status=column, censored=failure),
            _not_a_status(),
            confirm=confirmed_by(status=column, censored=survivor),
        )
    return censored


def _by_cause_column(column: Column, roles: Roles, has_cause: Array | None) -> Array:
    """The survivors' code is the one on whose rows no cause is ever named."""
    if has_cause is not None and has_cause.any():
        silent = [word for word in column.words if not has_cause[rows_with(column, [word])].any()]
        if len(silent) == 1 or (not silent and len(column.words) == 1):
            return rows_with(column, silent)
    _ask(column, "which mean opposite things in different tools", *_other_meanings(column, roles))


def check_numbers_differ(column: Column, roles: Roles, censored: Array) -> None:
    """Two different numbers in a status never quietly mean one outcome."""
    explained = roles.stated | legend_for(column, roles).keys()
    cause = roles.one("cause")
    for rows, outcome in ((censored, "survivors"), (~censored, "failures")):
        cells = column.cells_on(rows & column.values.plain)
        if len(cells) < 2 or {vocabulary.word(cell) for cell in cells} <= explained:
            continue
        if cause is not None and outcome == "failures" and cause.coded:
            of_each = [cause.cells_on(column.where(cell.__eq__)) for cell in cells]
            if sum(map(len, of_each)) == len(cause.cells_on(rows)):  # they stand for the causes
                continue
        assumed = f"The codes {listed(cells)} in {column.name!r} were all read as {outcome}"
        if roles.stated and "status" in roles.asked:
            roles.account.notes.append(f"{assumed}.")
            continue
        marks = column.cells_on(censored)
        roles.account.doubt(
            assumed,
            choice("they are causes", cause=column, censored=marks),
            *(
                choice(f"{cell!r} marks survivors too", censored=[*marks, cell])
                for cell in cells[:MAX_CODES]
            ),
            confirm=confirmed_by(status=column, censored=marks),
        )
