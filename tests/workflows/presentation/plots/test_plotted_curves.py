"""The timeline, and the curves of reliability, incidence and hazard."""

import numpy as np
from drawn import band, fitted_weibull, line, points, steps, weibull_at_volts
from helpers import interval, quick
from numpy.testing import assert_allclose
from scipy import integrate, stats

import lifetest as lt


def test_the_timeline_has_a_lane_for_each_cause_and_for_survivors(two_rates):
    (ax,) = two_rates.plot("timeline").axes
    lanes = [text.get_text() for text in ax.get_yticklabels()]
    times = {lanes[int(y[0])]: x.tolist() for x, y in points(ax)}
    assert times == {"Cause a": [1, 7], "Cause b": [2, 5, 10], "Withdrawn or censored": [4, 12]}


def test_the_timeline_shows_intervals_as_bars_with_their_counts(inspected):
    (ax,) = inspected.plot("timeline").axes
    bars = [segment[:, 0].tolist() for segment in ax.collections[0].get_segments()]
    assert bars == [[0, 10], [10, 20], [20, 30]]
    assert {text.xy[0]: text.get_text() for text in ax.texts} == {5: "2", 15: "3", 30: "4"}


def test_the_timeline_shows_a_plans_thresholds(jute):
    (ax,) = quick(jute).plot("timeline").axes
    dashed = [line.get_xdata()[0] for line in ax.lines if line.get_linestyle() == "--"]
    assert dashed == [jute.plan.t1, jute.plan.t2]


def test_the_timeline_shows_late_entries():
    (ax,) = quick(lt.LifeTest([5, 6, 7, 9], entry=[0, 2, 2, 3])).plot("timeline").axes
    assert ax.get_yticklabels()[-1].get_text() == "Entered late"
    assert points(ax)[-1].tolist() == [[2, 3], [2, 2]]


def test_reliability_has_the_kaplan_meier_steps(seven_units):
    time, reliability = line(seven_units.plot("reliability").axes[0], "Kaplan-Meier")
    assert time.tolist() == [0, 2, 3, 8, 13, 20]
    assert_allclose(reliability, np.cumprod([1, 6 / 7, 4 / 6, 2 / 3, 1 / 2, 1]))


def test_reliability_has_points_where_units_were_inspected(inspected):
    drawn = line(inspected.plot("reliability").axes[0], "Turnbull")
    assert_allclose(drawn, [[10, 20, 30], [0.8, 0.5, 0.4]], rtol=1e-6)


def test_fitted_reliability_is_the_product_over_the_causes(two_weibulls):
    time, reliability = line(two_weibulls.plot("reliability").axes[0], "MLE, 95% band")
    a, b = (fitted_weibull(two_weibulls, cause) for cause in "ab")
    assert time[-1] == 100
    assert_allclose(reliability, a.sf(time) * b.sf(time))


def test_the_calibrated_band_meets_the_answers_interval(seven_units):
    time, lower, upper = band(seven_units.plot("reliability").axes[0])
    answer = interval(seven_units.answer(times=20), "calibrated", None, "reliability:20")
    assert time[-1] == 20
    assert_allclose([lower[-1], upper[-1]], answer, rtol=0.05)


def test_the_bayesian_band_has_the_quantiles_of_the_gamma_posterior(with_gamma_prior):
    (ax,) = with_gamma_prior.plot("reliability").axes
    time, lower, upper = band(ax)
    _, median = line(ax, "posterior median, 95% band")
    rates = stats.gamma(7, scale=1 / 84).ppf([0.975, 0.5, 0.025])
    assert_allclose(-np.log([lower, median, upper]), np.outer(rates, time), rtol=0.02)


def test_reliability_under_stress_is_at_the_use_condition(under_volts):
    (ax,) = under_volts.plot("reliability").axes
    time, reliability = line(ax, "At Volts=5: MLE, 95% band")
    assert_allclose(reliability, weibull_at_volts(under_volts, 5).sf(time))
    assert_allclose(reliability[-1], 0.5, atol=0.01)
    assert not steps(ax)


def test_incidence_has_the_aalen_johansen_steps(two_rates):
    (time, of_a), (_, of_b) = steps(two_rates.plot("incidence").axes[0])
    assert time.tolist() == [0, 1, 2, 5, 7, 10, 12]
    # The first two failures take 1/7 each. The survivor at time 4 leaves 5/7 among four units.
    assert_allclose(of_a, np.cumsum([0, 1 / 7, 0, 0, 5 / 28, 0, 0]))
    assert_allclose(of_b, np.cumsum([0, 0, 1 / 7, 5 / 28, 0, 5 / 28, 0]))


def test_fitted_incidence_is_the_integral_of_each_causes_density(two_weibulls):
    time, incidence = line(two_weibulls.plot("incidence").axes[0], "Cause b")
    a, b = (fitted_weibull(two_weibulls, cause) for cause in "ab")
    expected = [integrate.quad(lambda t: b.pdf(t) * a.sf(t), 0, end)[0] for end in time]
    assert_allclose(incidence, expected, atol=1e-6)


def test_masked_failures_get_an_incidence_curve_of_their_own():
    """Two of six failures are masked, and the total rate is 6/28."""
    fit = quick(lt.LifeTest([1, 2, 3, 4, 5, 6, 7], [*"a?ba?b", None]))
    time, incidence = line(fit.plot("incidence").axes[0], "Unknown cause")
    assert_allclose(incidence, stats.expon(scale=28 / 6).cdf(time) / 3, rtol=1e-6)


def test_the_hazards_are_the_weibulls_and_their_sum(two_weibulls):
    (ax,) = two_weibulls.plot("hazard").axes
    time, total = line(ax, "Whole unit")
    for cause in "ab":
        weibull = fitted_weibull(two_weibulls, cause)
        assert_allclose(line(ax, f"Cause {cause}")[1], weibull.pdf(time) / weibull.sf(time))
    assert_allclose(total, line(ax, "Cause a")[1] + line(ax, "Cause b")[1])


def test_the_band_of_a_constant_hazard_is_walds_on_the_log_scale(seven_units):
    _, lower, upper = band(seven_units.plot("hazard").axes[0])
    factor = np.exp(stats.norm.ppf(0.975) / np.sqrt(5))
    assert_allclose(lower, 5 / 54 / factor, rtol=1e-5)
    assert_allclose(upper, 5 / 54 * factor, rtol=1e-5)


def test_dollar_signs_in_a_use_condition_are_not_read_as_mathematics():
    data = lt.LifeTest([1, 2, 3, 4], [*"aaaa"], conditions={"Lot": ["$x_$", "$y_$"] * 2})
    figure = quick(data, stress="Lot=factor").plot("reliability")
    figure.canvas.draw()
    (entry,) = figure.axes[0].get_legend().get_texts()
    assert entry.get_text() == r"At Lot=\$x_\$: MLE, 95% band"
