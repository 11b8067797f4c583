"""Answers that depend on the family: the check, the envelope, and the advice."""

import json

import envelope
import numpy as np
import pytest
from helpers import DATA, Z, advised, interval, message, printed, quick, value, verdicts
from scipy import stats

import lifetest as lt
from lifetest.analysis.model.building import model_of
from lifetest.analysis.model.rivals import Ranking, combinations
from lifetest.models.families.catalogue import RIVALS

FIELD = DATA / "answers" / "auto_field.csv"  # 10 failures among 5,000 young units
NAMES = [family.name for family in RIVALS]


def b10(fit, method="calibrated", cause=None):
    return interval(fit, method, cause, "b_life:10")


def evenly(distribution, units, end):
    """Lives at evenly spread quantiles, censored at `end`."""
    lives = distribution.ppf((np.arange(units) + 0.5) / units)
    return np.minimum(lives, end), np.where(lives <= end, "a", None)


def test_the_default_exponential_warns_with_the_rivals_answers():
    fit = quick(FIELD)
    assert verdicts(fit) | {"family_dependence": "pass"} == dict.fromkeys(fit.checks.name, "pass")
    assert verdicts(fit)["family_dependence"] == "warn"
    time, cause = fit.data.time, fit.data.code
    seen = stats.CensoredData(time[cause >= 0], right=np.repeat(1000.0, 4990))
    shape, _, scale = stats.weibull_min.fit(seen, floc=0)
    text = message(fit, "family_dependence")
    assert f"the weibull gives {stats.weibull_min.ppf(0.1, shape, scale=scale):,.0f}"[:-1] in text
    assert advised(text) == {"family": "auto"}
    assert "beyond the oldest unit, which ran 1,000 hours" in printed(fit)


def test_a_stated_assumption_is_a_plain_line():
    for options, words in (
        ({"family": "exponential"}, "This assumes a constant failure rate, as you stated."),
        ({"family": "weibull", "fix": "shape=2"}, "the weibull (shape fixed at 2), as you stated."),
    ):
        fit = quick(FIELD, **options)
        assert verdicts(fit)["family_dependence"] == "pass"
        assert words in printed(fit).split("Posterior and checks")[0]


def test_an_assumption_that_cannot_be_checked_is_said():
    for data in (lt.LifeTest([100], [None], count=[9]), lt.LifeTest([0, 3, 8, 9])):
        for family in (None, "auto"):
            fit = quick(data, family=family)
            assert json.loads(fit.to_json())["headline"] == "calibrated"
            assert "cannot check" in message(fit, "family_dependence")


def test_each_reliability_is_checked():
    data = lt.LifeTest(*evenly(stats.weibull_min(2, scale=100), 80, 70))
    inside = quick(data, family="weibull", times=40)
    assert verdicts(inside)["family_dependence"] == "pass"
    assert "oldest" not in printed(inside)
    for far in (quick(data, family="weibull", times=[40, 400]), inside.answer(times=400)):
        assert "For the reliability at 400" in message(far, "family_dependence")
        assert "The reliability at 400 lies beyond the oldest unit" in printed(far)


def test_auto_gives_the_envelope_of_the_rivals_own_bounds(tmp_path):
    fit, each = quick(FIELD, family="auto"), [quick(FIELD, family=name) for name in NAMES]
    ends = np.array([b10(rival) for rival in each])
    assert b10(fit, "envelope") == pytest.approx((ends[:, 0].min(), ends[:, 1].max()))
    assert b10(fit, "envelope")[0] == pytest.approx(3500, rel=0.03)
    assert json.loads(fit.to_json())["headline"] == "envelope"
    assert set(fit.checks.verdict) == {"pass"}
    assert interval(fit, "envelope", "failure", "shape") is None
    fit.save(tmp_path / "fit.nc")
    assert b10(lt.load(tmp_path / "fit.nc").answer(), "envelope") == pytest.approx(
        b10(fit, "envelope")
    )


def test_compare_agrees_with_auto():
    fit, ranked = quick(FIELD, family="auto"), lt.compare_families(FIELD, family="auto", seed=0)
    assert ranked.families == json.loads(fit.to_json())["families"]
    assert ranked.envelope[["lower", "upper"]].values[0] == pytest.approx(b10(fit, "envelope"))
    rows = ranked.ranking.set_index("family")
    assert sorted(rows.index[rows.rival]) == sorted(NAMES)
    for name in ("exponential", "lognormal"):
        ends = rows.loc[name, ["lower", "upper"]].tolist()
        assert ends == pytest.approx(b10(quick(FIELD, family=name)))


def test_a_family_that_fits_far_worse_is_no_rival():
    fit = quick(lt.LifeTest(*evenly(stats.lognorm(1), 400, np.inf)), family="auto")
    assert "weibull" not in message(fit, "family_dependence")
    assert json.loads(fit.to_json())["families"] == {"a": "lognormal"}


