"""How often each calibrated 5% bound errs, for totals of exposure at four stresses.

uv run python benchmarks/totals.py [TESTS]
"""

import sys

import numpy as np

import lifetest as lt
from lifetest.analysis import answers, bounds
from lifetest.analysis.model import Model
from lifetest.common.conditions import Stresses
from lifetest.models.quantities.quantities import parameter_quantities

VOLTS, HOURS = np.array([10.0, 20, 30, 40]), np.array([9000.0, 4000, 2500, 800])
USE, POWER = 8, 2.0  # each rate is proportional to volts^POWER
STATED = Stresses.of({"volts": "power"}, {"volts": USE})
SHARES = {"one cause": {"a": 1.0}, "two causes, 30% masked": {"a": 0.42, "b": 0.28, "?": 0.3}}


def errors(expected, shares, tests, rng):
    """The percentages in which the truth is below and above the bounds, of tests that have them."""
    scale = expected / (HOURS @ VOLTS**POWER)
    means = np.outer(scale * HOURS * VOLTS**POWER, list(shares.values())).ravel()
    truth = {("slope:volts", 0): -POWER, ("mean_life", None): 1 / (scale * USE**POWER)}
    missed = {key: [] for key in truth}
    for _ in range(tests):
        data = lt.LifeTest(
            exposure=np.repeat(HOURS, len(shares)),
            cause=list(shares) * len(VOLTS),
            count=rng.poisson(means),
            conditions={"volts": np.repeat(VOLTS, len(shares))},
        )
        try:
            model = Model.of(data, "flat", None, None, STATED)
        except lt.InputError:  # failures at fewer than two stresses
            continue
        known = [
            *parameter_quantities(model.model_spec),
            *answers.standard_quantities(model, [], []),
        ]
        asked = [next(each for each in known if str(each.name) == name) for name, _ in truth]
        for quantity, method, ends, _ in bounds.found(model, asked, bounds.Settings(0.9, 0, 0)):
            cause = next(cause for name, cause in truth if name == str(quantity.name))
            pair, key = ends[:, list(quantity.causes).index(cause)], (str(quantity.name), cause)
            if method == "calibrated" and not np.isnan(pair).any():
                with np.errstate(over="ignore"):
                    lower, upper = np.sort(quantity.inverse_link(pair))
                missed[key].append((truth[key] < lower, truth[key] > upper))
    return "; ".join(
        f"{name} {np.round(100 * np.mean(rows, axis=0), 1)} of {len(rows)}"
        for (name, _), rows in missed.items()
    )


if __name__ == "__main__":
    size, rng = int(sys.argv[1]) if sys.argv[1:] else 2000, np.random.default_rng(1)
    for title, shares in SHARES.items():
        for failures in (5, 10, 30) if len(shares) == 1 else (15, 40):
            print(f"{title}, {failures} failures:", errors(failures, shares, size, rng), flush=True)
