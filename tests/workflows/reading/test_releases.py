"""What releases 1.0 and 1.1 read rightly is read in the same way, in every spelling.

`data/released-readings.json.gz` holds what `spellings.py` printed under each release. Add a new
release's readings to it, and never regenerate the old ones.
"""

import gzip
import json
from functools import cache

import pytest
from spellings import DATA, FOLDERS, cases, expected, is_right, read, readings

import lifetest as lt

RIGHT = {f"{folder}/{row['file']}": row for folder in FOLDERS for row in reversed(expected(folder))}
# A difference needs no entry here if the release refused the file, or if its totals were wrong.
EXPLAINED = {
    ("1.0", "inputs/chinese_code_page.csv"): "1.0 took GBK for Korean, which garbled the causes",
    (
        "1.0",
        "layouts/jmp_motor.csv",
    ): "the same rows; 'Weight' may be no count, so there is a warning",
    ("1.0", "layouts/c_dwell.csv"): "the same rows, with a warning that 'Time' was not used",
    (
        "1.0",
        "layouts/packs.csv",
    ): "1.0 saw no count in 6e+00, but did in 6; now both are, with a warning",
    ("1.0", "tables/batch_litter.csv"): "1.0 took a group for the cause",
    ("1.0", "tables/plain_tested_by.csv"): "1.0 took the testers' names for causes",
    ("1.0", "tables/plain_cumulative_cycles.csv"): "the same rows; such cycles may be no ages",
    ("1.1", "tables/exposure_device_hours.csv"): "1.1 took each row's name for a cause",
}


@cache
def released():
    return json.loads(gzip.decompress((DATA / "released-readings.json.gz").read_bytes()))


def kept(old, new):
    if new is None or (new["warns"] and not old["warns"]):
        return False
    return new["rows"] == old["rows"] and old["unit"] in (None, new["unit"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "flags"), [pytest.param(*case, id=" ".join(case)) for case in cases()]
)
def test_a_file_in_every_spelling(name, flags):
    today = readings(name, flags)
    assert today == dict.fromkeys(today, today["as saved"])
    for release, pinned in released().items():
        before = pinned.get(f"{name} {flags}".strip(), {})
        right = {
            k: old for k, old in before.items() if old and is_right(old["totals"], RIGHT[name])
        }
        lost = [spelling for spelling, old in right.items() if not kept(old, today[spelling])]
        if not flags:
            assert bool(lost) == ((release, name) in EXPLAINED), (release, lost)
        else:
            assert not lost, (release, lost)


def test_the_pins_hold_the_fault_of_1_1():
    """So they would have caught it."""
    pandas = [
        released()[release]["tables/status_decimal.csv"]["as saved"] for release in released()
    ]
    assert [each["totals"]["failures"] for each in pandas] == [3, 6]


# Further kinds of table on which a release guessed, and that now get a warning or a question.
# Each has the units, failures and time on test which that release gave.
OPEN_TO_DOUBT = {
    "1.1 left out 40 units that the file says were on test": (
        "Time,Failed,Removed,Units on test¶681,1,0,50¶935,1,1,50¶3360,3,4,50",
        (10, 5, 26071),
    ),
    "more units are listed than were on test": (
        "Hours,Failures,Suspended,Sample size¶100,1,0,50¶200,2,4,50¶400,0,59,50",
        (66, 3, 24900),
    ),
    "with no survivor, the times may be totals of exposure": (
        "Days,Failures,Serial¶87,2,A10¶464,2,A17¶931,1,A14",
        (5, 5, 2033),
    ),
    "with no survivor, such cells may be failures out of a sample": (
        "Hours,Size¶244,1/2¶165,3/8¶462,1/4",
        (3, 3, 871),
    ),
    "with no time to failure, perhaps none failed": ("Hours,Failure time¶10,¶20,", (2, 2, 30)),
    "returns that never fall may be running totals": (
        "Lot,Sold,M1,M2,M3¶Jan 24,100,1,3,3¶Feb 24,200,2,4,¶Mar 24,300,8,,",
        (600, 21, None),
    ),
    "1.0 ignored a size, and 1.1 took it for a count": (
        "Hours,Failed,Size¶100,1,10¶200,1,12¶300,0,10¶400,0,12",
        (44, 22, 11200),
    ),
    "1.0 took round frequencies for counts, and 1.1 for hertz": (
        "Hours,Cause,Freq¶159,Wear,8¶277,Wear,10¶281,Wear,10¶300,,15",
        (43, 28, 11352),
    ),
    "1.0 ignored unknown words that may be a status": (
        "Hours,Damage¶81,partial¶102,minor¶110,partial",
        (3, 3, 293),
    ),
    "1.0 ignored a column of grades, and 1.1 took 'good' for a survivor": (
        "Hours,Quality¶11,good¶14,poor¶43,fair¶17,good",
        (4, 4, 85),
    ),
    "1.0 ignored a column that may count failures; 1.1 asked too": (
        "Miles,Failure mode,Defects¶17,Wear,3¶11,Seal,3¶41,,0¶14,Seal,2",
        (4, 3, 83),
    ),
}


@pytest.mark.parametrize(("content", "before"), OPEN_TO_DOUBT.values(), ids=OPEN_TO_DOUBT)
def test_where_a_release_guessed_the_advice_gives_its_reading(content, before):
    try:
        advice = read(content).reading.advice
    except lt.InputError as error:
        advice = error.advice
    offered = [read(content, **each.options) for each in advice]
    assert before in [(each.units, each.total_failures, each.time_on_test) for each in offered]
