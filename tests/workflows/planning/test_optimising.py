"""The searches for removals and for a test's size, against brute force."""

import json
from itertools import product

import numpy as np
import pytest
from helpers import DATA, noted
from scipy import optimize

import lifetest as lt
from lifetest.planning.costs import costs_of
from lifetest.planning.figures import PlanCalculator
from lifetest.planning.goals import goal_named, score_of
from lifetest.planning.values import planning_values

WEIBULL = [lt.Weibull(0.8, 3), lt.Weibull(2.5, 1.2)]


def all_plans(n, m, *limits):
    every = product(range(n - m + 1), repeat=m)
    return [lt.Plan(n, removals, *limits) for removals in every if sum(removals) == n - m]


def test_the_reference_search():
    reference = list(json.loads((DATA / "plans.json").read_text()).values())[1]
    ranked = lt.compare_plans(lt.Weibull(1, 1), all_plans(10, 5)).plans.sort_values("D")
    for place, row in zip(
        (0, 1, 2, -1), [*reference["best three by D"], reference["worst"]], strict=True
    ):
        assert ranked.removals.iloc[place] == lt.Plan(10, row["removals"]).shorthand
        assert ranked.D.iloc[place] == pytest.approx(row["D"], rel=1e-6)
    best = lt.optimize_plan(lt.Weibull(1, 1), 10, 5)
    assert best.plan.removals == (0, 5, 0, 0, 0)
    assert "tried all 126" in repr(best)
    gain = best.plans.set_index("plan").gain["scheme I"]
    assert gain == pytest.approx(1 - ranked.D.iloc[0] / ranked.D.iloc[-1])
    assert [bar.get_height() for bar in best.plot().axes[0].patches] == [0, 5, 0, 0, 0]


@pytest.mark.parametrize(
    ("criterion", "column"), [("A", "A"), ("D", "D"), ("F", "F"), ("b_life:10", "relative_se")]
)
def test_limits_against_brute_force(criterion, column):
    costs = {"failure": 1, "time": 4}
    table = lt.compare_plans(WEIBULL, all_plans(9, 4, 0.6, 1.4), costs=costs).plans
    longest, dearest = table.expected_duration.quantile(0.6), table.expected_cost.quantile(0.4)
    for limits, allowed in [
        ({}, table),
        ({"max_duration": longest}, table[table.expected_duration <= longest]),
        ({"max_cost": dearest}, table[table.expected_cost <= dearest]),
    ]:
        best = lt.optimize_plan(WEIBULL, 9, 4, 0.6, 1.4, criterion=criterion, costs=costs, **limits)
        winner = allowed.sort_values(column, ascending=column != "F").iloc[0]
        assert best.plan.shorthand == winner.removals
    with pytest.raises(lt.InputError, match=r"The closest, 0\*3,5, has"):
        lt.optimize_plan(WEIBULL, 9, 4, 0.6, 1.4, criterion=criterion, max_duration=0.1)


def test_constant_hazards_need_no_search():
    best = lt.optimize_plan([0.6, 0.8], 1000, 200, 0.1, 0.2, criterion="A")
    assert (best.search, best.plan.shorthand) == ("theory", "0*199,800")
    assert "expected number of failures" in " ".join(repr(best).split())
    for criterion in "ADF":
        tried = lt.optimize_plan(
            [0.6, 0.8], 12, 5, 0.3, 0.6, criterion=criterion, search="exhaustive"
        )
        assert tried.plan.shorthand == "0*4,7"
    # Where failures are dear, a limit on cost can rule that plan out.
    cheap = lt.optimize_plan([1.0], 12, 5, t2=0.6, costs={"failure": 1}, max_cost=4)
    assert cheap.search == "exhaustive"
    assert 3.9 < cheap.expected_cost <= 4


def search_gaps(problems):
    """How far the local search ends from the exhaustive optimum, in random problems."""
    gaps = []
    for seed in problems:
        rng = np.random.default_rng(seed)
        m, causes = rng.integers(3, 10), rng.integers(1, 3)
        n = m + rng.integers(2, 11)
        truth = [lt.Weibull(np.exp(rng.uniform(-1, 1.6)), rng.uniform(1, 2)) for _ in range(causes)]
        limits = np.sort(rng.uniform(0.3, 2, 2)) if rng.random() < 0.7 else ()
        options = {"criterion": rng.choice(["A", "D", "F", "b_life:10", "b_life:50"]), "seed": seed}
        if rng.random() < 0.4:
            quickest = lt.evaluate_plan(truth, lt.Plan(n, None, *limits, m=m)).expected_duration
            options["max_duration"] = quickest * rng.uniform(1.02, 1.4)
        exact, found = (
            lt.optimize_plan(truth, n, m, *limits, search=how, **options).plans.criterion[0]
            for how in ("exhaustive", "local")
        )
        gaps.append(abs(found / exact - 1))
    return np.array(gaps)


