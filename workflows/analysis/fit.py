"""The result of `analyze`, and the door to everything that can be asked of it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any, ClassVar

from lifetest.analysis import answers, summary
from lifetest.analysis.model import Model
from lifetest.models.data.record import LifeTest
from lifetest.models.errors import InputError, shown
from lifetest.models.frequentist.criteria import observed_criteria
from lifetest.report.document import Block
from lifetest.results import Findings, Frame, Result

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


@dataclass(frozen=True)
class Settings:
    """What an analysis was run with."""

    level: float
    bootstrap: int
    seed: int


class Answers(Result):
    """Estimates and intervals of derived quantities, in the same columns as a `Fit`'s."""

    estimates, intervals = Frame(), Frame()

    def __init__(self, findings: Findings, blocks: list[Block], data: LifeTest) -> None:
        super().__init__(findings)
        findings.reading = data.reading
        _ = findings.estimates, findings.intervals
        self._summary = blocks

    def _blocks(self) -> list[Block]:
        return self._summary


class Fit(Result):
    """An analysed test. `estimates`, `intervals` and `checks` are tidy DataFrames.

    >>> fit = lt.analyze(lt.load_example("jute"), mcmc=False, seed=1)
    >>> list(fit.intervals.columns)
    ['quantity', 'cause', 'method', 'source', 'level', 'lower', 'upper']
    """

    estimates, intervals, checks = Frame(), Frame(), Frame()
    _plots: ClassVar = {
        kind: f"{module}.{kind}"
        for module, kinds in (
            ("data", ("reliability", "timeline", "incidence", "probability", "goodness", "ttt")),
            ("posterior", ("intervals", "posterior", "trace", "rank")),
        )
        for kind in kinds
    }

    def __init__(
        self, findings: Findings, posterior: answers.Posterior, settings: Settings
    ) -> None:
        super().__init__(findings)
        self._posterior, self._settings = posterior, settings

    @property
    def data(self) -> LifeTest:
        """The test that was analysed."""
        return self._model.data

    @property
    def seed(self) -> int:
        """The seed that repeats this result."""
        return self._settings.seed

    @property
    def criteria(self) -> dict[str, float | None]:
        """The observed A, D and F criteria; None where the MLE has no covariance."""
        return observed_criteria(self._model.mle)

    @property
    def diagnostics(self) -> pd.DataFrame:
        """R-hat, effective sample sizes, and gaps from the exact posterior in standard errors."""
        if self._posterior.chains is None:
            raise InputError(
                "This fit has no MCMC draws to diagnose. Analyse again with mcmc=True."
            )
        return self._table("diagnostics").frame()

    @cached_property
    def idata(self) -> xr.DataTree:
        """The draws for ArviZ, with the log prior and the log-likelihood of each unit.

        Without MCMC they are independent draws from the exact posterior.
        """
        from lifetest.analysis.inference_data import inference_data

        return inference_data(self._posterior, self.seed)

    def answer(
        self, times: float | Iterable[float] = (), b_lives: float | Iterable[float] = (10,)
    ) -> Answers:
        """Lives, shares and gains, with reliability and incidence at `times`, without refitting.

        >>> rows = lt.analyze(lt.load_example("jute"), mcmc=False).answer(times=100).estimates
        >>> rows.query("quantity == 'reliability:100' and cause.isna()").value.round(2).tolist()
        [0.79, 0.78, 0.8]
        """
        out, level = Findings(), self._settings.level
        answers.add_answers(out, self._posterior, level, *answers.questions(times, b_lives))
        return Answers(
            out, summary.answer_blocks(out, self._model, self._posterior.source, level), self.data
        )

    def estimate(
        self, function: Callable[..., Any], *, name: str = "phi", losses: str | Iterable[str] = ()
    ) -> Answers:
        """Loss estimates and intervals for any function of the parameters.

        The function's arguments are named for parameters (`rate`, `shape`, `scale`). Each gets a
        dict of NumPy arrays by cause.

        >>> fit = lt.analyze(lt.load_example("jute"), mcmc=False)
        >>> ratio = fit.estimate(lambda rate: rate["1"] / rate["2"], losses="gelf:0.5")
        >>> ratio.estimates.query("method == 'self'").value.round(2).tolist()
        [0.94]
        """
        from lifetest.analysis.functions import estimate

        out = estimate(self._posterior, function, name, losses, self._settings.level)
        return Answers(out, [summary.comparison(out, name, None, self.data.unit)], self.data)

    def forecast(self, duration: float, *, survivors: str | None = None) -> Answers:
        """How many survivors will fail, and of what, if they run for a further `duration`.

        `survivors` is "end" for those still on test at its end (the default with a plan), or "all"
        for every censored unit, each from its own age (the default without one).

        >>> rows = lt.analyze(lt.load_example("jute"), mcmc=False).forecast(100).estimates
        >>> rows.query("method == 'self' and cause.isna()").value.round(2).tolist()
        [6.45]
        """
        from lifetest.analysis.forecast import forecast

        return Answers(
            *forecast(self._posterior, duration, survivors, self._settings.level, self.seed),
            self.data,
        )

    def report(self, path: str | PathLike[str]) -> None:
        """Write one self-contained HTML page: findings, tables, figures, checks and input."""
        from lifetest.report.page import write_report

        write_report(self, path)

    def save(self, path: str | PathLike[str]) -> None:
        """Write data, plan, priors, draws and results to a netCDF file that `load` reads."""
        from lifetest.analysis.storage import save

        save(self, path)

    @property
    def _model(self) -> Model:
        return self._posterior.model

    def _why_not(self, kind: str) -> str | None:
        if kind in ("trace", "rank") and self._posterior.chains is None:
            return "This fit has no MCMC draws."
        if kind == "posterior" and self._posterior.source is None:
            return "This fit has no exact posterior and no draws."
        if kind in ("goodness", "ttt") and not self._model.mle.runnable[0]:
            return "It needs an MLE under which units fail."
        return None

    def _header(self) -> dict[str, Any]:
        data, model = self.data, self._model
        return {
            "data": {
                "units": data.units,
                "failures": data.failures,
                "masked": data.masked,
                "censored": data.censored,
                "time_on_test": data.time_on_test,
                "case": data.case,
                "unit": data.unit,
                "plan": data.plan and data.plan.arguments,
            },
            "families": model.family_names,
            "priors": {
                cause: prior.text for cause, prior in zip(data.causes, model.priors, strict=True)
            },
            "seed": self.seed,
            "bootstrap": self._settings.bootstrap,
            "criteria": self.criteria,
        }

    def _blocks(self) -> list[Block]:
        out, model = self._findings, self._model
        return [
            *summary.test_blocks(model),
            *summary.answer_blocks(out, model, self._posterior.source, self._settings.level),
            *summary.check_blocks(out),
            *summary.comparison_blocks(out, model, self.criteria),
            f"Seed: {self.seed}.",
        ]


def fit_of(fit: Any) -> Fit:
    """Validate an argument that must be a fit."""
    if not isinstance(fit, Fit):
        raise InputError(f"Expected the result of lifetest.analyze, but got {shown(fit)}.")
    return fit
