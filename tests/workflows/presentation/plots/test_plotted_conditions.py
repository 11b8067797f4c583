"""Life against stress, and the plots of a fit by groups."""

import numpy as np
from drawn import (
    band,
    fitted_weibull,
    forest,
    line,
    midpoint_positions,
    points,
    steps,
    weibull_at_volts,
)
from helpers import interval, quick, value
from numpy.testing import assert_allclose

import lifetest as lt


def test_life_against_stress_follows_the_power_law(under_volts):
    (ax,) = under_volts.plot("life_stress").axes
    volts, b10 = line(ax, "B10 life")
    assert (volts[0], volts[-1], ax.get_xscale()) == (5, 40, "log")
    assert_allclose(b10, weibull_at_volts(under_volts, volts).ppf(0.1))
    assert_allclose(line(ax, "Median life")[1], weibull_at_volts(under_volts, volts).median())


def test_life_against_stress_shows_the_failures_and_the_answer(under_volts, lives_by_volts):
    (ax,) = under_volts.plot("life_stress").axes
    volts, time = line(ax, "Failed")
    for tested, lives in lives_by_volts.items():
        assert_allclose(time[volts == tested], lives)
    answer = interval(under_volts, "calibrated", None, "b_life:10")
    assert_allclose(line(ax, "B10 at Volts=5"), [[5, 5], answer])


def test_with_two_stresses_times_are_adjusted_to_the_other_one_in_use():
    time = np.array([3, 5, 8, 13, 21, 34, 55, 89.0])
    volts, load = np.array([40, 40, 20, 40, 20, 40, 20, 20]), np.array([2, 2, 2, 1, 2, 1, 1, 1])
    data = lt.LifeTest(time, [*"a" * 7, None], conditions={"Volts": volts, "Load": load})
    fit = quick(data, stress={"Volts": "power", "Load": "linear"}, use={"Volts": 10, "Load": 0})
    against_volts, _ = fit.plot("life_stress").axes
    adjusted = time * np.exp(value(fit, "mle", "a", "slope:Load") * (0 - load))
    assert_allclose(line(against_volts, "Failed"), [volts[:7], adjusted[:7]])
    assert_allclose(line(against_volts, "Still working"), [volts[7:], adjusted[7:]])


def test_a_factor_has_a_place_for_each_level(volts_test, lives_by_volts):
    (ax,) = quick(volts_test, stress="Volts=factor").plot("life_stress").axes
    medians = [np.log(2) * lives.mean() for lives in lives_by_volts.values()]
    assert [text.get_text() for text in ax.get_xticklabels()] == ["10", "20", "40"]
    assert_allclose(line(ax, "Median life"), [ax.get_xticks(), medians], rtol=1e-6)


def test_totals_show_the_median_from_each_levels_own_rate(totals_under_volts):
    (ax,) = totals_under_volts.plot("life_stress").axes
    medians = np.log(2) * np.array([9000 / 3, 4000 / 8, 1000 / 5])
    assert_allclose(line(ax, "Median from each level's failures"), [[10, 20, 40], medians])


def test_each_group_has_its_observed_and_fitted_reliability(grouped_by_volts, lives_by_volts):
    (ax,) = grouped_by_volts.plot("reliability").axes
    for (volts, lives), (time, observed) in zip(lives_by_volts.items(), steps(ax), strict=True):
        assert_allclose(time[1:-1], lives)
        assert_allclose(observed[:-1], np.linspace(1, 0, 9), atol=1e-12)
        time, fitted = line(ax, f"Volts={volts}")
        assert_allclose(fitted, fitted_weibull(grouped_by_volts.groups[f"Volts={volts}"]).sf(time))
        assert ax.get_xlim()[1] >= lives[-1]


def test_all_groups_share_the_first_ones_paper(grouped_by_volts, lives_by_volts):
    (ax,) = grouped_by_volts.plot("probability").axes
    first = fitted_weibull(grouped_by_volts.groups["Volts=10"])
    heights = np.log(first.ppf(midpoint_positions(8)))
    assert_allclose(points(ax), [[lives, heights] for lives in lives_by_volts.values()])
    for i, (group, fit) in enumerate(grouped_by_volts.groups.items()):
        time, height = line(ax, group)
        fraction_failed = fitted_weibull(fit).cdf(time)
        is_shown = (fraction_failed > 0.01) & (fraction_failed < 0.99)
        assert_allclose(height[is_shown], np.log(first.ppf(fraction_failed[is_shown])))
        _, lower, upper = band(ax, i)
        assert ((lower < height) & (height < upper))[is_shown].all()


def test_the_lives_of_groups_are_those_of_their_tables(grouped_by_volts):
    rows = forest(grouped_by_volts.plot("lives").axes[0])
    assert list(rows) == ["Volts=10", "Volts=20", "Volts=40"]
    for group, fit in grouped_by_volts.groups.items():
        ends = interval(fit, "calibrated", None, "b_life:10")
        assert_allclose(rows[group], [fitted_weibull(fit).ppf(0.1), *ends])
