"""Every row and value that release 1.0.0 gave for these calls is still given.

`data/released-1.0.json.gz` was written by that release. Never regenerate it.
"""

import gzip
import json
from functools import partial

import numpy as np
import pytest
from helpers import DATA

import lifetest as lt

PLAN = lt.Plan(40, "1*20", t1=0.5, t2=1.2)
WEIBULLS = [lt.Weibull(0.8, 3), lt.Weibull(2.5, 1.2)]
RANGES = lt.Prior(shape=(1, 3), b_life=(10, 50, 300))
JUTE = lt.load_example("jute")
KEYS = [
    "setting",
    "quantity",
    "cause",
    "method",
    "source",
    "prior",
    "plan",
    "name",
    "test",
    "kind",
    "case",
    "statistic",
]


def field(size, masked=()):
    rng = np.random.default_rng(size)
    lives = [
        3000 * rng.weibull(0.8, size),
        1200 * rng.weibull(2.5, size),
        rng.uniform(0, 3e3, size),
    ]
    causes = np.array(["shock", "wear", None])[np.argmin(lives, 0)]
    causes[: len(masked)] = masked
    return lt.LifeTest(np.min(lives, 0).round(1) + 1, causes)


def fit(data, *prior, **options):
    return lt.analyze(data, *prior, **{"mcmc": False, "bootstrap": 200, "seed": 3} | options)


def simulated(truth, **options):
    return lt.simulate(truth, PLAN, seed=5, **options)


weibull = partial(fit, family="weibull")
study = partial(lt.run_study, plan=PLAN, seed=2, workers=1)
CALLS = {
    "jute": lambda: fit(JUTE, times=[100], losses=["linex:-500", "gelf:2"], bootstrap=None),
    "gamma prior": lambda: fit(JUTE, lt.Gamma(2, 1500), level=0.9),
    "earlier fit": lambda: fit(lt.load_example("jute-II"), fit(JUTE, "jeffreys")),
    "unseen cause": lambda: fit(JUTE.restated(causes="1,2,3")),
    "no failure": lambda: fit(lt.LifeTest([1000], [None], count=[10])),
    "masked": lambda: fit(simulated([0.6, 0.8], masking=0.3), times=0.5),
    "masked sets": lambda: fit(field(40, ["shock|wear", "wear|leak", "leak", "?"])),
    "tangled": lambda: fit(lt.LifeTest([1, 2, 3, 4, 5], ["a|b", "a|b", "c", "c", None])),
    "weibull": lambda: weibull(JUTE, times=[100], b_lives=[1, 50]),
    "weibull ranges": lambda: weibull(JUTE, RANGES),
    "weibull earlier": lambda: fit(lt.load_example("jute-II"), weibull(JUTE)),
    "weibull field": lambda: weibull(field(60), times=500),
    "weibull large": lambda: weibull(field(3000), bootstrap=0),
    "weibull masked": lambda: weibull(simulated(WEIBULLS, masking=0.3)),
    "weibull thin": lambda: weibull(lt.LifeTest([1, 2, 3, 4, 5], ["a", "a", "b", "a", "c"])),
    "mixed": lambda: fit(field(60), family={"wear": "weibull"}),
    "answer": lambda: weibull(field(60)).answer(times=[10, 900], b_lives=5),
    "function": lambda: fit(JUTE).estimate(lambda rate: rate["1"] / rate["2"], losses="gelf:0.5"),
    "forecast": lambda: fit(JUTE).forecast(100),
    "weibull forecast": lambda: weibull(field(60)).forecast(300),
    "diagnose": lambda: lt.diagnose(fit(JUTE, lt.Gamma(2, 1500)), replicates=199),
    "weibull diagnose": lambda: lt.diagnose(weibull(field(60)), replicates=99),
    "families": lambda: lt.compare_families(field(60), seed=1),
    "priors": lambda: lt.compare_priors(JUTE, [lt.Gamma(2, 1500), "jeffreys"], seed=1),
    "weibull priors": lambda: lt.compare_priors(weibull(JUTE), [RANGES], quantity="b_life:10"),
    "study": lambda: study([0.6, 0.8], priors=["log-flat", "ip"], replicates=300, bootstrap=50),
    "masked study": lambda: study([0.6, 0.8], masking=0.2, replicates=20),
    "weibull study": lambda: study(WEIBULLS, replicates=10, bootstrap=20, b_lives=10),
    "wrong study": lambda: study(WEIBULLS, family="exponential", replicates=100),
    "plan": lambda: lt.evaluate_plan([0.6, WEIBULLS[1]], PLAN, costs={"unit": 5, "time": 9}),
    "plan from a prior": lambda: lt.evaluate_plan([RANGES], JUTE.plan, family="weibull"),
    "plan from a fit": lambda: lt.evaluate_plan(weibull(JUTE), JUTE.plan),
    "optimum": lambda: lt.optimize_plan(WEIBULLS, 12, 5, criterion="b_life:10"),
    "size": lambda: lt.size_test([lt.Weibull(2, 100)], 0.3, costs={"unit": 5, "time": 1}),
}


def holds(old, new, where):
    """Whether everything in `old` is in `new`. Wording may change."""
    if isinstance(old, dict):
        for key in old.keys() - {"notes", "message"}:
            holds(old[key], new[key], f"{where}.{key}")
    elif isinstance(old, list) and (isinstance(old[0], dict) if old else where.endswith("checks")):
        rows = iter(new)  # the old rows keep their order among the new
        for row in old:
            label = {
                key: row[key] for key in KEYS if isinstance(row.get(key), str | None) and key in row
            }
            found = next((each for each in rows if label.items() <= each.items()), None)
            assert found is not None, f"{where} lacks {row}"
            holds(row, found, f"{where}{list(label.values())}")
    else:
        assert new == (pytest.approx(old, 1e-5, 1e-9) if isinstance(old, float) else old), where


@pytest.mark.parametrize("name", CALLS)
def test_released_results_stand(name):
    released = json.loads(gzip.decompress((DATA / "released-1.0.json.gz").read_bytes()))
    holds(released[name], json.loads(CALLS[name]().to_json()), name)
