"""What the answer says of groups, above all of those with too few failures for an estimate."""

import numpy as np
import pytest
from helpers import advised, interval, message, printed, quick, value, verdicts
from scipy import stats

import lifetest as lt


def spread(law, units, end=np.inf):
    """Evenly spread lives as a group: those before `end`, the number of survivors, and `end`."""
    lives = law.ppf((np.arange(units) + 0.5) / units)
    return lives[lives < end], int((lives >= end).sum()), end


def designs(*groups, **columns):
    """A test of the groups A, B and so on, each as (failure times, survivors, their age)."""
    rows = []
    for name, (failures, survivors, end) in zip("ABCD", groups, strict=False):
        rows += [(time, "a", 1, name) for time in failures]
        if survivors:
            rows.append((end, None, survivors, name))
    time, cause, count, design = zip(*rows, strict=True)
    conditions = {name: [level] * len(rows) for name, level in columns.items()}
    return lt.LifeTest(time, cause, count=count, conditions={"Design": design, **conditions})


def b10(fit, method):
    return np.array(interval(fit, method, None, "b_life:10"), float)


WORN = spread(stats.weibull_min(2, scale=500), 20, 700)
ONE_FAILURE = ([2480.0], 29, 2540)


def test_an_mle_from_one_failure_is_no_answer():
    fit = quick(designs(ONE_FAILURE), family="weibull")
    mean_life = value(fit, "mle", None, "mean_life")
    assert mean_life < interval(fit, "calibrated", None, "mean_life")[0]
    for result in (fit, fit.answer(times=500)):
        assert verdicts(result)["too_few_failures"] == "warn"
        assert "The estimate is" not in printed(result)
        assert f"{mean_life:,.0f}" not in printed(result)


def test_one_failure_of_a_minor_cause_leaves_the_whole_unit_its_estimate():
    time, cause = [*WORN[0], 300, 700], [*"a" * len(WORN[0]), "b", None]
    fit = quick(lt.LifeTest(time, cause), family="weibull")
    assert f"The estimate is {value(fit, 'mle', None, 'b_life:10'):.3g}" in printed(fit)


def test_a_group_with_one_failure_is_not_ranked():
    fit = quick(designs(WORN, ONE_FAILURE), family="weibull", group="Design")
    assert "The B10 life of Design=B has no estimate" in printed(fit)
    assert "longest" not in printed(fit)
    below, above = (b10(group, "calibrated") for group in fit.groups.values())
    ratio = fit.intervals.query("method == 'mover'")[["lower", "upper"]].to_numpy(float)[0]
    assert ratio == pytest.approx(above / below[::-1])


def test_a_group_with_no_failure_is_not_ranked_below_one_with_an_estimate():
    data = designs(WORN, ([200, 500, 700, 800], 30, 900), ([], 3, 900))
    text = printed(quick(data, family="exponential", group="Design"))
    assert "Design=C had no failure. Of those with an estimate, Design=B has the longest" in text


def test_equal_groups_have_no_longest():
    text = printed(quick(designs(WORN, WORN), family="exponential", group="Design"))
    assert "No group clearly has the longest B10 life" in text


def test_equal_lives_are_not_claimed_on_a_common_shape_that_is_rejected():
    data = designs(*(spread(stats.weibull_min(shape, scale=500), 50) for shape in (1, 4)))
    text = printed(quick(data, family="weibull", group="Design"))
    assert "Design=B has the longest B10 life" in text
    assert "Shapes differ" in text
    assert "Lives do not" not in text


def test_groups_that_differ_in_their_weak_fractions_are_not_told_that_shapes_do():
    failures = spread(stats.weibull_min(2, scale=100), 25)[0]
    data = designs((failures, 25, 2000), (failures, 150, 2000))
    assert "weak fractions differ" in printed(quick(data, family="limited-weibull", group="Design"))


def test_the_advice_to_fix_a_shape_under_auto_names_the_family():
    data = designs(WORN, ONE_FAILURE)
    fit = quick(data, family="auto", group="Design")
    assert "give family='weibull' with fix='shape=...'" in message(
        fit.groups["Design=B"], "too_few_failures"
    )
    followed = quick(data, family="weibull", fix="shape=2", group="Design")
    assert "too_few_failures" not in verdicts(followed.groups["Design=B"])


@pytest.mark.parametrize(
    ("prior", "family"), [("shape:1.9,2.1", "weibull"), ("sigma:0.5,0.7", "lognormal")]
)
def test_auto_takes_the_family_to_which_a_prior_range_belongs(prior, family):
    data = designs(spread(stats.weibull_min(2, scale=500), 20, 300), ONE_FAILURE)
    auto, named = (quick(data, prior, family=each, group="Design") for each in ("auto", family))
    assert b10(auto.groups["Design=B"], "envelope") == pytest.approx(
        b10(named.groups["Design=B"], "calibrated")
    )
    assert f"This assumes the {family}, with the prior range" in printed(auto)


def test_rivals_borrow_the_range_on_a_slope():
    data = designs(([300, 720, 910], 40, 1000), ([], 40, 1000), TempC=125)
    options = {"stress": "TempC=arrhenius", "use": "TempC=55", "group": "Design"}

    def lower(family, method):
        fit = quick(data, "slope:TempC:0.6,0.8", family=family, **options)
        return b10(fit.groups["Design=B"], method)[0]

    apart = [lower(family, "calibrated") for family in ("weibull", "lognormal", "loglogistic")]
    assert lower("auto", "envelope") == pytest.approx(min(apart), rel=1e-3)


def test_failures_that_die_away_in_one_group_are_told_though_no_family_fits_all():
    weak = (spread(stats.weibull_min(2, scale=90), 31)[0], 69, 2000)
    two_modes = [*spread(stats.norm(100, 5), 30)[0], *spread(stats.norm(1500, 50), 30)[0]]
    fit = quick(designs(weak, (two_modes, 0, 0)), family="weibull", group="Design")
    text = message(fit.groups["Design=A"], "family_dependence")
    assert "die away" in text
    assert "No one family that was tried fits all the groups" in text
    alone = quick(designs(weak), **advised(text))
    assert verdicts(alone)["family_dependence"] == "pass"


def test_the_band_of_one_failure_agrees_with_its_bounds_at_early_ages():
    times = [5.0, 50.0, 200.0, 800.0]
    fit = quick(designs(([790.0], 19, 1050)), family="weibull", times=times)
    bounds = [interval(fit, "calibrated", None, f"reliability:{time:g}")[0] for time in times]
    log_cumulative = fit.record.result.bands.cumulative(np.array(times))[2, -1]
    assert np.exp(-np.exp(log_cumulative)) == pytest.approx(bounds, abs=0.02)


def test_a_band_never_turns_back():
    fit = quick(designs(([400.0, 790.0], 19, 1050)), family="weibull")
    band = fit.record.result.bands.cumulative(np.geomspace(1, 1e5, 60))
    assert (np.diff(band) >= 0).all()


def test_groups_are_compared_by_b10_if_no_b_life_is_asked_for():
    data = lt.LifeTest([10, 20, 30, 5, 9, 16], conditions={"G": list("aaabbb")})
    fit = quick(data, group="G", b_lives=(), times=5)
    assert "no estimate" not in repr(fit)
    ratio = fit.estimates.query("quantity == 'life_ratio:G=b' and method == 'mle'").value.item()
    assert ratio == pytest.approx(60 / 30)
