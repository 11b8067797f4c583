"""Read-out tables, totals, warranty charts and other layouts, each against its known reading."""

import random
from typing import NamedTuple

import pandas as pd
import pytest
from helpers import quick, value
from spellings import DATA, expected, is_right, options_of, read, table_of, text, totals, written

import lifetest as lt
from lifetest.common.dialect import Placeholder, on_command_line

ROWS = [pytest.param(row, id=f"{row['file']} {row['flags']}") for row in expected("tables")]


class Outcome(NamedTuple):
    """What a user of the command line gets from a file."""

    data: lt.LifeTest | None  # None if the file is refused
    message: str  # the error, or else the warnings
    advice: tuple


def outcome(source, **options):
    with on_command_line():
        try:
            data = lt.read(source, **options)
        except lt.InputError as error:
            return Outcome(None, str(error), error.advice)
    return Outcome(data, " ".join(data.reading.warnings), data.reading.advice)


def has_placeholder(advice):
    return any(isinstance(option, Placeholder) for option in advice.options.values())


@pytest.mark.parametrize("row", ROWS)
def test_a_table_is_read_rightly_or_its_advice_leads_there(row):
    path, user_options = DATA / "tables" / row["file"], options_of(row["flags"])
    data, message, offered = outcome(path, **user_options)
    right = data is not None and is_right(totals(data), row)
    if row["must"] in ("clean", "read"):
        assert right
        assert row["must"] == "read" or not message
        return
    assert data is None or row["must"] == "ask"
    if not right:
        assert row["advises"] in message
        usable = [advice for advice in offered if not has_placeholder(advice)]
        readings = [outcome(path, **user_options | advice.options).data for advice in usable]
        needs_users_value = len(usable) < len(offered)
        assert needs_users_value or any(is_right(totals(reading), row) for reading in readings)


# Further columns, each with a function that makes its cell on row i.
IRRELEVANT = {
    "Operator": lambda rng, i: rng.choice(["Ana", "Ben"]),
    "Serial No": lambda rng, i: f"SN{7000 + 13 * i}",
    "Row": lambda rng, i: i + 1,
    "Humidity (%)": lambda rng, i: round(rng.uniform(40, 60), 1),
    "Comment": lambda rng, i: rng.choice(["", "", "photo taken"]),
    "Cost (USD)": lambda rng, i: rng.randrange(50, 900),
}
# Beside a column about its unit, a row with two times may be one unit. The others are refused.
SENSITIVE = ("wide_two_times.csv", "wide_failures_suspensions.csv", "leds.csv", "c_relays.csv")
FILES = [
    pytest.param(f"{folder}/{row['file']}", row.get("flags", ""), id=row["file"])
    for folder in ("inputs", "layouts", "tables")
    for row in expected(folder)
    if (row.get("must") in ("read", "clean") or row.get("plain") == "1")
    and table_of(f"{folder}/{row['file']}")
    and row["file"] not in SENSITIVE
]


@pytest.mark.parametrize(("name", "flags"), FILES)
def test_the_order_of_columns_and_an_irrelevant_one_change_nothing(name, flags):
    rng, rows, options = random.Random(name), table_of(name), options_of(flags)
    plain = lt.read(written(rows), **options)
    for header in rng.sample(sorted(IRRELEVANT.keys() - set(rows[0])), 3):
        cells = [header, *(IRRELEVANT[header](rng, i) for i in range(len(rows) - 1))]
        wider = [[*row, cell] for row, cell in zip(rows, cells, strict=True)]
        # A first column with no header holds the row labels of pandas or R, and must stay first.
        n_fixed = 0 if rows[0][0] else 1
        movable = range(n_fixed, len(wider[0]))
        order = [*range(n_fixed), *rng.sample(movable, len(movable))]
        data = lt.read(written([[row[i] for i in order] for row in wider]), **options)
        assert data == plain, (header, order)
        assert len(data.reading.warnings) <= len(plain.reading.warnings), (header, order)


