"""Tables that only resemble one of the further layouts. Each is read as release 1.1 read it."""

import io

import numpy as np
import pandas as pd
import pytest

import lifetest as lt

CHART = "Month,Shipped,Feb,Mar,Apr¶Jan,100,1,2,3¶Feb,120,,1,1¶Mar,90,,,1"


def read(content, **options):
    return lt.read(io.StringIO(content.replace("¶", "\n")), **options)


@pytest.mark.parametrize(
    ("content", "options", "units", "failures", "time_on_test"),
    [
        ("Ship date,Months,Failed,Qty¶2020-01,3,1,2¶2020-01,5,1,2¶2020-01,12,0,40", {}, 44, 4, 496),
        ("Year,Built,Hours,Failed¶2020,2019,100,1¶2020,2019,250,0¶2021,2020,300,1", {}, 3, 2, 650),
        (
            "Hours,Status,Qty,Q1,Q2¶100,F,4,1,0¶200,S,5,1,1¶300,F,3,2,0",
            {"cause": "none"},
            12,
            7,
            2300,
        ),
        ("Hours,Failure time¶10+,¶20,¶45,", {}, 3, 2, 75),
        ("Hours,Failure time,Removed¶10,,2¶20,,3¶45,,1", {}, 9, 3, 200),
        ("Hours,Event ID¶100,1¶200,0¶350,1¶400,0", {}, 4, 2, 1050),
        ("Hours,Failure count¶100,1¶200,2¶350,3", {}, 6, 6, 1550),
        ("Hours,Failure,Suspended¶100,1,0¶200,2,0¶350,3,10", {}, 16, 6, 5050),
        ("Hours,Failed,Count¶100,1,12¶200,1,11¶300,0,10", {}, 33, 23, 6400),
        (
            "Hours,Failures,Suspensions,Units on test¶100,2,0,12¶200,3,1,10¶300,1,5,6",
            {},
            12,
            6,
            2800,
        ),
        ("Hours,Failures,At risk¶100,2,12¶100,1,10¶200,3,9¶200,1,6", {}, 12, 7, 2100),
        ("Hours,Failures,Suspensions,Lot¶100,1,9,a¶100,2,8,b¶200,2,5,a¶200,1,3,b", {}, 31, 6, 4200),
        ("Hours,Failed,Temp tested¶100,1,85¶200,1,125¶300,0,85¶400,0,125", {}, 4, 2, 1000),
        ("Hours,Failure date¶100,03/2020¶200,04/2021¶300,11/2021", {}, 3, 3, 600),
        ("Hours,Status,Remark¶10,F,¶20,F,¶35,F,¶40,S,max time", {}, 4, 3, 105),
        ("Failure time;Suspension time¶1,250;900.5¶2,375;1200.25", {}, 4, 2, 5725.75),
        ("Unit;Hours¶1;1.5¶2;2.25¶Mean;1,9", {"where": "Unit!=Mean"}, 2, 2, 3.75),
        ("Hours,Cause¶10,1.1¶20,1.2¶30,2.1¶40,1.10", {"censored": "1.10"}, 4, 3, 100),
        ("Hours,Cause¶10,01¶20,02¶40,00¶50,S", {}, 4, 3, 120),
        ("Failure,Last¶1900,2500¶,2400¶2050,2300", {"end": 1, "as_of": "Last"}, 3, 2, 6350),
        ("Lower,Upper¶10,¶20,¶5,NA", {}, 3, 0, 35),
        (f"Returns to date¶{CHART}", {"header": 2}, 310, 9, None),
        ("Month,Shipped,Feb,Mar,Note¶Jan,100,1,2,total recall¶Feb,120,,1,", {}, 220, 4, None),
        (
            "Week,Shipped,2024-01-08,2024-01-15¶2024-01-01,100,1,2¶2024-01-08,120,,1",
            {"header": 1},
            220,
            4,
            None,
        ),
    ],
)
def test_read_as_before(content, options, units, failures, time_on_test):
    data = read(content, **options)
    assert (data.units, data.total_failures, data.time_on_test) == (units, failures, time_on_test)


def test_months_of_the_calendar_with_no_return_have_passed():
    data = read("Month,Shipped,Feb,Mar,Apr,May,Jun¶Jan,100,1,1,0,0,0¶Feb,100,,0,0,0,0")
    assert data.time[-2:].tolist() == [4, 5]
    assert {"as_of": "Mar"} in [each.options for each in data.reading.advice]


def test_options_may_be_arrays_where_there_is_advice():
    data = read("Hours,Cause,N¶10,a,200¶20,b,300¶40,a,150", causes=np.array(["b", "a"]))
    assert (data.units, data.causes, len(data.reading.advice)) == (650, ("b", "a"), 2)


def test_a_number_names_a_frames_column_by_its_place_and_not_its_label():
    frame = pd.DataFrame({"id": ["a", "b"], 1: [500.5, 620], 2: [11, 25]})
    assert lt.read(frame, time=2, cause="none").time.tolist() == [500.5, 620]
    chart = pd.DataFrame({"Lot": ["a", "b"], "Shipped": [90, 50], 1: [1, 3], 2: [2, None]})
    assert (lt.read(chart).units, lt.read(chart).total_failures) == (140, 6)
