"""How often each calibrated 5% bound errs, for totals of exposure at four stresses.

uv run python benchmarks/totals.py [TESTS]
"""

import sys

import numpy as np

import lifetest as lt
from lifetest.analysis.estimates import bounds
from lifetest.analysis.estimates.asked import Asked
from lifetest.analysis.model.building import model_of
from lifetest.analysis.settings import Settings
from lifetest.common.stresses import Stresses
from lifetest.models.quantities.of_parameters import parameter_quantities

VOLTS, HOURS = np.array([10.0, 20, 30, 40]), np.array([9000.0, 4000, 2500, 800])
USE, POWER = 8, 2.0  # each rate is proportional to volts^POWER
STRESSES = Stresses.of({"volts": "power"}, {"volts": USE})
# The share of the failures that has each label, and the numbers of failures to expect.
DESIGNS = {
    "one cause": ({"a": 1.0}, (5, 10, 30)),
    "two causes, 30% masked": ({"a": 0.42, "b": 0.28, "?": 0.3}, (15, 40)),
}
CAUSE_OF = {"slope:volts": 0, "mean_life": None}  # the quantities, and whose they are


def calibrated_intervals(data):
    """The 90% interval of each quantity that has one, by name."""
    try:
        model = model_of(data, "flat", None, None, STRESSES)
    except lt.InputError:  # failures at fewer than two stresses
        return {}
    known = [*parameter_quantities(model.model_spec), *Asked().derived_quantities(model)]
    asked = [next(q for q in known if str(q.name) == name) for name in CAUSE_OF]
    intervals = {}
    for quantity, method, ends, _ in bounds.all_bounds(model, asked, Settings(0.9, 0, 0)):
        name = str(quantity.name)
        linked_ends = ends[:, list(quantity.causes).index(CAUSE_OF[name])]
        if method == "calibrated" and not np.isnan(linked_ends).any():
            with np.errstate(over="ignore"):
                intervals[name] = np.sort(quantity.inverse_link(linked_ends))
    return intervals


def errors(expected_failures, shares, n_tests, rng):
    """The percentages in which the truth is below and above the bounds, of tests that have them."""
    rate_at_one_volt = expected_failures / (HOURS @ VOLTS**POWER)
    means = np.outer(rate_at_one_volt * HOURS * VOLTS**POWER, list(shares.values())).ravel()
    truth = {"slope:volts": -POWER, "mean_life": 1 / (rate_at_one_volt * USE**POWER)}
    misses = {name: [] for name in truth}
    for _ in range(n_tests):
        data = lt.LifeTest(
            exposure=np.repeat(HOURS, len(shares)),
            cause=list(shares) * len(VOLTS),
            count=rng.poisson(means),
            conditions={"volts": np.repeat(VOLTS, len(shares))},
        )
        for name, (lower, upper) in calibrated_intervals(data).items():
            misses[name].append((truth[name] < lower, truth[name] > upper))
    return "; ".join(
        f"{name} {np.round(100 * np.mean(rows, axis=0), 1)} of {len(rows)}"
        for name, rows in misses.items()
    )


def main(n_tests):
    rng = np.random.default_rng(1)
    for title, (shares, failure_counts) in DESIGNS.items():
        for failures in failure_counts:
            result = errors(failures, shares, n_tests, rng)
            print(f"{title}, {failures} failures: {result}", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 2000)