ONE_SAMPLE = lt.LifeTest(lower=[0, 10, 20, 30], upper=[10, 20, 30, None], count=[1, 3, 2, 14])
SEPARATE = lt.LifeTest(
    lower=[0, 0, 0, 10, 20, 30], upper=[10, 20, 30, None, None, None], count=[1, 3, 2, 19, 17, 18]
)
CHART = lt.LifeTest(
    lower=[0, 1, 2, 1, 2, 3], upper=[1, 2, 3, None, None, None], count=[19, 8, 7, 292, 190, 84]
)


@pytest.mark.parametrize(
    ("content", "options", "right"),
    [
        ("a,b,c¶10,20,1¶20,19,3¶30,16,2", {"time": "a", "at_risk": "b", "count": "c"}, ONE_SAMPLE),
        ("a,b,c¶30,16,2¶10,20,1¶20,19,3", {"time": "a", "at_risk": "b", "count": "c"}, ONE_SAMPLE),
        (
            "a,b,c¶10,20,1¶20,20,4¶30,20,6",
            {"time": "a", "at_risk": "b", "count": "c", "cumulative": True},
            ONE_SAMPLE,
        ),
        ("a,b,c¶10,20,1¶20,20,3¶30,20,2", {"time": "a", "tested": "b", "count": "c"}, SEPARATE),
        ("Hours,Zork¶10,1/20¶20,3/20¶30,2/20", {"tested": "Zork"}, SEPARATE),
        ("Hours,Passed¶10,19/20¶20,16/19¶30,14/16", {}, ONE_SAMPLE),
        ("Hours,SS/Fails¶10,20/1¶20,19/3¶30,16/2", {}, ONE_SAMPLE),
        ("Hours,Zork,Failures¶10,20,1¶20,19,3¶30,16,2", {}, ONE_SAMPLE),
        ("Hours,Inspected,Failed¶10,20,1¶20,19,3¶30,16,2", {}, ONE_SAMPLE),
        ("Hours,Sample size,Failures¶10,20,1¶20,19,4¶30,16,6", {}, ONE_SAMPLE),
        ("Hours,Sample size,Passed¶10,20,19¶20,19,16¶30,16,14", {}, ONE_SAMPLE),
        ("Hours,Survivors¶0,20¶10,19¶20,16¶30,14", {"at_risk": "Survivors"}, ONE_SAMPLE),
        (
            "Hours,n,Fails,Fail %,Cum fails¶10,20,1,5.0,1¶20,19,3,15.8,4¶30,16,2,12.5,6¶40,,,,",
            {},
            ONE_SAMPLE,
        ),
        (
            "Lot,Sold,2/1/2024,3/1/2024,4/1/2024¶1/1/2024,100,5,4,7¶2/1/2024,200,,6,4¶3/1/2024,300,,,8¶,600,5,10,19",
            {},
            CHART,
        ),
        (
            "Week,Sold,2025-W02,2025-W03,2025-W04¶2025-W01,100,5,4,7¶2025-W02,200,,6,4¶2025-W03,300,,,8",
            {},
            CHART,
        ),
        (
            "Installed,Failure date¶2024-01-01,2024-01-11¶2024-01-01,9999-12-31",
            {"as_of": "2024-02-01"},
            lt.LifeTest([10, 31], ["failure", None]),
        ),
        (
            "Year installed,Year failed¶1985,2010¶1990,0",
            {"as_of": 2020},
            lt.LifeTest([25, 30], ["failure", None]),
        ),
        (
            "Start,End,Status¶2024-01-01T00:00:00.0000+0000,2024-01-03T00:00:00.0000+0000,F",
            {},
            lt.LifeTest([2]),
        ),
        ("Hours,Entering,Failures¶10,20,1¶20,19,3¶30,16,2", {}, ONE_SAMPLE),
        (
            "Hours,Zork,Removed¶10,1,0¶20,4,0¶30,6,14",
            {"count": "Zork", "cumulative": True, "lower": "previous"},
            ONE_SAMPLE,
        ),
        ("Hours at failure,Current hours¶,10¶,20", {}, lt.LifeTest([10, 20], [None, None])),
        ("Lot,Sample size,10 h,20 h,30 h¶A,20,1,3,2", {}, ONE_SAMPLE),
        ("Hours,Count¶<10,1¶10 to 20,3¶20\u201330,2¶30+,14", {}, ONE_SAMPLE),
        ("Hours,Count¶0-9,1¶10-19,3¶20-29,2¶30+,14", {}, ONE_SAMPLE),
        ("Hours,Count¶1-10,1¶11-20,3¶21-30,2¶31+,14", {}, ONE_SAMPLE),
        (
            "Hours,Sample size,Failures¶10,20,1¶20,19,3¶30,16,2",
            {"lower": "none"},
            lt.LifeTest([10, 20, 30, 30], [*["failure"] * 3, None], count=[1, 3, 2, 14]),
        ),
        (
            "Lot,Zork,Month 1,Month 2,Month 3¶a,100,5,4,7¶b,200,6,4,¶c,300,8,,",
            {"at_risk": "Zork"},
            CHART,
        ),
        (
            "Lot,Sold,1,2,3¶Jan 24,100,5,9,16¶Feb 24,200,6,10,0¶Mar 24,300,8,0,0",
            {"cumulative": True},
            CHART,
        ),
        (
            "Lot,Sold,1,2,3¶Jan 24,100,5,4,7¶Feb 24,200,6,4,0¶Mar 24,300,8,0,0",
            {"as_of": "2024-04"},
            CHART,
        ),
        ("Lot,Sold,Q2,Q3,Q4¶Q1,100,5,4,7¶Q2,200,,6,4¶Q3,300,,,8", {}, CHART),
        (
            "a,b,c,d¶2024-01,100,1,5¶2024-01,100,2,4¶2024-01,100,3,7¶2024-02,200,1,6¶"
            "2024-02,200,2,4¶2024-03,300,1,8",
            {"start": "a", "at_risk": "b", "time": "c", "count": "d"},
            CHART,
        ),
        (
            "Unit,Hours¶a,10¶b,OK¶c,30¶d,",
            {"as_of": 40},
            lt.LifeTest([10, 30, 40], ["failure", "failure", None], count=[1, 1, 2]),
        ),
        (
            "Installed,Failed¶2020-03,2021-05¶2020-06,",
            {"as_of": "2022-01"},
            lt.LifeTest([14, 19], ["failure", None]),
        ),
        (
            "Install date,Failure date¶45292,45302¶45292,",
            {"as_of": "2024-02-01"},
            lt.LifeTest([10, 31], ["failure", None]),
        ),
        (
            "Start,End,Status¶2024-01-01T06:00:00-05:30,2024-01-02 23:30:00 UTC,F",
            {},
            lt.LifeTest([1.5]),
        ),
    ],
)
def test_hand_solved_layouts(content, options, right):
    data = read(content, **options)
    assert (data, data.reading.warnings) == (right, ())


