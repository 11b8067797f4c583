"""What the text of a cell says about a unit: that it failed, survived, or has no known cause.

A verdict needs every word of the cell to fit. The `hints_at` tests need only one word, so they are
grounds for a question or a warning, and not for a reading.
"""

import re
from difflib import get_close_matches
from functools import lru_cache

from lifetest.reading.cells.vocabulary import (
    BLANKS,
    FAILURE,
    NEGATIONS,
    SURVIVAL,
    lookup_form,
    phrase_set,
    tokens,
    word_set,
)

# Statuses of units whose time is neither a failure's nor a survivor's.
UNSUPPORTED_STATUSES = phrase_set(
    "left, left censored, interval, interval censored, truncated, left truncated"
)

# Whole cells that say what became of a unit. "i o" and "n i o" are the German i.O. and n.i.O.
_SURVIVAL_PHRASES = phrase_set(
    "removed, in service, in use, in field, on test, in operation, in test, eot, i o, dnf"
)
_FAILURE_PHRASES = phrase_set(
    "exact, observed, uncensored, not censored, nok, not ok, ng, bad, n i o"
)
_FAILED_BY_LETTER = {"s": False, "c": False, "rc": False, "right": False, "+": False, "f": True}
_YES = word_set("true t yes y j x \u2713 \u2714 \u221a")
_NO = word_set("false f no n non \u2717 \u2718")

# Words that change nothing in a status such as "Still running at end of test".
_FILLERS = word_set(
    "still right did has had was is yet at the of in on to and test testing study observation unit "
    "units item part found seen observed date todate"
)
_TEST = word_set("test testing study observation")
_ENDING = word_set("end ended stopped terminated completed complete finished over")
_ENDS_IN_NO_FAILURE = re.compile(r"\b((no|not|without) fail(ed|ures?)?|unfailed)$")
_SURELY_CENSORED = ("censored", "suspended", "survived", "survivor", "unfailed")
_TYPO_SIMILARITY = 0.85  # difflib's ratio; it lets about one letter in eight be wrong

# Words about the cause. Those of `_KNOWN` say that it is unknown when they are negated.
_UNKNOWN = word_set("unknown unk masked undetermined unidentified unclear unspecified tbd pending")
_KNOWN = word_set("known determined identified recorded analysed analyzed diagnosed specified")
_UNSURE = _UNKNOWN | word_set("investigation unconfirmed possibly probably suspected either")
_FILLERS_OF_CAUSES = word_set("cause mode reason failure failed root of yet")
_BARE_FAILURE = word_set(
    "failed failure fail dead died event exact observed uncensored censored not"
)

# A label with one of these may say that the unit left the test, not that it failed.
_LEAVING = SURVIVAL | word_set(
    "removed removal pulled retired sold lost stolen scrapped preventive preventative planned "
    "scheduled pm routine upgrade upgraded decommissioned terminated stopped halted aborted "
    "discontinued completed complete finished ended still service spare teardown nff ntf normal "
    "fine nothing none nil truncated timeout survival live continuing installed"
)
# Enough to show that a column holds ways of failing. A label that is not here may be one too.
_MODES = FAILURE | word_set(
    "abrasion actuator arcing battery bearing belt blade board bolt bond brake brush burn burnout "
    "burnt burst bushing cable cap capacitor chain circuit clog clogged coil compressor connector "
    "contact contamination controller corrosion coupling crack cracked cracking creep degradation "
    "delamination dielectric diode disk drift electrical electronic electronics erosion fan "
    "fatigue filament filter firmware fuse gasket gear gearbox hose housing hydraulic impeller "
    "infant insulation jam jammed joint leak leakage leaking lubrication mechanical misalignment "
    "motor noise open other others overheat overheating overload oxidation pcb piston pitting "
    "power pump random relay resistor ring rotor rust seal seized seizure sensor shaft shock short "
    "software solder spall spalling spring stator stuck surge switch tear thermal tooth valve "
    "vibration wear wearout weld winding wire wiring worn"
)


