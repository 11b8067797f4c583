"""`pymc_model`: a test as a PyMC model that users can sample or extend."""

import warnings
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from lifetest.analysis.model.building import model_of
from lifetest.analysis.model.model import Model
from lifetest.common.family_options import FamilySpec, FixSpec
from lifetest.common.options import ByColumn
from lifetest.common.prior_options import PriorSpec
from lifetest.common.stresses import Stresses
from lifetest.models.data.labels import CENSORED
from lifetest.models.data.record import LifeTest
from lifetest.models.data.samples import SampleBatch
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array
from lifetest.models.simulation import simulation

if TYPE_CHECKING:
    import pymc as pm

MAX_UNITS = 100_000  # beyond this, rows keep their counts


def pymc_model(
    data: object,
    prior: PriorSpec = "flat",
    *,
    family: FamilySpec | None = None,
    fix: FixSpec | None = None,
    stress: ByColumn = None,
    use: ByColumn = None,
    steps: ByColumn = None,
) -> "pm.Model":
    """A plain `pm.Model` of the test, to sample or extend. The arguments are as for `analyze`.

    Its free variables have no unit: `log_cumulative_hazard` or `level`, which say how much has
    failed by a reference time, and such as `log_shape`. The named parameters follow from them.
    The observed variable `life` has one row of (time, code, count) for
    each unit, where the code is the cause's position, and -1 for a censored unit. Lower ends, entry
    ages and levels of stress follow, if there are any. For totals of exposure, each row has the
    exposure that it adds in place of a time, and its failures as the count.

    >>> sorted(lt.pymc_model(lt.load_example("jute")).named_vars)
    ['life', 'log_cumulative_hazard', 'rate']
    """
    from lifetest.models.bayes.pymc.observed_units import Observed, fields
    from lifetest.models.bayes.pymc.pymc_model import unit_model

    model = model_of(data, prior, family, fix, Stresses.of(stress, use, steps))
    pooled, observed = model.problem.test, {}
    columns = fields(pooled)
    for name, of_test in (("life", model), ("earlier_life", model.earlier_model)):
        if of_test is None:
            continue
        test, simulate = of_test.data, None
        rows = _rows(test, pooled, columns)
        if test.units is not None and test.units <= MAX_UNITS:
            rows = np.repeat(rows, test.count, axis=0)
            rows[:, columns.index("count")] = 1
            simulate = partial(_simulated_again, of_test)
        elif not test.is_totals:
            warnings.warn(
                f"With over {MAX_UNITS:,} units, rows keep their counts. The posterior is right, "
                "but LOO would leave out whole groups; use lifetest.compare_families for that.",
                stacklevel=2,
            )
        observed[name] = Observed(rows, simulate, test.is_totals)
    return unit_model(model.problem, model.data.causes, observed)


def _rows(test: LifeTest, pooled: SampleBatch, columns: Sequence[str]) -> Array:
    """One test's rows, with codes that point into the cause sets of all tests `pooled`."""
    pooled_sets = [causes.tobytes() for causes in pooled.cause_sets]
    pooled_code = np.array(
        [pooled_sets.index(causes.tobytes()) for causes in test.samples.cause_sets]
    )
    values = {
        "time": test.samples.time[0],
        "code": np.where(test.code == CENSORED, -1, pooled_code[test.samples.code[0]]),
        "count": test.count,
        "lower": test.samples.last_working[0],
        "entry": test.entry,
        "level": test.stress_row,
    }
    rows = np.zeros((len(test.time), len(columns)))
    for i, column in enumerate(columns):
        if values[column] is not None:
            rows[:, i] = values[column]
    return rows


def _simulated_again(model: Model, truth: ParameterBatch, rng: np.random.Generator) -> SampleBatch:
    return simulation.rerun(model.data, truth, model.masking, rng)