def test_zeros_in_a_chart_that_is_whole_are_periods_with_no_return():
    chart = "Lot,Sold,1,2,3¶Jan 24,100,9,0,0¶Feb 24,200,6,1,0"
    assert read(chart).time[-1] == 3
    assert read(chart).count[-1] == 284
    assert not read(chart).reading.warnings


def test_a_chart_keeps_its_lots_and_their_other_columns():
    data = read("Lot,Plant,Sold,1,2¶Jan 24,Ulm,100,5,4¶Feb 24,Graz,200,6,", conditions="Plant")
    units = data.to_frame().groupby(["Lot", "Plant"])["count"].sum()
    assert units.to_dict() == {("Feb 24", "Graz"): 200, ("Jan 24", "Ulm"): 100}


def test_a_long_chart_may_name_causes():
    data = read(
        "Ship month,Shipped,Return month,Failure mode,Returns¶2024-01,50,2024-02,Seal,2¶"
        "2024-01,50,2024-02,Fan,1¶2024-01,50,2024-03,Seal,1¶2024-02,70,2024-03,Fan,3"
    )
    assert (data.units, data.failures) == (120, {"Fan": 4, "Seal": 3})


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("Fleet,Hours,Seal,Fan¶a,900,2,1¶b,600,0,2", {"cause": ["Seal", "Fan"]}),
        ("Fleet,Hours,Seal failures,Fan failures¶a,900,2,1¶b,600,0,2", {}),
        ("Fleet,Hours,Seal failures,Fan failures,Total failures¶a,900,2,1,3¶b,600,0,2,2", {}),
        ("Month,Hours,Seal failures,Fan failures¶Jan,900,2,1¶Feb,1500,2,3", {"cumulative": True}),
        ("Fleet,Hours,Mode,Failures,Rate¶a,900,Seal,2,2.2¶a,900,Fan,1,1.1¶b,600,Fan,2,3.3", {}),
    ],
)
def test_an_exposure_counts_once_for_all_causes(content, options):
    data = read(content, exposure="Hours", **options)
    assert (data.time_on_test, data.failures, data.units) == (1500, {"Fan": 3, "Seal": 2}, None)
    assert value(quick(data), "mle", "Fan") == pytest.approx(3 / 1500)
    assert lt.read(data.to_frame()) == data


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("Hours,n,Failed¶10,20,3¶20,19,1", {"at_risk": "n"}, "must fall by at least the failures"),
        ("Hours,n,Failed¶10,20,3¶20,2,4", {"tested": "n", "count": "Failed"}, "more units failed"),
        ("Hours,Failed¶10,3¶20,2", {"cumulative": True}, "Row 3.*cannot fall"),
        ("Failure time,Censoring time¶5,9¶6,9¶x,9¶7,9", {}, "Row 4.*'x'"),
        ("Hours,Status¶10,F", {"cumulative": True}, "counts failures"),
        ("Hours,n,Failed¶10,20,3", {"tested": "n", "exposure": "Hours"}, "three layouts"),
        ("Hours,Failed¶10,3¶0,1", {"exposure": "Hours"}, "exposure of 0"),
        ("Hours,Failed,Gone¶10,3,1", {"exposure": "Hours", "removed": "Gone"}, "units' ages"),
        ("Hours to failure¶10¶OK¶50", {"as_of": 40}, "Row 4.*after the 40"),
        ("Lot,Sold,1,2¶Jan 24,9,1,1¶Feb 24,9,1,", {"as_of": "2024-02"}, "after as_of"),
    ],
)
def test_a_layout_that_cannot_hold_is_refused(content, options, message):
    with pytest.raises(lt.InputError, match=message):
        read(content, **options)


