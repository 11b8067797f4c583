"""Leave-one-out cross-validation of single units, for models of the same rows."""

import numpy as np

from lifetest.analysis.estimates import bayesian
from lifetest.analysis.model.model import Model
from lifetest.analysis.model.posterior import Posterior
from lifetest.common.text import joined
from lifetest.models.likelihood.likelihood import unit_log_likelihood_in_blocks
from lifetest.models.numerics.arrays import Array, blocks
from lifetest.presentation.record import Findings

MAX_ROWS = 20_000


class LeaveOneOut:
    """Scores each model once, and notes what makes a score doubtful."""

    def __init__(self, out: Findings, seed: int) -> None:
        self._out, self._seed = out, seed
        self._scores: dict[Model, Array] = {}

    def total(self, model: Model) -> float:
        """The expected log predictive density; NaN if it was left out."""
        return float(model.data.count @ self._pointwise(model))

    def gain(self, first: Model, second: Model) -> tuple[float, float]:
        """How much better the first predicts, and the standard error of that."""
        gaps, count = self._pointwise(first) - self._pointwise(second), first.data.count
        return count @ gaps, np.sqrt(count @ (gaps - count @ gaps / count.sum()) ** 2)

    def _pointwise(self, model: Model) -> Array:
        if model not in self._scores:
            self._scores[model] = self._scored(model)
        return self._scores[model]

    def _scored(self, model: Model) -> Array:
        from arviz_stats.base import array_stats

        out, data = self._out, model.data
        if len(data.time) > MAX_ROWS:
            out.note(f"LOO is left out: it would be slow on more than {MAX_ROWS:,} distinct rows.")
            return np.full(len(data.time), np.nan)
        chains = None if model.solution else bayesian.run_sampler(out, model, 2000, self._seed)
        if chains is not None and chains.divergences:
            out.note(
                f"The draws behind LOO had {chains.divergences:,} divergences, so treat it with "
                "care."
            )
        draws = Posterior(model, chains).points(4000 if len(data.time) < 1000 else 1000)
        logs = unit_log_likelihood_in_blocks(draws, data.samples).T
        # A unit with no time on test has a constant term, to which no tail can be fitted.
        elpd, k = logs[:, 0].copy(), np.zeros(len(logs))
        varying = np.flatnonzero(np.ptp(logs, axis=1) > 1e-10)
        for block in blocks(len(varying), logs.shape[1]):
            elpd[varying[block]], k[varying[block]], _ = array_stats.loo(logs[varying[block], None])
        if (k > 0.7).any():
            out.note(
                f"LOO is unreliable for {data.count[k > 0.7].sum():,} of the units (Pareto k "
                "above 0.7) "
                "under "
                f"{joined([f'{name} for cause {c}' for c, name in model.family_names.items()])}: "
                "the fit leans on each of them."
            )
        return elpd
