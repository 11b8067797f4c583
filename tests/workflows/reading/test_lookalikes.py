"""Tables that only resemble one of the further layouts, and columns that only resemble a role."""

import numpy as np
import pandas as pd
import pytest
from spellings import read

import lifetest as lt

CHART = "Month,Shipped,Feb,Mar,Apr¶Jan,100,1,2,3¶Feb,120,,1,1¶Mar,90,,,1"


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
        ("Nf (k),Strain¶100,0.8¶200,0.6¶900,0.4", {}, 3, 3, 1200),
        ("Hours,Sample size,Failures,Suspended¶1000,20,5,15", {}, 20, 5, 20000),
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
        ("Hours,Failure mode,Qty¶410,1,3¶600,2,4¶700,1,2¶900,0,20", {}, 29, 9, 23030),
        ("Hours,Cause,Qty,Claims¶410,a,3,1¶600,b,4,2¶900,,20,0", {}, 27, 7, 21630),
        (
            "Ship date,Months,Status,Failure code,Sales order¶"
            "2024-01-05,4,F,12,88123¶2024-02-11,9,S,,88177¶2024-03-20,3,F,14,88190",
            {},
            3,
            2,
            16,
        ),
        (
            "Model year,Built,Miles,Failures,Suspensions¶2012,2011,120,2,30¶2013,2012,150,3,25",
            {},
            60,
            5,
            8040,
        ),
        (
            "Ship month,Months,Failures,Qty suspended¶2024-01,3,1,4¶2024-01,6,2,4¶2024-02,5,1,30",
            {},
            42,
            4,
            206,
        ),
        (
            "Temp,Hours,Failures,Suspensions,Units on test¶"
            "85,130,1,0,10¶85,275,2,7,9¶125,90,1,0,10¶125,190,4,5,9",
            {},
            20,
            8,
            4405,
        ),
        (
            "Lower,Upper,Failed,Removed,Year built¶0,20,1,0,2017¶20,30,2,0,2016¶30,40,0,13,2014",
            {},
            16,
            3,
            None,
        ),
        ("Hours,Failures,Weight¶130,2,40¶275,3,50¶390,1,40", {}, 6, 6, 1475),
        ("Hours,Failed,Tested¶10,1,2021¶20,0,2022¶30,1,2021¶45,0,2019", {}, 4, 2, 105),
        (
            "Age group,Lower,Upper,Count¶18-25,0,100,2¶26-40,100,200,3¶18-25,200,,20",
            {},
            25,
            5,
            None,
        ),
        (
            "Install date,Removal date,Status,D1,D2¶"
            "2021-01-05,2021-01-15,F,20,25¶2021-02-01,2021-02-21,S,22,25",
            {},
            2,
            1,
            30,
        ),
        (
            "Install date,Removal date,Volume,H2S¶"
            "2021-01-05,2021-01-15,500,20¶2021-02-01,2021-02-21,800,22",
            {"cause": "none"},
            2,
            2,
            30,
        ),
        ("Hours,Status,Previous failure hours¶500,F,410¶700,S,¶650,F,300", {}, 3, 2, 1850),
        ("Hours,Mode,Remarks¶100,Wear,¶200,,average load¶300,Seal,¶350,Seal,", {}, 4, 3, 950),
        (
            "Week,Month,Shipped,Feb-24,Mar-24¶2024-W02,Jan-24,100,1,2¶2024-W06,Feb-24,120,,1",
            {},
            220,
            4,
            None,
        ),
        (
            "Lot,Qty,Feb-24,Mar-24,Build month¶Jan-24,100,1,2,Jan-20¶Feb-24,120,,1,Jan-20",
            {},
            220,
            4,
            None,
        ),
        ("Lot,Shipped,M1,M2,M3,P1,P2¶a,100,1,2,1,8,7¶b,120,2,1,,4,4", {}, 220, 7, None),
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
def test_a_near_miss_is_not_taken_for_another_layout(
    content, options, units, failures, time_on_test
):
    data = read(content, **options)
    assert (data.units, data.total_failures, data.time_on_test) == (units, failures, time_on_test)


