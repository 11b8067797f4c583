"""`analyze`, and its result `Fit`, with all that can be asked of one."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any

from lifetest.analysis import questions, run
from lifetest.analysis.analysis import Analysis, analysis_of
from lifetest.analysis.estimates.forecast import Horizon
from lifetest.api.result import Frame, Result, public
from lifetest.common.options import ByColumn
from lifetest.models.data.record import LifeTest
from lifetest.models.errors import InputError
from lifetest.presentation.fit.records import AnswersRecord, FitRecord, GroupsRecord, fit_record

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from lifetest.presentation.plots.catalogue import Catalogue


class Answers(Result[AnswersRecord]):
    """Estimates and intervals of derived quantities, in the same columns as a `Fit`'s."""

    estimates, intervals, checks = Frame(), Frame(), Frame()


class Fit(Result[FitRecord | GroupsRecord]):
    """An analysed test. `estimates`, `intervals` and `checks` are tidy DataFrames.

    >>> fit = lt.analyze(lt.load_example("jute"), mcmc=False, seed=1)
    >>> list(fit.intervals.columns)
    ['quantity', 'cause', 'method', 'source', 'level', 'lower', 'upper']
    """

    estimates, intervals, checks, standard_errors = Frame(), Frame(), Frame(), Frame()

    @property
    def data(self) -> LifeTest:
        """The test that was analysed."""
        return self.record.result.data

    @property
    def groups(self) -> dict[str, Fit]:
        """Each group's own fit, by its condition. Empty if no `group` was given."""
        if not isinstance(self.record, GroupsRecord):
            return {}
        return {group: Fit(part) for group, part in self.record.parts.items()}

    @property
    def seed(self) -> int:
        """The seed that repeats this result."""
        return self.record.result.settings.seed

    @property
    def criteria(self) -> dict[str, float | None]:
        """The observed A, D and F criteria; None where the MLE has no covariance."""
        return self.record.result.criteria

    @property
    def log_likelihood(self) -> float | None:
        """At the MLE, on the time scale, with no combinatorial constant; None without an MLE."""
        return self.record.result.log_likelihood

    @property
    def diagnostics(self) -> pd.DataFrame:
        """R-hat, effective sample sizes, and gaps from the exact posterior in standard errors."""
        if "diagnostics" not in self.record.findings.tables:
            raise InputError(
                "This fit has no MCMC draws to diagnose. Analyse again with mcmc=True."
            )
        return self.record.table("diagnostics").frame()

    @cached_property
    def idata(self) -> xr.DataTree:
        """The draws for ArviZ, with the log prior and the log-likelihood of each unit.

        Without MCMC they are independent draws from the exact posterior.
        """
        from lifetest.analysis.inference_data import inference_data

        return inference_data(analysis_of(self).posterior, self.seed)

    def answer(
        self,
        times: float | Iterable[float] = (),
        b_lives: float | Iterable[float] = (10,),
        *,
        use: ByColumn = None,
    ) -> Answers:
        """Lives, shares and gains, with reliability and incidence at `times`, without refitting.

        `use` gives other values of the stresses, as in `analyze`.

        >>> rows = lt.analyze(lt.load_example("jute"), mcmc=False).answer(times=100).estimates
        >>> rows.query("quantity == 'reliability:100' and cause.isna()").value.round(2).tolist()
        [0.79, 0.78, 0.8]
        """

        def ask(analysis: Analysis) -> AnswersRecord:
            return AnswersRecord.of_lives(questions.lives_of(analysis, times, b_lives, use))

        return self._ask(ask)

    def estimate(
        self,
        function: Callable[..., object],
        *,
        name: str = "phi",
        losses: str | Iterable[str] = (),
    ) -> Answers:
        """Loss estimates and intervals for any function of the parameters.

        The function's arguments are named for parameters (`rate`, `shape`, `scale`). Each gets a
        dict of NumPy arrays by cause.

        >>> fit = lt.analyze(lt.load_example("jute"), mcmc=False)
        >>> ratio = fit.estimate(lambda rate: rate["1"] / rate["2"], losses="gelf:0.5")
        >>> ratio.estimates.query("method == 'self'").value.round(2).tolist()
        [0.94]
        """

        def ask(analysis: Analysis) -> AnswersRecord:
            answered = questions.function_of(analysis, function, name, losses)
            return AnswersRecord.of_function(answered, name)

        return self._ask(ask)

    def forecast(
        self,
        duration: float,
        *,
        survivors: str | None = None,
        periods: int = 1,
        warranty: float | None = None,
    ) -> Answers:
        """How many survivors will fail, and of what, if they run for a further `duration`.

        `survivors` is "end" for those still on test at its end (the default with a plan), or "all"
        for every censored unit, each from its own age (the default without one). With `periods`,
        each of that many such durations gets its own forecast, and so do all together. Failures
        after the age `warranty` do not count.

        >>> rows = lt.analyze(lt.load_example("jute"), mcmc=False).forecast(100).estimates
        >>> rows.query("method == 'self' and cause.isna()").value.round(2).tolist()
        [6.45]
        """
        horizon = Horizon.of(duration, periods, warranty, survivors)

        def ask(analysis: Analysis) -> AnswersRecord:
            return AnswersRecord.of_forecast(questions.forecast_of(analysis, horizon))

        return self._ask(ask)

    def report(self, path: str | PathLike[str]) -> None:
        """Write one self-contained HTML page: the verdict and the answer, then all detail."""
        from lifetest.presentation.report.analysis import write_analysis

        write_analysis(self.record, path)

    def save(self, path: str | PathLike[str]) -> None:
        """Write data, plan, priors, draws and results to a netCDF file that `load` reads."""
        from lifetest.storage.saving import save

        save(self.record, path)

    def _ask(self, ask: Callable[[Analysis], AnswersRecord]) -> Answers:
        """Put a question to this fit, or to each of its groups."""
        return Answers(AnswersRecord.of_fit(self.record.result, ask))

    def _catalogue(self) -> Catalogue[Any]:
        from lifetest.presentation.plots.analysis import ANALYSIS, GROUPS

        return GROUPS if isinstance(self.record, GroupsRecord) else ANALYSIS


analyze = public(run.analyze, fit_record, Fit)