def test_a_read_out_may_have_a_row_for_each_cause():
    data = read("Hours,Sample size,Fails,Mode¶10,50,0,¶20,50,2,Open¶20,50,1,Short¶30,47,2,Short")
    causes = ["Open", "Short", "Short", None]
    ends = {"lower": [10, 10, 20, 30], "upper": [20, 20, 30, None]}
    assert data == lt.LifeTest(**ends, cause=causes, count=[2, 1, 2, 45])


@pytest.mark.parametrize(
    ("content", "options", "units", "failures"),
    [
        ("Lot,Hours,Count,Failed¶A,1000,77,0¶B,1000,77,1¶C,1000,77,0", {}, 231, 1),
        ("Time to failure,Hours¶,10¶,20", {}, 2, 0),
        ("Time to failure,Hours¶NA,10¶NA,20", {}, 2, 0),
        ("Hours,Sample size,Fails¶168,77,¶500,77,", {}, 77, 0),
        ("Lot,Sold,1,2,3¶Jan 24,100,1,0,1¶Feb 24,100,0,1,0¶Mar 24,100,0,0,0", {}, 300, 3),
        ("Lot,Sold,Cum M1,Cum M2¶Jan 24,100,5,4¶Feb 24,200,6,", {}, 300, 15),
        ("Fleet,Hours,a,b¶x,900,2,1¶y,600,0,2", {"exposure": "Hours"}, None, 5),
        ("Month,Hours,Cum failures¶Jan,900,2¶Feb,1500,5", {"exposure": "Hours"}, None, 5),
        ("Specimen,Frequency,Cycles¶S1,5,52000¶S2,10,91000¶S3,2,130000", {}, 3, 3),
        ("Hours¶152¶340¶410¶565¶810¶1123¶566.67", {}, 6, 6),
        ("Hours,Failed¶1000,0¶1000,0¶450,1¶1000,0¶3450,1", {}, 4, 1),
        ("Site,Operating hours,Failures¶N,9400,7¶S,5200,3¶E,1800,0¶Total,16400,10", {}, None, 10),
        ("Hours,Wear,Crack,Suspended¶130,1,0,0¶275,2,1,3¶390,1,0,13", {}, 21, 5),
        ("Hours,Quality¶11,good¶14,poor¶43,average¶17,good", {}, 4, 4),
        ("Units on test,Hours,Failed¶100,3,1¶100,4,0¶100,7,1¶100,18,1¶100,18,1", {}, 5, 4),
        ("n = 20 units on test¶Hours¶10¶20¶30", {}, 3, 3),
        ("Hours,Result¶168,77/77¶500,77/77¶1000,76/77", {}, 77, 1),
        ("Hours,Failures,Survivors¶168,1,76¶500,3,74¶1000,4,73", {}, 77, 4),
        ("Hours,At risk,Failures¶168,77,1¶500,76,3¶1000,74,4", {}, 77, 4),
        ("Unit,Hours¶1,120¶2,340¶3,560¶B10,131¶Beta,1.7", {}, 3, 3),
        (
            "Model,Hours,Failures¶A,360,14¶B,180,3¶All models,540,17",
            {"exposure": "Hours"},
            None,
            17,
        ),
        ("Hours,Mode,Failures¶940,seal,5¶940,motor,2¶940,All,7", {"exposure": "Hours"}, None, 7),
        (
            "Model,Drive count,Drive days,Drive failures¶A,1000,360000,14¶B,500,180000,3",
            {},
            None,
            17,
        ),
    ],
)
def test_a_table_that_is_open_to_doubt_says_so_and_has_a_way_forward(
    content, options, units, failures
):
    data, message, offered = outcome(text(content), **options)
    readings = [read(content, **options | advice.options) for advice in offered]
    if data is not None:
        readings.append(data)
    assert message
    assert (units, failures) in [(reading.units, reading.total_failures) for reading in readings]