@pytest.mark.parametrize(
    "content",
    [
        "Hours,Fail,Oil¶100,1,Total¶200,1,Castrol¶50,1,Shell¶400,0,Total",
        "Start time,Hours,Fail¶08:00,100,1¶09:30,200,1¶14:10,50,1¶08:15,400,0",
    ],
)
def test_a_brand_called_total_or_a_time_of_day_has_no_role(content):
    data = read(content)
    assert (data.units, data.total_failures, data.time_on_test) == (4, 3, 750)


@pytest.mark.parametrize(
    ("content", "options", "units", "failures"),
    [
        ("No. failed;Age interval (months)¶12;0-6¶25;6-12¶15;12-18", {}, 52, 52),
        ("Lot ID,168,500,1000¶A,0/77,1/77,2/76¶B,0/77,0/77,1/77", {}, 154, 4),
        ("Hours,Frequency¶0-500,12¶500-1000,25¶over 1000,15", {}, 52, 37),
        ("Year laid,Year of failure¶1970,2001¶1982,¶1965,1999", {"as_of": 2020}, 3, 2),
    ],
)
def test_headers_as_people_write_them(content, options, units, failures):
    data = read(content, **options)
    assert (data.units, data.total_failures) == (units, failures)


@pytest.mark.parametrize(
    "content",
    [
        "Region,Site,Hours¶N,A,1000¶N,B,2000¶N,Subtotal,3000¶S,C,500",
        "Region,Site,Hours¶N,A,1000¶N,B,2100¶N,C,400¶N,Total,3500¶S,D,500",
        "Hours,Mode,Qty¶94,seal,5¶94,motor,2¶94,Total,7",
    ],
)
def test_a_total_outside_the_first_column_is_refused(content):
    with pytest.raises(lt.InputError, match="summary of other rows"):
        read(content)


def test_empty_columns_headed_by_ages_are_no_chart():
    data = read("Hours,Status,Jan 2024,Month 1,Month 2¶100,F,3,,¶200,S,5,,")
    assert (data.units, data.total_failures) == (2, 1)


def test_a_charts_header_alone_is_no_unit():
    with pytest.raises(lt.InputError, match="no rows of data"):
        read("Ship month,Shipped,Month 1,Month 2,Month 3,Month 4")


@pytest.mark.parametrize("header", ["Failure code", "Claim cost"])
def test_a_code_or_a_cost_is_no_number_of_failures_in_totals(header):
    data = read(f"Hours,{header},Count¶9400,1,5¶5200,2,7", exposure="Hours")
    assert (data.total_failures, data.time_on_test) == (12, 14600)


def test_two_readings_of_a_meter_give_their_difference_with_a_warning():
    data = read("Odometer on,Odometer off¶1000,41000¶52000,83000¶500,29000")
    assert sorted(data.time) == [28500, 31000, 40000]
    assert "Each life was taken to run from" in data.reading.warnings[0]


def test_months_of_the_calendar_with_no_return_have_passed():
    data = read("Month,Shipped,Feb,Mar,Apr,May,Jun¶Jan,100,1,1,0,0,0¶Feb,100,,0,0,0,0")
    assert data.time[-2:].tolist() == [4, 5]
    assert {"as_of": "Mar"} in [advice.options for advice in data.reading.advice]


def test_options_may_be_arrays_where_there_is_advice():
    data = read("Hours,Cause,N¶10,a,200¶20,b,300¶40,a,150", causes=np.array(["b", "a"]))
    assert (data.units, data.causes, len(data.reading.advice)) == (650, ("b", "a"), 2)


def test_a_number_names_a_frames_column_by_its_place_and_not_its_label():
    frame = pd.DataFrame({"id": ["a", "b"], 1: [500.5, 620], 2: [11, 25]})
    assert lt.read(frame, time=2, cause="none").time.tolist() == [500.5, 620]
    chart = pd.DataFrame({"Lot": ["a", "b"], "Shipped": [90, 50], 1: [1, 3], 2: [2, None]})
    assert (lt.read(chart).units, lt.read(chart).total_failures) == (140, 6)


