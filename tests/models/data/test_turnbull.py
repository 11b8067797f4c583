"""Turnbull's estimate, against closed forms and the conditions for a maximum."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from helpers import quick
from scipy import optimize

import lifetest as lt
from lifetest.models.data import turnbull


def inspected(units, causes, *, visits=4, late=False):
    """Each unit has inspections of its own. `upper` is NaN for a survivor."""
    rng = np.random.default_rng(1)
    entry = np.zeros(units)
    if late:
        entry[::2] = rng.uniform(0, 1, units // 2)
    life = np.sqrt(entry**2 + rng.exponential(size=units))[:, None]
    times = entry[:, None] + np.cumsum(rng.uniform(0, 0.8, (units, visits)), axis=1)
    lower = np.where(times < life, times, entry[:, None]).max(1)
    upper = np.where(times >= life, times, np.inf).min(1)
    failed = np.isfinite(upper)
    cause = np.where(failed, rng.choice(list(causes), units), None)
    return {
        "lower": lower,
        "upper": np.where(failed, upper, np.nan),
        "cause": cause,
        "entry": entry,
    }


def test_thousands_of_separate_intervals_of_eight_causes_give_the_plain_shares():
    lower = np.arange(1.0, 3001)
    cause = np.random.default_rng(1).choice(list("abcdefgh"), 3000)
    curves = lt.LifeTest(lower=lower, upper=lower + 0.5, cause=cause).to_curves()
    for name in "abcdefgh":
        expected = np.cumsum(cause == name) / 3000
        assert curves[f"incidence:{name}"].to_numpy() == pytest.approx(expected, abs=1e-9)


def test_one_inspection_of_each_unit_gives_the_isotonic_regression():
    rows = inspected(3000, "a", visits=1)
    failed = np.isfinite(rows["upper"])
    seen = np.where(failed, rows["upper"], rows["lower"])
    order = np.argsort(seen)
    expected = optimize.isotonic_regression(failed[order].astype(float)).x
    curves = lt.LifeTest(**rows).to_curves()
    found = np.append(0, 1 - curves.reliability)[np.searchsorted(curves.time, seen[order], "right")]
    assert found == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("late", [False, True])
@pytest.mark.parametrize("causes", ["a", "abc"])
def test_no_shift_of_mass_to_any_time_or_cause_raises_the_likelihood(causes, late):
    rows = inspected(600, causes, late=late)
    curves = lt.LifeTest(**rows).to_curves()
    lower, upper, entry = (rows[name][:, None] for name in ("lower", "upper", "entry"))

    def fits(times, cause):
        """Whether a failure at each time agrees with each unit's record."""
        in_interval = (times <= upper) & (rows["cause"] == cause)[:, None]
        return (times > lower) & (in_interval | np.isnan(upper))

    time, reliability = curves.time.to_numpy(), curves.reliability.to_numpy()
    chance = np.isnan(rows["upper"]) * reliability[-1]
    for cause in causes:
        chance += fits(time, cause) @ np.diff(curves[f"incidence:{cause}"], prepend=0)
    entered = np.append(1, reliability)[np.searchsorted(time, rows["entry"], "right")]
    anywhere = np.append(np.unique(np.nan_to_num([lower, upper, entry]))[1:], 99)
    for cause in causes:
        gain = (1 / chance) @ fits(anywhere, cause) - (1 / entered) @ (anywhere > entry)
        assert gain.max() < 1e-3


def test_a_cause_that_no_inspection_places_is_shared_equally():
    curves = lt.LifeTest(lower=[0, 0, 1], upper=[2, 1, 2], cause=["a", "b", "b"]).to_curves()
    assert curves["incidence:a"].tolist() == pytest.approx([1 / 6, 1 / 3])
    assert curves.se.isna().all()


def test_a_risk_set_may_empty_hundreds_of_times():
    entry = np.arange(1.0, 501)
    curves = lt.LifeTest(lower=entry + 0.1, upper=entry + 0.5, entry=entry).to_curves()
    assert curves.failures.to_numpy() == pytest.approx(np.ones(500))
    assert curves.at_risk.to_numpy() == pytest.approx(np.ones(500))


def test_no_failures_give_no_steps():
    assert lt.LifeTest(lower=[1, 2], upper=[None, None], entry=[0, 1]).to_curves().empty


def test_the_frame_and_the_plots_say_if_it_did_not_converge(monkeypatch):
    data = lt.LifeTest(**inspected(60, "ab"))
    fit = quick(data)

    def marks(kind):
        figure = fit.plot(kind)
        plt.close(figure)
        return {sum("not converge" in t.get_text() for t in ax.texts) for ax in figure.axes}

    assert data.to_curves().attrs["converged"]
    assert marks("reliability") == {0}
    monkeypatch.setattr(turnbull, "MOST_ROUNDS", 1)
    with pytest.warns(UserWarning, match="did not converge"):
        assert not data.to_curves().attrs["converged"]
    for kind in ("reliability", "incidence", "probability", "goodness"):
        assert marks(kind) == {1}


def test_it_converges_on_a_large_test_with_causes_and_late_entry():
    assert lt.LifeTest(**inspected(20_000, "abc", late=True)).to_curves().attrs["converged"]