def test_the_local_search_on_a_few_problems():
    assert search_gaps(range(100, 104)).max() < 0.005


@pytest.mark.slow
def test_the_local_search_finds_the_optimum():
    gaps = search_gaps(range(100))
    print(f"optimum found in {(gaps < 1e-8).sum()} of 100; largest gap {gaps.max():.2g}")
    assert (gaps < 1e-8).sum() >= 95
    assert gaps.max() < 0.005


@pytest.mark.slow
def test_a_large_problem_is_searched_locally_and_repeatably():
    first, second = (lt.optimize_plan(WEIBULL, 45, 12, seed=3) for _ in range(2))
    assert first.search == "local"
    assert first.to_json() == second.to_json()
    assert (first.plans.gain[1:] > 0).all()


def test_sizing_an_exponential_test_by_hand():
    """25 failures give 20%, and the wait for them is the sum of 1 / (rate * units at risk)."""
    units = np.arange(25, 200)
    cost = [50 * n + 25 * 7 + 3 / 0.002 * (1 / np.arange(n - 24, n + 1)).sum() for n in units]
    result = lt.size_test(
        [0.002], 0.2, quantity="rate", costs={"unit": 50, "failure": 7, "time": 3}
    )
    assert result.plan == lt.Plan(units[np.argmin(cost)], m=25)
    assert result.expected_cost == pytest.approx(min(cost))
    assert result.met
    assert result.frontier.relative_se.is_monotonic_decreasing
    assert result.plot().axes[0].get_ylabel() == "Expected cost"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("truth", "quantity", "target"),
    [
        ([lt.Weibull(2, 1)], "b_life:10", 0.3),
        (WEIBULL, "shape", 0.4),
        ([lt.Gamma(3, 2)], "rate", 0.45),
    ],
)
def test_sizing_against_brute_force(truth, quantity, target):
    prices = {"unit": 1, "failure": 0.5, "time": 10}
    result = lt.size_test(truth, target, quantity=quantity, costs=prices, max_units=20, max_t2=3)
    values, costs = planning_values(truth), []
    score = score_of(goal_named(quantity, None, values), values.precision)

    def figures(t2, n, m):
        return PlanCalculator(values, lt.Plan(n, t2=t2, m=m), costs_of(prices))

    def gap(*plan):
        return (figures(*plan).relative_se(score) or 9) - target

    for n in range(1, 21):
        for m in range(1, n + 1):
            if n < result.expected_cost and gap(3, n, m) < 0:
                costs.append(figures(optimize.brentq(gap, 0.01, 3, (n, m), 1e-5), n, m).cost)
    assert result.met
    assert result.relative_se <= target
    assert result.expected_cost == pytest.approx(min(costs), rel=1e-3)


def test_a_target_out_of_reach_gets_the_best_possible():
    result = lt.size_test([1.0], 0.05, quantity="rate", max_units=40, max_t2=1)
    assert not result.met
    assert (result.plan.n, result.plan.t2) == (40, 1)
    assert result.relative_se == pytest.approx((40 * -np.expm1(-1)) ** -0.5)
    assert "CAUTION" in repr(result)
    capped = lt.size_test([1.0], 0.009, quantity="rate", max_units=10**5)
    assert (capped.met, capped.plan) == (False, lt.Plan(10_000))
    assert noted(capped, "at most 10,000 failures")


@pytest.mark.parametrize(
    ("target", "costs", "rival"),
    [
        (0.1, {"failure": 1}, lt.Plan(3000, t2=0.539)),
        (0.2, {"unit": 1, "failure": 13}, lt.Plan(211, t2=2.669)),
    ],
)
def test_sizing_finds_the_better_of_two_kinds_of_test(target, costs, rival):
    """For a very early life, a small complete test and a large censored one are both dips."""
    law = lt.Weibull(2, 1)
    other = lt.compare_plans(law, [rival], quantity="b_life:0.1", costs=costs).plans.iloc[0]
    assert other.relative_se <= target
    result = lt.size_test(law, target, quantity="b_life:0.1", costs=costs, max_units=3000)
    assert result.met
    assert result.expected_cost <= other.expected_cost
