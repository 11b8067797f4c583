"""What a study finds: how each estimator performed in each setting, as plain values."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from lifetest.analysis.results import Label, Note, finite_or_none
from lifetest.study.spec import StudyOptions


class Estimator(NamedTuple):
    """One way to estimate one quantity, by a point or by an interval."""

    label: Label
    method: str  # such as "mle", "boot-t", "hpd", or the name of a loss
    prior: str | None = None  # its name in the study; None for a frequentist method


class Average(NamedTuple):
    """A mean over the replicates, with its Monte Carlo standard error. None does not exist."""

    value: float | None = None
    error: float | None = None


@dataclass(frozen=True)
class SettingOutline:
    """What tells a `Setting` from the others. It holds no user's class, so it always pickles."""

    number: int
    true_parameters: tuple[tuple[float, ...], ...]  # of each cause's distribution
    fitted_families: tuple[str, ...]  # for each cause
    masking: float
    n: int
    m: int
    scheme: str
    t1: float | None
    t2: float | None


@dataclass(frozen=True)
class Performance:
    """How one estimator did in one setting.

    Attributes:
        source: "frequentist", or how the posteriors were found: "exact", "numerical" or "mcmc".
        true: What the estimator is judged against.
        n_missing: The replicates in which it gave nothing.
    """

    setting: SettingOutline
    estimator: Estimator
    source: str
    true: float | None
    n_missing: int


@dataclass(frozen=True)
class PointPerformance(Performance):
    """One row of the table `estimates`.

    Attributes:
        has_infinite_moments: Whether a figure is left out because in theory it is infinite.
    """

    mean: Average
    mse: Average
    has_infinite_moments: bool

    @property
    def bias(self) -> Average:
        """The mean less the truth. Its standard error is the mean's."""
        if self.mean.value is None or self.true is None:
            return Average(None, self.mean.error)
        return Average(finite_or_none(self.mean.value - self.true), self.mean.error)


@dataclass(frozen=True)
class IntervalPerformance(Performance):
    """One row of the table `intervals`.

    Attributes:
        n_unbounded: The replicates in which an end was infinite. `length` leaves them out.
        dropped: The share of bootstrap resamples that had no estimate or no t.
        lower_miss: How often the lower end lies above the truth.
        upper_miss: How often the upper end lies below the truth.
        has_infinite_moments: Whether a figure is left out because in theory it is infinite.
    """

    length: Average
    coverage: Average
    n_unbounded: int
    dropped: Average
    lower_miss: Average
    upper_miss: Average
    has_infinite_moments: bool


class FailureCount(NamedTuple):
    """One row of the table `failures`."""

    cause: str | None  # None: the whole unit
    mean: Average
    unseen: Average  # the share of tests in which there was none


@dataclass(frozen=True)
class SettingResult:
    """All the figures of one setting."""

    setting: SettingOutline
    estimates: list[PointPerformance]
    intervals: list[IntervalPerformance]
    cases: dict[str, Average]  # the share of tests that ended in each of the paper's cases
    failures: list[FailureCount]
    n_divergent: int  # fits by MCMC whose chains diverged


@dataclass(frozen=True)
class StudyResult:
    """A finished study. `folder` is where its chunks were kept, if anywhere."""

    options: StudyOptions
    by_setting: list[SettingResult]
    notes: list[Note]
    folder: Path | None

    @property
    def estimates(self) -> list[PointPerformance]:
        """Those of all settings."""
        return [estimate for result in self.by_setting for estimate in result.estimates]

    @property
    def intervals(self) -> list[IntervalPerformance]:
        """Those of all settings."""
        return [interval for result in self.by_setting for interval in result.intervals]