def test_batch_numbers_are_no_counts_whatever_their_name():
    rng = random.Random(1)
    rows = [(rng.randrange(50, 900), rng.choice("FFS"), 1 + i % 8) for i in range(48)]
    data = lt.read(written([("Hours", "Status", "Zork"), *rows]))
    assert (data.units, data.reading.warnings) == (48, ())
    counts = [(time, status, rng.choice([1, 1, 1, 1, 2, 2, 3, 9])) for time, status, _ in rows]
    assert "Zork" in outcome(written([("Hours", "Status", "Zork"), *counts])).message


def test_two_numbers_in_a_status_never_quietly_mean_one_outcome():
    content = "Hours,Status,Cause¶10,1,Seal¶20,0,¶30,2,Seal¶40,0,"
    data = read(content)
    assert "'1', '2' in 'Status' were all read as failures" in data.reading.warnings[0]
    stated = read(content, status="Status", censored=0.0)
    assert not stated.reading.warnings
    assert any("'1', '2'" in note for note in stated.notes)


def test_codes_keep_their_names():
    assert read("Hours,Cause¶10,007¶20,1.10¶30,1.1¶40,2.0¶50,").causes == (
        "1.1",
        "1.10",
        "2",
        "007",
    )


def test_a_frame_keeps_the_other_columns_and_reads_back():
    data = read(
        "Serial,Hours,Status,DegreesC,Lab cycles¶0042,10,F,80,5¶0007,20,S,60,9", time="Hours"
    )
    frame = data.to_frame()
    further = {"Serial": ["0042", "0007"], "DegreesC": [80.0, 60.0], "Lab cycles": [5.0, 9.0]}
    pd.testing.assert_frame_equal(frame.iloc[:, 3:], pd.DataFrame(further))
    again = lt.read(frame)
    assert (again, again.reading.warnings) == (data, ())
    assert lt.read(frame, time="Lab cycles").time.tolist() == [5, 9]