def test_groups_share_their_rivals():
    time, cause = evenly(stats.weibull_min(2, scale=100), 300, 25)
    design = {"Design": ["A"] * 300 + ["B"] * 300}
    data = lt.LifeTest([*time, *(2 * time)], [*cause, *cause], conditions=design)
    fit = quick(data, family="auto", group="Design")
    first, second = (np.array(b10(part, "envelope")) for part in fit.groups.values())
    assert second == pytest.approx(2 * first, rel=1e-3)
    assert "envelope of the 95% calibrated" in printed(fit)


@pytest.mark.parametrize("title", ["Inspected five times, 15 of 300", "Two causes, 24 of 800"])
def test_the_benchmark_applies_the_same_rule(title):
    rng = np.random.default_rng(3)
    _, ageing, tests = envelope.simulated(title, lt.Lognormal(0, 1), 12, rng)
    for i, patterns in enumerate(envelope.rival_patterns(ageing, tests)):
        test = tests[i : i + 1]
        counts = np.append(test.failed, test.leaving - test.failed).astype(int)
        data = lt.LifeTest(
            lower=np.append(test.last_working, test.time),
            upper=np.append(test.time, np.nan * test.time),
            cause=[*map(str, test.code[0] + 1), *[None] * test.time.size],
            count=counts,
        )
        model = model_of(data, "flat", None)
        found = combinations(model, Ranking([model], range(len(data.causes))).rivals)
        places = [tuple(RIVALS.index(law.family) for law in laws) for laws in found]
        assert (places[0], set(places)) == (patterns[0], set(patterns))


@pytest.mark.slow
def test_the_envelope_keeps_its_level_where_the_chosen_family_does_not():
    found = envelope.measured("Inspected five times, 15 of 300", "early Weibull", 1500)
    assert found["envelope"].max() < 5 + 100 * Z * np.sqrt(0.05 * 0.95 / 1500)
    assert found["exponential"].max() > 20


def test_failures_that_die_away_get_a_limited_family_and_its_fraction():
    weak, _ = evenly(stats.weibull_min(0.8, scale=30), 30, np.inf)
    data = lt.LifeTest([*weak, 1400], ["a"] * 30 + [None], count=[1] * 30 + [3970])
    advice = advised(message(quick(data), "constant_hazard"))
    assert advice == {"family": "limited-weibull"}
    assert advised(message(lt.compare_families(data, family="auto", seed=0), "family:a")) == advice
    for family in ("lognormal", "auto"):
        assert advised(message(quick(data, family=family), "family_dependence")) == advice
    fit = quick(data, **advice, bootstrap=50)
    assert {verdicts(fit)[name] for name in ("fitted_hazard", "family_dependence")} == {"pass"}
    assert "approximate_bounds" not in verdicts(fit)
    assert value(fit, "mle", "a", "fraction") == pytest.approx(30 / 4000, rel=1e-4)
    assert "an estimated 0.75% of the units can fail" in printed(fit)


def test_advice_is_for_all_causes_together():
    """Both wear out, but only the first fails often enough to show it."""
    lives = [
        stats.weibull_min(3, scale=scale).rvs(60, random_state=1 + i)
        for i, scale in enumerate((100, 200))
    ]
    data = lt.LifeTest(np.min(lives, 0), np.array(["often", "seldom"])[np.argmin(lives, 0)])
    fit = quick(data, **advised(message(quick(data), "constant_hazard")), bootstrap=50)
    assert "exponential" not in json.loads(fit.to_json())["families"].values()
    assert {verdicts(fit)[name] for name in ("fitted_hazard", "family_dependence")} == {"pass"}


@pytest.mark.slow
def test_no_family_is_advised_where_none_fits():
    humps = [*evenly(stats.norm(10, 1), 60, np.inf)[0], *evenly(stats.norm(100, 5), 60, np.inf)[0]]
    text = message(quick(lt.LifeTest(humps)), "constant_hazard")
    assert "None of the families that were tried fits" in text
    assert "family=" not in text


@pytest.mark.slow
def test_columns_that_hide_each_other_are_tested_together():
    text = message(quick(DATA / "answers" / "two_stresses.csv", family="weibull"), "pooling")
    assert "'Temp (°C)' and 'RH (%)' together" in text
    stress = {"Temp (°C)": "arrhenius", "RH (%)": "power"}
    assert f"stress={stress}" in text
    fit = quick(DATA / "answers" / "two_stresses.csv", family="weibull", stress=stress, b_lives=())
    assert verdicts(fit).get("pooling", "pass") == "pass"


def test_a_stress_is_not_advised_where_its_slope_would_be_refused():
    time, _ = evenly(stats.expon(scale=50), 20, np.inf)
    volts = {"Volts": [30] * 20 + [10] * 20}
    data = lt.LifeTest([*time, *[500] * 20], ["a"] * 20 + [None] * 20, conditions=volts)
    assert "Give group='Volts'." in message(quick(data), "pooling")