@lru_cache(8192)
def has_failed(cell: str) -> bool | None:
    """True for "Failed", False for "No failure" or "End of test", None if it says neither."""
    words = tokens(cell)
    phrase = " ".join(token for token in words if token != "still")
    if phrase in _FAILURE_PHRASES:
        return True
    if phrase in _SURVIVAL_PHRASES:
        return False

    negated = not NEGATIONS.isdisjoint(words)
    keywords = set(words) - _FILLERS - NEGATIONS
    # "No fault found" is said of units that were returned as failed.
    reports_finding = "found" in words
    if keywords and keywords <= FAILURE:  # "Failed", "Did not fail"
        if negated and reports_finding:
            return None
        return not negated

    names_mode = bool(keywords & (_MODES - FAILURE))
    if _ENDS_IN_NO_FAILURE.search(phrase) and not names_mode and not reports_finding:
        return False  # "Removed, no failure"
    if keywords & SURVIVAL and keywords <= SURVIVAL | _ENDING:  # "Running at end", "Not working"
        return negated
    about_test = not _TEST.isdisjoint(words)
    if about_test and keywords and keywords <= _ENDING and not negated:  # "Test stopped"
        return False
    return None


def status_of(cell: str) -> bool | None:
    """Whether the unit failed, for a cell in a column of statuses; None if it does not say.

    Letters such as F and S count here. In any other column they could name a cause.
    """
    return _FAILED_BY_LETTER.get(lookup_form(cell), has_failed(cell))


def truth_of(cell: str) -> bool | None:
    """True for yes, 1 or a tick; False for no, 0 or a cross; None for anything else."""
    if cell in ("0", "1"):
        return cell == "1"
    text = " ".join(tokens(cell)) or cell  # a tick has no tokens
    if text in _YES:
        return True
    if text in _NO:
        return False
    return None


@lru_cache(8192)
def is_unknown(cell: str) -> bool:
    """Whether a label says that the cause is not known: "?", "Unknown" or "Not yet analysed"."""
    if re.fullmatch(r"\?+", cell.strip()):
        return True
    words = set(tokens(cell)) - _FILLERS_OF_CAUSES
    if words & NEGATIONS and words & _KNOWN:
        return words <= NEGATIONS | _KNOWN
    return bool(words) and words <= _UNKNOWN


def hints_at_unknown(cell: str) -> bool:
    """Whether a label may stand for a cause that was not found, as "Probably the seal" does."""
    words = set(tokens(cell))
    if words & _UNSURE:
        return True
    return bool(words & NEGATIONS and words & (_KNOWN | {"found"}))


def is_vague(cell: str) -> bool:
    """Whether a failure with this label has no named cause: a blank, "Unknown" or just "Failed".

    "Fracture" also says that the unit failed, but it is a name.
    """
    if lookup_form(cell) in BLANKS or is_unknown(cell):
        return True
    return has_failed(cell) is True and word_set(lookup_form(cell)) <= _BARE_FAILURE


def resembles_censoring(cell: str) -> bool:
    """Whether a label is too like a survivor's mark to pass as a cause, as "Suspeded" is."""
    text = lookup_form(cell)
    if re.fullmatch(r"-\d+", text):  # some tools code a survivor's cause as -1
        return True
    if any(mark in text for mark in (*_SURELY_CENSORED, "no fail", "not fail", "still running")):
        return True
    return bool(get_close_matches(text, _SURELY_CENSORED, cutoff=_TYPO_SIMILARITY))


def hints_at_survival(cell: str) -> bool:
    """Whether any part of a label or a remark could mean that the unit did not fail."""
    failed = has_failed(cell)
    if failed is not None:
        return not failed
    if lookup_form(cell) in BLANKS:
        return False
    words = set(tokens(cell))
    if words & NEGATIONS and words & (FAILURE | {"issue", "issues", "problem", "trouble"}):
        return True
    if words & {"end", "limit", "reached"} and not words & _MODES:  # not "End cap"
        return True
    if re.search(r"\b(in|on) (use|test|operation|field)\b", lookup_form(cell)):
        return True
    return bool(words & _LEAVING) or resembles_censoring(cell)


def names_a_mode(cell: str) -> bool:
    """Whether a label is plainly a way of failing, as "Worn bearings" is."""
    return any(token in _MODES or token.removesuffix("s") in _MODES for token in tokens(cell))


def is_code(cell: str) -> bool:
    """Whether a label is a mere code, such as B, 3 or Mode 2."""
    if not cell.isascii():  # two Chinese characters are a whole word
        return False
    words = set(tokens(cell)) - {"mode", "cause", "type", "risk"}
    return all(len(token) <= 2 or token.isdigit() for token in words)
