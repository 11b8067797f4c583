"""Plans and the record of a test: cases solved by hand, and every refusal."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lifetest as lt

PLAN = lt.Plan(10, [2, 1, 3, 0], t1=2.5, t2=6)


@pytest.mark.parametrize(
    ("times", "removed", "left", "case", "time_on_test"),
    [
        ([2, 1, 2.5, 0.5], [2, 1, 3, 0], 0, "I", 3 * 0.5 + 2 * 1 + 4 * 2 + 2.5),
        ([1, 2.5, 3, 6], [2, 1, 0, 0], 3, "II", 3 * 1 + 2 * 2.5 + 3 + 4 * 6),
        ([1, 4], [2, 0], 6, "III", 3 * 1 + 4 + 6 * 6),
        ([], [], 10, "III", 60),
    ],
)
def test_plan_by_hand(times, removed, left, case, time_on_test):
    outcome = PLAN.apply(times)
    assert (outcome.removed.tolist(), outcome.left, outcome.case) == (removed, left, case)
    data = lt.LifeTest(times, plan=PLAN)
    assert (data.units, data.case) == (10, case)
    assert data.time_on_test == outcome.time_on_test == pytest.approx(time_on_test)


def test_tied_failures_each_make_their_removal():
    data = lt.LifeTest([1, 1, 5], ["a", "b", "a"], count=[2, 1, 1], plan=PLAN)
    assert data.time_on_test == 9 * 1 + 5


def test_named_and_special_plans():
    assert lt.Plan(30, "I", m=10).removals == (0,) * 9 + (20,)
    assert lt.Plan(30, "II", m=10).removals == (1,) * 9 + (11,)
    assert lt.Plan(30, "iii", m=10) == lt.Plan(30, " 2 * 10 ") == lt.Plan(30, np.full(10, 2))
    assert lt.Plan(5, t2=3).removals == (0,) * 5
    assert lt.Plan(6, "1*3", t2=2).apply([1, 2]).removed.tolist() == [1, 1]
    assert lt.Plan(6, "1*3", t1=1).apply([1, 2, 90]).case == "II"
    assert lt.Plan(6, "1*3").apply([1, 2, 90]).case == "I"


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: lt.Plan(60, "0*29,29"), r"add up to 29.*= 30.*set n to 59"),
        (lambda: lt.Plan(60, "0*1000000000"), "1,000,000,000 removals"),
        (lambda: lt.Plan(10**9, "0*1000000000"), "10,000,000"),
        (lambda: lt.Plan(60, "0*29;30"), "value\\*repeat"),
        (lambda: lt.Plan(4, [3, -1]), "-1"),
        (lambda: lt.Plan(4, "1*2", 5, 3), "t1 = 5 is after t2 = 3"),
        (lambda: lt.Plan(4, "1*2", t2=np.nan), "t2 must be a finite"),
        (lambda: lt.Plan(30, "III", m=7), "multiple"),
        (lambda: lt.Plan(30, "II", m=20), "at least 39"),
        (lambda: lt.Plan(30, "II"), "needs m"),
        (lambda: lt.LifeTest([1, -2]), r"time\[1\] is -2.*remove the row"),
        (lambda: lt.LifeTest([1, None]), r"time\[1\] is missing"),
        (lambda: lt.LifeTest([np.inf]), r"time\[0\] is inf"),
        (lambda: lt.LifeTest([1], count=[1.5]), r"count\[0\] is 1.5"),
        (lambda: lt.LifeTest([1, 2], ["a"]), "2 times but 1 causes"),
        (lambda: lt.LifeTest([1, 2, 3], [0, 1, 2]), "could be a cause or a censored"),
        (lambda: lt.LifeTest([1], ["c"], causes=["a", "b"]), "'c'.*List every cause"),
        (lambda: lt.LifeTest([]), "no units"),
        (lambda: lt.LifeTest([0, 0]), "no time on test"),
        (lambda: lt.LifeTest(range(101), range(1, 102)), "limit is 100"),
        (lambda: lt.LifeTest([1, 7], plan=PLAN), "failure at 7, after.*t2 = 6"),
        (lambda: lt.LifeTest([1] * 5, plan=PLAN), "5 failures.*m = 4"),
        (lambda: lt.LifeTest([1], plan=lt.Plan(4, "1*2")), "1 failures.*give that time as t2"),
        (
            lambda: lt.LifeTest([1, 1], ["a", None], plan=PLAN),
            "censor 1 units at time 1.*withdraws 2",
        ),
        (lambda: lt.LifeTest([1, 2], removed=[0, 0], plan=PLAN), "censor 0 units at time 1"),
        (
            lambda: lt.LifeTest([1, 1, 6], ["a", None, None], count=[1, 2, 3], plan=PLAN),
            "at time 6",
        ),
    ],
)
def test_bad_input_names_the_value_and_the_fix(make, message):
    with pytest.raises(lt.InputError, match=message):
        make()


def test_three_forms_of_one_test():
    failures = lt.LifeTest([1, 4], ["a", "b"], plan=PLAN)
    assert failures == lt.LifeTest([1, 4], ["a", "b"], removed=[2, 0], plan=PLAN)
    assert failures == lt.LifeTest(
        [6, 1, 1, 4], [None, None, "a", "b"], count=[6, 2, 1, 1], plan=PLAN
    )


def test_masked_sets():
    data = lt.LifeTest([1, 2, 3, 4, 5], ["b|a", "a | b", "?", "c|b|a", "c|c"])
    assert data.labels.tolist() == ["a|b", "a|b", "?", "?", "c"]
    assert (data.failures, data.masked) == ({"a": 0, "b": 0, "c": 1}, 4)


def test_immutable():
    times = np.array([1.0, 2.0])
    data = lt.LifeTest(times)
    times[0] = 9
    assert data.time_on_test == 3
    with pytest.raises(ValueError, match="read-only"):
        data.time[0] = 5
    with pytest.raises(AttributeError):
        data.plan = PLAN


row = st.tuples(
    st.integers(1, 9), st.sampled_from(["a", "b", "c", "a|b", "?", None]), st.integers(1, 4)
)


@given(st.lists(row, min_size=1, max_size=20), st.randoms())
def test_order_and_grouping_do_not_matter(rows, random):
    time, cause, count = zip(*rows, strict=True)
    expanded = [(t, c) for t, c, n in rows for _ in range(n)]
    random.shuffle(expanded)
    grouped = lt.LifeTest(time, cause, count=count)
    assert grouped == lt.LifeTest(*zip(*expanded, strict=True))
    assert grouped.time_on_test == sum(t for t, _ in expanded)
    assert grouped.censored == sum(c is None for _, c in expanded)


@pytest.mark.parametrize(
    "times", [[1, 2, 2.5], [0, 1e-100, 3, 1e100], [5e-9, 5.000000000000001e-9]]
)
@pytest.mark.parametrize("causes", [1, 3, 100])
@pytest.mark.parametrize("counted", [False, True])
def test_rows_are_sorted_and_merged_as_python_would(times, causes, counted):
    rng = np.random.default_rng(causes)
    time, code = rng.choice(times, 300), rng.integers(causes + 1, size=300)
    count = rng.integers(1, 4, 300) if counted else np.ones(300, int)
    names = [*(f"c{j}" for j in range(causes)), None]
    data = lt.LifeTest(time, [names[j] for j in code], count=count, causes=names[:-1])
    tally = Counter(zip(np.repeat(time, count), np.repeat(code, count), strict=True))
    expected = [(t, names[j], units) for (t, j), units in sorted(tally.items())]
    assert list(zip(data.time, data.labels, data.count, strict=True)) == expected