@pytest.mark.parametrize(
    ("content", "units", "failures"),
    [
        ("Load,Months,Qty failed,Removed¶max,100,1,0¶max,200,0,2¶mean,300,1,33", 37, 2),
        (
            "Repair,Hours,Failures,Removed¶partial,10,2,1¶minor,20,3,0¶total,40,1,7¶minor,50,0,7",
            21,
            6,
        ),
        ("Oil,Hours,Failed¶Total,14,yes¶Total,17,yes¶Shell,20,no¶Total,31,no¶Shell,40,yes", 5, 3),
        ("Operator,Miles,Failure¶Sum,220,1¶Min,350,1¶Max,670,0¶Joe,990,1¶Max,1230,0", 5, 3),
        ("Hours,Failures,Removed,Service interval¶110,1,4,5000¶577,2,4,5000¶2053,1,2,5000", 14, 4),
        ("Hours,Cause,N,Lot size¶253,Crack,28,100¶666,Wear,16,100¶2005,Censored,29,100", 73, 44),
        ("Hours,Failed,Frame size¶14,1,50¶38,1,32¶44,0,25¶32,1,40", 4, 3),
        ("Hours,Cause,Freq¶20,Wear,19¶25,Wear,7¶45,Crack,22¶60,,31", 79, 48),
        ("Cycles,Status,Frequency¶20,F,10¶25,F,20¶45,S,30¶60,F,10", 4, 3),
        ("Hours,Failed,Wear,Misc¶168,1,yes,no¶700,1,no,yes¶1000,0,no,no", 3, 2),
        (
            "Lot,Hours,Sample size,Fails,Removed¶A,1,50,2,5¶A,5,43,3,20¶B,1,30,1,5¶B,5,24,3,20",
            80,
            9,
        ),
        ("Hours,Fails,Passed¶168,0/77,77/77¶500,1/77,76/77¶1000,2/76,74/76", 77, 3),
        ("Hours,Status,Group size¶100,F,10¶200,F,12¶300,S,40", 62, 22),
        ("Hours,Status,Litter size¶100,F,7¶200,F,9¶300,S,6", 3, 2),
        ("Failed (h),Service (h)¶100,400¶200,500¶300,", 5, 3),
        ("Lot,Qty,M1,M2,Risk¶Jan 24,100,1,3,1¶Feb 24,200,2,,2", 300, 6),
        ("Age,Fails,Build month,Sold¶24,2,2020-12,200¶48,1,2020-12,200¶72,4,2021-01,200", 7, 7),
        ("Sample size,Hours,Failure,Qty¶100,22,1,2¶100,46,1,1¶100,50,0,39", 42, 3),
        ("Months,T (K)¶33,358¶11,358¶52,378", 3, 3),
        ("Exposure,Result,N¶221,F,3¶99,F,1¶160,S,36", 40, 4),
        ("Condition,Hours,Cause¶low,11,Crack¶fair,12,Wear¶fair,36,Suspended¶low,38,Wear", 4, 3),
        ("km,No. failed,Units on test,Suspended,Bore¶5,1,14,0,40¶10,2,13,2,32¶15,2,9,7,25", 14, 5),
        ("D2,D1,km,Deaths,Removed¶21,28,3538,1,4¶23,25,4778,2,0¶28,20,4808,2,60", 69, 5),
        ("Days,Failures,Total units,Build month¶1,2,50,Feb¶2,3,50,Jan¶3,1,50,Feb", 6, 6),
        ("Age,Failures,Survivors,Year built¶1,1,40,2023¶2,1,35,2022¶3,2,52,2021", 131, 4),
        ("km,Fails,Suspended,Sample size¶100,1,0,50¶200,2,4,50¶400,0,59,50", 66, 3),
        ("Hours,Failures,Entering¶100,2,20¶200,3,18¶300,1,12", 20, 6),
        ("Month,Shipped,Feb,Mar,Built¶Jan,100,1,2,2019¶Feb,120,,1,2020", 220, 4),
    ],
)
def test_a_column_gets_the_role_that_its_values_bear_out(content, units, failures):
    data = read(content)
    assert (data.units, data.total_failures, data.entry) == (units, failures, None)
