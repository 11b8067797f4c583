"""Probability paper, and the plots whose points should follow the diagonal."""

import numpy as np
from drawn import band, fitted_weibull, line, midpoint_positions, points, weibull_at_volts
from helpers import quick, value
from numpy.testing import assert_allclose
from scipy import stats

import lifetest as lt

# Of `seven_units`: its failure times, the Kaplan-Meier estimate from 0 on, and each step's middle.
FAILURE_TIMES = np.array([2, 3, 8, 13])
KAPLAN_MEIER = np.cumprod([1, 6 / 7, 4 / 6, 2 / 3, 1 / 2])
POSITIONS = 1 - (KAPLAN_MEIER[:-1] + KAPLAN_MEIER[1:]) / 2
FITTED = stats.expon(scale=54 / 5)


def test_ecdf_pp_and_qq(seven_units):
    ecdf, pp, qq = seven_units.plot("goodness").axes
    assert_allclose(line(ecdf, "Data")[1][:-1], 1 - KAPLAN_MEIER)
    time, fraction_failed = line(ecdf, "MLE")
    assert_allclose(fraction_failed, FITTED.cdf(time))
    assert_allclose(points(pp), [[FITTED.cdf(FAILURE_TIMES), POSITIONS]])
    assert_allclose(points(qq), [[FITTED.ppf(POSITIONS), FAILURE_TIMES]])


def test_total_time_on_test(seven_units):
    time_share, failure_share = line(seven_units.plot("ttt").axes[0], "Cause a")
    # By time 8, say, the units have run 2 + 3 + 3 + 5 + 3 * 8 = 37 hours.
    failures_by_hours = dict(zip((54 * time_share).round(6), 5 * failure_share, strict=True))
    assert failures_by_hours == {0: 0, 14: 1, 20: 3, 37: 4, 47: 5, 54: 5}


def test_ttt_of_a_weibull_is_in_cumulative_hazard(two_weibulls):
    exposure_share, _ = line(two_weibulls.plot("ttt").axes[0], "Cause b")
    data, weibull = two_weibulls.data, fitted_weibull(two_weibulls, "b")

    def exposure(until):
        return -data.count @ weibull.logsf(np.minimum(data.time, until))

    failure_times = data.time[np.array(data.labels) == "b"]
    assert_allclose(exposure_share[1:-1], [exposure(t) / exposure(100) for t in failure_times])


def test_on_probability_paper_a_height_is_the_log_of_the_fitted_quantile(seven_units):
    (ax,) = seven_units.plot("probability").axes
    assert_allclose(points(ax), [[FAILURE_TIMES, np.log(FITTED.ppf(POSITIONS))]])
    percents = np.array([float(text.get_text()) for text in ax.get_yticklabels()])
    assert_allclose(ax.get_yticks(), np.log(FITTED.ppf(percents / 100)))
    time, height = line(ax, "exponential: MLE, 95% band")
    assert_allclose(height, np.log(time))
    _, lower, upper = band(ax)
    assert (lower < height).all()
    assert (height < upper).all()


def test_lognormal_paper_is_linear_in_the_normal_quantile(seven_units):
    fit = quick(seven_units.data, family="lognormal")
    ((_, height),) = points(fit.plot("probability").axes[0])
    mu, sigma = (value(fit, "mle", "a", name) for name in ("mu", "sigma"))
    assert_allclose(height, mu + sigma * stats.norm.ppf(POSITIONS), atol=1e-3)


def test_on_a_causes_paper_the_other_causes_censor(two_rates):
    paper_of_a, _ = two_rates.plot("probability").axes
    positions = 1 - np.array([1 + 6 / 7, 6 / 7 + 4 / 7]) / 2  # 7 are at risk, and then 3
    quantiles = stats.expon(scale=41 / 2).ppf(positions)
    assert_allclose(points(paper_of_a), [[[1, 7], np.log(quantiles)]])


def test_masking_lowers_the_line_to_the_recorded_failures():
    """A third of the failures are masked."""
    fit = quick(lt.LifeTest([1, 2, 3, 4, 5, 6, 7], [*"a?ba?b", None]))
    time, height = line(fit.plot("probability").axes[0], "exponential: MLE, 95% band")
    assert_allclose(height, np.log(time * 2 / 3), atol=1e-6)


def test_each_tested_condition_has_its_points_and_line(under_volts, lives_by_volts):
    (ax,) = under_volts.plot("probability").axes
    at_use = weibull_at_volts(under_volts, 5)
    *fitted_lines, _ = [line.get_xydata().T for line in ax.lines if line.get_linestyle() == "-"]
    for (volts, lives), (time, height) in zip(lives_by_volts.items(), fitted_lines, strict=True):
        heights = np.log(at_use.ppf(midpoint_positions(8)))
        assert_allclose(line(ax, f"Volts={volts}"), [lives, heights])
        stretch = at_use.median() / weibull_at_volts(under_volts, volts).median()
        is_on_paper = height < height.max()
        assert_allclose(height[is_on_paper], np.log(time * stretch)[is_on_paper])
    time, height = line(ax, "At Volts=5")
    assert_allclose(height, np.log(time), atol=1e-9)


def test_residuals_are_each_units_fitted_cumulative_hazard(under_volts, lives_by_volts):
    ((fitted, observed),) = points(under_volts.plot("residuals").axes[0])
    by_volts = [-weibull_at_volts(under_volts, v).logsf(t) for v, t in lives_by_volts.items()]
    assert_allclose(fitted, np.sort(np.concatenate(by_volts)))
    assert_allclose(observed, stats.expon.ppf(midpoint_positions(24)))
