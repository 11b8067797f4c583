"""What releases 1.0 and 1.1 read rightly is read in the same way, in every spelling.

`data/released-readings.json.gz` holds what `spellings.py` printed under each release. Add a new
release's readings to it, and never regenerate the old ones.
"""

import gzip
import json
from functools import cache

import pytest
from spellings import DATA, FOLDERS, cases, expected, is_right, readings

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
