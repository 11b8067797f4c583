"""`compare_priors`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from lifetest.api.result import Frame, Result, public
from lifetest.presentation.sensitivity import PriorComparisonRecord
from lifetest.sensitivity import comparison

if TYPE_CHECKING:
    from lifetest.presentation.plots.catalogue import Catalogue


class PriorComparison(Result[PriorComparisonRecord]):
    """Posteriors under each prior in `estimates`, each prior's worth in `priors`, and `checks`."""

    estimates, priors, checks = Frame(), Frame(), Frame()

    def _catalogue(self) -> Catalogue[PriorComparisonRecord]:
        from lifetest.presentation.plots.priors import PRIOR_COMPARISON

        return PRIOR_COMPARISON


compare_priors = public(comparison.compare_priors, PriorComparisonRecord.of, PriorComparison)
