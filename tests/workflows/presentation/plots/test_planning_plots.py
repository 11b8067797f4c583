"""The data that each planning plot draws, against the result's tables or a closed form."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from helpers import quick
from scipy import stats

import lifetest as lt

WEIBULLS = [lt.Weibull(0.8, 3), lt.Weibull(2.5, 1.2)]
CRITERIA = {"A (smaller is better)": "A", "D (smaller is better)": "D", "F (larger is better)": "F"}
EXPECTED = {"Failures": "expected_failures", "Duration": "expected_duration"}


def only_panel(result, kind):
    (panel,) = result.plot(kind).axes
    return panel


def upright_bars(panel):
    """Their centres and their heights."""
    centres = [bar.get_x() + bar.get_width() / 2 for bar in panel.patches]
    return np.round(centres, 9), np.array([bar.get_height() for bar in panel.patches])


def plan_names(panel):
    return [text.get_text() for text in panel.get_yticklabels()]


def line_called(panel, name):
    (line,) = (line for line in panel.lines if line.get_label() == name)
    return line


def assert_panels_show(result, column_by_title):
    """Each panel has one column of the table `plans`, with the first plan on top."""
    panels = result.plot("plans").axes
    assert [panel.get_xlabel() for panel in panels] == list(column_by_title)
    assert plan_names(panels[0]) == result.plans.plan.tolist()
    for panel, column in zip(panels, column_by_title.values(), strict=True):
        lengths = [bar.get_width() for bar in panel.patches]
        np.testing.assert_allclose(lengths, result.plans[column].astype(float))
        centres = [bar.get_y() + bar.get_height() / 2 for bar in panel.patches]
        np.testing.assert_allclose(centres, panel.get_yticks(), atol=1e-9)
        assert panel.yaxis_inverted()


def test_the_failures_of_a_type_one_test_are_binomial():
    panel = only_panel(lt.evaluate_plan([0.3, 0.4], lt.Plan(40, t2=1)), "failures")
    counts, heights = upright_bars(panel)
    np.testing.assert_allclose(heights, stats.binom.pmf(counts, 40, -np.expm1(-0.7)), rtol=1e-6)
    assert 0 < counts[0] < counts[-1] < 40  # the tails are cut, but hold next to nothing
    assert heights.sum() > 0.9999


def test_many_counts_are_drawn_as_lines():
    panel = only_panel(lt.evaluate_plan([0.7], lt.Plan(700, t2=1)), "failures")
    (lines,) = panel.collections
    bottoms, tops = np.moveaxis(lines.get_segments(), 1, 0)
    counts, heights = tops.T
    np.testing.assert_allclose(heights, stats.binom.pmf(counts, 700, -np.expm1(-0.7)), rtol=1e-5)
    assert not bottoms[:, 1].any()
    assert heights.sum() > 0.9999


def test_a_test_with_no_time_limit_has_m_failures():
    counts, heights = upright_bars(only_panel(lt.evaluate_plan([1], lt.Plan(9, m=5)), "failures"))
    assert counts.tolist() == [3, 4, 5]
    assert heights == pytest.approx([0, 0, 1])


def test_the_plots_of_the_best_removals():
    best = lt.optimize_plan(WEIBULLS, 9, 4, 0.6, 1.4)
    failures, withdrawn = upright_bars(only_panel(best, "removals"))
    assert failures.tolist() == [1, 2, 3, 4]
    assert tuple(withdrawn) == best.plan.removals
    assert withdrawn.sum() == 9 - 4
    counts, heights = upright_bars(only_panel(best, "failures"))
    np.testing.assert_allclose(heights, best.failures.probability[counts.astype(int)])
    assert_panels_show(best, EXPECTED | CRITERIA)  # no cost, as there are no prices


def test_compared_plans():
    plans = {name: lt.Plan(30, name, 0.5, 1, m=10) for name in ("III", "I")}
    comparison = lt.compare_plans(WEIBULLS, plans, costs={"unit": 2, "time": 5})
    cost, precision = {"Cost": "expected_cost"}, {"Relative s.e.": "relative_se"}
    assert_panels_show(comparison, EXPECTED | cost | CRITERIA | precision)


def test_a_plan_without_a_duration_has_no_bar_for_it():
    plans = {"open": lt.Plan(10, m=5), "limited": lt.Plan(10, m=5, t2=20)}
    duration = lt.compare_plans(lt.Gamma(1, 100), plans).plot().axes[1]
    assert duration.get_xlabel() == "Duration"
    missing, known = (bar.get_width() for bar in duration.patches)
    assert np.isnan(missing)
    assert 0 < known < 20


def test_compared_tests(jute):
    comparison = lt.compare_tests([quick(jute), quick(lt.load_example("jute-I-scheme-II"))])
    observed = {"Failures": "failures", "Duration": "duration"}
    assert_panels_show(comparison, observed | CRITERIA | {"Relative s.e.": "relative_se"})


def test_names_are_on_the_left_or_on_all_the_users_axes():
    comparison = lt.compare_plans([1], {"only": lt.Plan(9, m=5)})
    assert list(map(plan_names, comparison.plot().axes)) == [["only"], [""], [""]] * 2
    _, axes = plt.subplots(6)
    comparison.plot(ax=axes)
    assert list(map(plan_names, axes)) == [["only"]] * 6


def test_the_frontier_of_a_constant_rate():
    """If only units cost, all are run to failure, and n of them give the error 1 / sqrt(n)."""
    sized = lt.size_test([0.002], 0.21, quantity="rate", costs={"unit": 50})
    panel, frontier = only_panel(sized, "frontier"), sized.frontier
    points = line_called(panel, "Cheapest found").get_xydata()
    np.testing.assert_allclose(points.T, [100 * frontier.relative_se, frontier.expected_cost])
    np.testing.assert_allclose(points.T, [100 / np.sqrt(frontier.n), 50 * frontier.n], rtol=0.06)
    sizes = [f"n = {row.n}, m = {row.m}" for row in frontier.itertuples()]
    assert [text.get_text() for text in panel.texts] == sizes
    np.testing.assert_allclose([text.xy for text in panel.texts], points)
    (chosen,) = line_called(panel, "Chosen").get_xydata()
    assert chosen == pytest.approx([100 * sized.relative_se, 50 * 23])  # 1 / 0.21^2 = 22.7
    assert line_called(panel, "Target").get_xdata() == pytest.approx([21, 21])
    assert panel.get_xlabel() == "Relative standard error of the failure rate (%)"


@pytest.mark.parametrize(("failures", "shape", "confidence"), [(0, 1, 0.9), (2, 2.5, 0.999)])
def test_the_chance_of_passing_is_binomial(failures, shape, confidence):
    result = lt.demonstrate(0.9, 100, confidence, shape=shape, failures=failures, duration=150)
    panel = only_panel(result, "passing")
    reliability, chance = panel.lines[0].get_xydata().T
    fails_in_test = 1 - reliability ** (1.5**shape)
    np.testing.assert_allclose(chance, stats.binom.cdf(failures, result.n, fails_in_test))
    assert reliability[0] < 0.9 < reliability[-1]
    assert line_called(panel, "The demand").get_xdata() == [0.9, 0.9]
    assert panel.get_xlabel() == "True reliability at 100"
