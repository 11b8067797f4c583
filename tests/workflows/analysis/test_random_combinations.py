"""Random combinations of family, causes, masking, censoring and stress, with few failures or none,
each held against a plain SciPy likelihood."""

import os

import numpy as np
import pandas as pd
import pytest
from helpers import Z, interval, quick, strict_json, value, verdicts
from plain_likelihood import FAMILIES, PlainModel

import lifetest as lt

CASES = int(os.environ.get("LIFETEST_RANDOM_CASES", "40"))
QUICK = 4
Z95 = 1.959964
# The percentage of the B-life that is the family's scale.
SCALE_IS = {"weibull": 100 - 100 / np.e, "loglogistic": 50, "frechet": 100 / np.e}
REASONS = ("no MLE", "Nothing failed", "under two failures", "never fail", "could not be found")


def random_case(seed):
    """Weibull or lognormal lives, whatever family is then fitted."""
    rng = np.random.default_rng([22, seed])
    family = list(FAMILIES)[seed % len(FAMILIES)]
    causes, stressed = ["A", "B"][: rng.choice([1, 1, 2])], rng.random() < 0.3
    failures = rng.choice([0, 1, 3, 6, 12, 30], p=[0.08, 0.08, 0.14, 0.25, 0.25, 0.2])
    units = int(max(failures, 4) * rng.choice([1.5, 3, 8]))
    load = rng.integers(0, 3, units) * stressed
    noise = rng.normal if rng.random() < 0.5 else lambda size: -rng.gumbel(size=size)
    spread = rng.uniform(0.3, 1.3, (len(causes), 1))
    lives = np.exp(6 + spread * noise(size=(len(causes), units)) - 0.5 * load)
    life, cause = lives.min(0), np.array(causes, object)[lives.argmin(0)]
    censoring = rng.choice(["at a time", "at a failure", "staggered", "inspected", "late entry"])
    ages = rng.uniform(0.2, 1, units) if censoring == "staggered" else np.ones(units)
    order = np.append(0, np.sort(life / ages))
    end = ages * order[failures : failures + 2].mean()
    if censoring == "at a failure" and failures:
        end = ages * order[failures]
    failed = life <= end
    lower, upper = np.minimum(life, end), np.where(failed, life, np.nan)
    if censoring == "inspected":
        upper = np.ceil(upper / end * 5) * end / 5
        lower = np.where(failed, np.maximum(upper - end / 5, 0), end)
    entry = np.zeros(units)
    if censoring == "late entry":
        entry = np.where(rng.random(units) < 0.5, lower * rng.uniform(0, 0.5, units), 0)
    if len(causes) > 1 and rng.random() < 0.5:
        cause[rng.random(units) < 0.2] = "?"
    columns = {"lower": lower, "upper": upper, "entry": entry, "load": load}
    rows = pd.DataFrame(columns | {"cause": np.where(failed, cause, None)})
    return rows, family, causes, stressed


def analysed(rows, family, causes, stressed, **options):
    data = lt.LifeTest(
        cause=[each if isinstance(each, str) else None for each in rows.cause],
        causes=causes,
        conditions={"load": rows.load} if stressed else None,
        **{name: rows[name] for name in ("lower", "upper", "entry")},
    )
    stress = {"stress": {"load": "linear"}, "use": {"load": 0}} if stressed else {}
    return quick(data, family=family, **stress, **options)


def said(fit):
    return " ".join([*fit.notes, *fit.checks.message])


@pytest.mark.parametrize(
    "seed", [pytest.param(n, marks=[pytest.mark.slow] * (n >= QUICK)) for n in range(CASES)]
)
def test_a_random_combination(seed):
    rows, family, causes, stressed = random_case(seed)
    if stressed and rows.load[rows.upper.notna()].nunique() < 2:
        with pytest.raises(lt.InputError, match="cannot say how life depends"):
            analysed(rows, family, causes, stressed)
        return
    fit = analysed(rows, family, causes, stressed)
    strict_json(fit.to_json())
    assert "nan" not in repr(fit).split()
    assert "family_dependence" in set(fit.checks.name)
    life, ends = (
        value(fit, "mle", None, "b_life:10"),
        interval(fit, "calibrated", None, "b_life:10"),
    )
    if life is None or ends is None:
        assert any(reason in said(fit) for reason in REASONS)
        return
    failing = [cause for cause in causes if rows.cause.isin([cause]).any()]
    plain = PlainModel(rows, family, failing, stressed)
    estimates = [
        (name, value(fit, "mle", cause, name)) for cause in failing for name in plain.names
    ]
    if any(estimate is None for _, estimate in estimates) or (
        len(failing) < len(fit.record.result.model.cause_models) and fit.data.masked
    ):
        assert any(reason in said(fit) for reason in (*REASONS, "masked"))
        return
    mle = np.array([plain.linked(*each) for each in estimates])
    if "too_few_failures" in set(fit.checks.name):  # the MLE of such a shape means nothing
        return
    assert plain.log_likelihood(mle) == pytest.approx(fit.log_likelihood, abs=1e-3)
    assert plain.highest(mle, tries=1) < fit.log_likelihood + 1e-3
    assert plain.b10_is(life)(mle) == pytest.approx(0, abs=1e-6)
    check_parameter(fit, plain, mle)
    check_life(fit, plain, mle, life, ends)
    check_agreement(fit, family, failing, ends)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1000, 1000 + CASES // 2))