def test_the_cause_that_leads_is_that_of_the_age_in_question():
    fit = quick(lt.load_example("field"), family="weibull")
    age = value(fit, "mle", None, "b_life:10")
    seal = value(fit.answer(times=age), "mle", "Seal", f"incidence:{age!r}") / 0.1
    assert f"Cause Seal leads in the first {age:,.0f} hours, with {seal:.0%} of the" in printed(fit)
    assert "If every unit ran until it failed, the probability that cause Bearing" in printed(fit)


def test_two_early_failures_are_no_plateau():
    fit = quick(lt.LifeTest([381, 430, 1000], ["a", "a", None], count=[1, 1, 98]))
    assert "limited" not in message(fit, "family_dependence")


def test_auto_does_not_vouch_for_causes_that_it_did_not_choose():
    time, cause = evenly(stats.weibull_min(3, scale=100), 300, 40)
    two = lt.LifeTest([*time, *time], [*cause, *("b" if each else None for each in cause)])
    assert "gives" in message(quick(two, family={"a": "auto"}), "family_dependence")
    stray = lt.LifeTest([*time, 3], [*cause, "stray"])
    text = message(quick(stray, family="auto"), "family_dependence")
    assert "constant failure rate for cause stray, which these data cannot check" in text
    advice = advised(message(quick(stray), "constant_hazard"))
    assert verdicts(quick(stray, **advice))["family_dependence"] == "pass"


@pytest.mark.slow
def test_every_condition_of_use_is_checked():
    time = np.concatenate([evenly(stats.weibull_min(2, scale=s), 10, np.inf)[0] for s in (1, 4)])
    data = lt.LifeTest(time, conditions={"Volts": [20] * 10 + [10] * 10})
    fit = quick(data, family="weibull", stress="Volts=power", use={"Volts": [2, 20]}, b_lives=0.1)
    assert "For the B0.1 life at Volts=20," in message(fit, "family_dependence")


@pytest.mark.parametrize(("shape", "units"), [(0.9, 20), (0.6, 200)])
def test_a_rival_with_an_infinite_mean_opens_the_envelope(shape, units):
    """With 200 units, the loglogistic rules out every finite mean."""
    data = lt.LifeTest(*evenly(stats.fisk(shape, scale=100), units, np.inf))
    lower, upper = interval(quick(data, family="auto"), "envelope", None, "mean_life")
    lognormal = quick(data, family="lognormal")
    assert lower == pytest.approx(interval(lognormal, "calibrated", None, "mean_life")[0])
    assert upper is None or np.isnan(upper)


def grouped(*samples):
    times, causes = (np.concatenate(columns) for columns in zip(*samples, strict=True))
    names = [name for name, (time, _) in zip("ABCDEFGH", samples, strict=False) for _ in time]
    return lt.LifeTest(times, causes, conditions={"Design": names})


def test_auto_takes_a_group_with_no_failure_as_its_advice_promises():
    failing = evenly(stats.weibull_min(2, scale=100), 400, 12)
    data = grouped(failing, (np.full(400, 12.0), np.full(400, None)))
    advice = advised(message(quick(data, group="Design").groups["Design=A"], "family_dependence"))
    assert advice == {"family": "auto"}
    fit = quick(data, group="Design", **advice)
    alone = quick(lt.LifeTest(*failing), **advice)
    assert b10(fit.groups["Design=A"], "envelope") == pytest.approx(b10(alone, "envelope"))
    unfailed = fit.groups["Design=B"]
    steepest = 12 * (400 * np.log(0.9) / np.log(0.05)) ** (1 / 3.84)  # of the shapes it allows for
    assert 12 < b10(unfailed, "envelope")[0] < b10(unfailed)[0] == pytest.approx(steepest, rel=1e-3)
    assert verdicts(unfailed)["too_few_failures"] == "warn"


def test_groups_get_one_advice():
    """Alone, the first group would be told the Weibull, and the second the lognormal."""
    samples = [
        evenly(stats.weibull_min(3, scale=100), 50, np.inf),
        evenly(stats.lognorm(0.4, scale=100), 120, np.inf),
    ]
    apart = [advised(message(quick(lt.LifeTest(*sample)), "constant_hazard")) for sample in samples]
    assert apart[0] != apart[1]
    groups = quick(grouped(*samples), group="Design").groups.values()
    texts = [message(group, "constant_hazard") for group in groups]
    assert advised(texts[0]) == advised(texts[1])
    followed = quick(grouped(*samples), group="Design", bootstrap=50, **advised(texts[0]))
    warns = [verdicts(group)["fitted_hazard"] == "warn" for group in followed.groups.values()]
    assert warns == ["this one alone will still warn" in text for text in texts]
