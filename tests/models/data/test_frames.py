"""`LifeTest.to_frame` keeps the further columns."""

import numpy as np
import pandas as pd
from helpers import quick

import lifetest as lt
from lifetest.models.data.labels import Labels


def assert_frame(found, columns, conditions):
    pd.testing.assert_frame_equal(found, pd.DataFrame(columns))
    assert found.attrs["conditions"] == conditions


def test_without_further_columns_the_frame_is_as_released():
    data = lt.LifeTest([5, 2, 5, 5], [None, "a", "a", "a"])
    columns = {"time": [2.0, 5.0, 5.0], "cause": ["a", "a", None], "count": [1, 2, 1]}
    assert_frame(data.to_frame(), columns, [])


def test_rows_merge_only_where_they_agree_in_every_column():
    conditions = {"volts": [20, 9, 20, None, 9, 9], "lot": ["x", "y", "x", "", "y", "z"]}
    data = lt.LifeTest([5, 5, 5, 2, 5, 1], count=[1, 2, 3, 1, 1, 0], conditions=conditions)
    columns = {"time": [2.0, 5.0, 5.0], "cause": ["failure"] * 3, "count": [1, 3, 4]}
    further = {"volts": [np.nan, 9, 20], "lot": [None, "y", "x"]}
    assert_frame(data.to_frame(), columns | further, ["volts", "lot"])


def test_the_conditions_of_a_fit_are_text_and_come_first():
    data = lt.LifeTest([9, 8, 3, 2], conditions={"bench": [1, 2, 1, 2], "volts": [5, 5, 10, 10]})
    frame = quick(data, stress={"volts": "power"}).data.to_frame()
    assert frame.attrs["conditions"] == ["volts", "bench"]
    assert frame.volts.tolist() == ["10", "10", "5", "5"]
    assert frame.bench.tolist() == [2, 1, 2, 1]


def test_a_name_that_clashes_is_changed():
    conditions = {"count": [7, 8], "count_": [1, 2], "time": ["am", "pm"]}
    data = lt.LifeTest(lower=[1, 4], upper=[3, None], entry=[1, 0], conditions=conditions)
    frame = data.to_frame()
    assert list(frame)[:5] == ["lower", "upper", "cause", "count", "entry"]
    assert list(frame)[5:] == frame.attrs["conditions"] == ["count__", "count_", "time_"]
    assert (frame["count"].tolist(), frame["count__"].tolist()) == ([1, 1], [7, 8])


def test_totals_stay_as_they_were_given():
    columns = {"exposure": [9.0, 4.0, 4.0, 4.0], "cause": ["b", "a", "a", None]}
    columns["count"] = [0, 2, 2, 0]
    data = lt.LifeTest(**columns, conditions={"volts": [3, 1, 1, 2]})
    assert_frame(data.to_frame(), columns | {"volts": [3.0, 1.0, 1.0, 2.0]}, ["volts"])


def test_a_group_keeps_only_its_own_serial_numbers():
    serials = Labels([f"S{i}" for i in range(3000)], np.arange(3000))
    data = lt.LifeTest(np.ones(3000), conditions={"lot": np.arange(3000) % 3, "serial": serials})
    assert data.to_frame().query("lot == 1").serial.tolist() == serials.values[1::3]
    assert (
        data.where({"lot": "1"}).detailed_rows.conditions["serial"].values == serials.values[1::3]
    )