def test_a_random_combination_with_a_chosen_family_or_a_known_slope(seed):
    rows, _, causes, stressed = random_case(seed)
    family, options = ["auto", None, "weibull"][seed % 3], {}
    if stressed:
        options = {"fix": "slope=-0.5"} if seed % 2 else {"prior": "slope:-0.7,-0.3"}
    fit = analysed(rows, family, causes, stressed, **options)
    ends = interval(fit, strict_json(fit.to_json())["headline"], None, "b_life:10")
    own = interval(fit, "calibrated", None, "b_life:10")
    assert "nan" not in repr(fit).split()
    if ends is None:
        assert any(reason in said(fit) for reason in REASONS)
        assert "warn" in set(fit.checks.verdict)
    elif "prior" not in options:
        assert ends[0] <= own[0]
        assert not ends[1] < own[1]
    if family is None and rows.upper.notna().sum() < 2:
        assert verdicts(fit)["family_dependence"] == "warn"


def check_parameter(fit, plain, mle):
    """A finite likelihood-ratio bound has the root z."""
    name = plain.names[0]
    for end in plain.linked(name, np.array(interval(fit, "lr", plain.causes[0], name), float)):
        if np.isfinite(end):
            assert plain.root(mle, lambda v, end=end: v[0] - end) == pytest.approx(Z95, abs=0.03)


def check_life(fit, plain, mle, life, ends):
    """Calibration moves the critical root, but not far. An open end has a smaller root far out."""
    reach = (0.7 if "fraction" in plain.names else 1.3) + 0.3 * plain.stressed
    for side, end in zip(("lower", "upper"), np.array(ends, float), strict=True):
        if end > 0:
            assert plain.root(mle, plain.b10_is(end)) == pytest.approx(Z95, abs=reach)
        elif f"search for the {side} bound on the B10 life" not in said(fit):
            assert f"no {side} bound on the B10 life" in said(fit)
            far = life * (1e3 if side == "upper" else 1e-3)
            assert plain.root(mle, plain.b10_is(far)) < Z95 + reach


def check_agreement(fit, family, causes, ends):
    """Bounds on a life, on the reliability then, and on the parameter that is a life."""
    percent = SCALE_IS.get(family, 50)
    times = [float(f"{end:.6g}") for end in np.array(ends, float) if end > 0]
    asked = fit.answer(times=times, b_lives=[10, percent])
    np.testing.assert_allclose(
        np.array(interval(asked, "calibrated", None, "b_life:10"), float),
        np.array(ends, float),
        1e-3,
    )
    rows = asked.intervals.query("method == 'calibrated'")
    for row in rows[rows.cause.isna() & rows.quantity.str.startswith("reliability")].itertuples():
        # Each has its own Monte Carlo error, which with three failures reaches a fifth of H.
        assert min(abs(row.lower - 0.9), abs(row.upper - 0.9)) < 0.02
    own = np.array(
        rows[rows.cause == causes[0]]
        .query("quantity.str.startswith('b_life')")[["lower", "upper"]]
        .iloc[-1],
        float,
    )
    if family in SCALE_IS or family == "lognormal":
        name = FAMILIES[family][1][-1]
        scale = np.array(interval(fit, "calibrated", causes[0], name), float)
        logs = scale if family == "lognormal" else np.log(scale)
        noise = relative_errors(fit, causes[0], name) + relative_errors(
            asked, causes[0], f"b_life:{percent!r}"
        )
        assert not (np.abs(logs - np.log(own)) > 2e-3 + Z * noise).any()
        np.testing.assert_array_equal(np.isnan(logs), np.isnan(own))


def relative_errors(result, cause, quantity):
    """The Monte Carlo errors of both calibrated ends, on the log scale."""
    ends = np.array(interval(result, "calibrated", cause, quantity), float)
    for row in strict_json(result.to_json()).get("bound_errors", []):
        if (row["cause"], row["quantity"]) == (cause, quantity):
            errors = np.nan_to_num(np.array([row["lower"], row["upper"]], float))
            return errors if quantity == "mu" else errors / ends
    return np.zeros(2)
