"""The plots of `diagnose` and `calibrate`: predictive checks, and the truths' ranks."""

import numpy as np
from matplotlib.axes import Axes

from lifetest.diagnosis.calibration import N_RANKS
from lifetest.models.checks import goodness
from lifetest.models.errors import InputError
from lifetest.models.numerics.arrays import Array
from lifetest.presentation.diagnosis.calibration import CalibrationRecord, ranked_subject
from lifetest.presentation.diagnosis.diagnosis import DiagnosisRecord, statistic_names
from lifetest.presentation.fit.records import FitRecord
from lifetest.presentation.plots.analysis import ANALYSIS
from lifetest.presentation.plots.catalogue import Catalogue
from lifetest.presentation.plots.style import (
    GREY,
    INK,
    AxesArgument,
    colour,
    legend,
    panels,
    safe_label,
)

PREDICTIVE_BINS, RANK_BINS = 30, 10


def predictive(record: DiagnosisRecord, ax: AxesArgument) -> list[Axes]:
    """Each statistic of the real test, among those of tests re-run from the posterior and prior."""
    checks, data = record.result.predictive_checks, record.result.analysis.data
    if not checks:
        raise InputError(
            "No predictive check was run, so there is none to plot. The notes say why."
        )
    names = statistic_names(data)
    observed = goodness.predictive_statistics(data.samples)[:, 0]
    axes = panels(ax, len(names), (4.4, 2.3))
    for i, (name, panel) in enumerate(zip(names, axes, strict=True)):
        simulated = [check.replicates[i][np.isfinite(check.replicates[i])] for check in checks]
        edges = _bin_edges(simulated, is_count=i < len(data.causes))
        for k, check in enumerate(checks):
            shade, source = colour(k), f"From the {check.source}"
            if k == 0:
                panel.hist(
                    simulated[k], edges, histtype="stepfilled", color=shade, alpha=0.5, label=source
                )
            else:  # an outline, which does not hide the first
                panel.hist(simulated[k], edges, histtype="step", color=shade, alpha=1, label=source)
        panel.axvline(observed[i], color=INK, label="Observed")
        panel.set(xlabel=safe_label(name[0].upper() + name[1:]), yticks=[])
    legend(axes[0])
    return axes


def ranks(record: CalibrationRecord, ax: AxesArgument) -> list[Axes]:
    """Histograms of the truths' ranks. A right model keeps 99 bars in 100 within the band.

    With uniform ranks, a bar's height is binomial: n replicates, and its share of the ranks.
    """
    from scipy import stats

    run = record.result
    edges = np.linspace(0, N_RANKS, RANK_BINS + 1).round()
    height = stats.binom(run.n_replicates, np.diff(edges) / N_RANKS)
    lower, upper = height.ppf(0.005), height.ppf(0.995)
    axes = panels(ax, len(run.tests), (3.1, 2.6), across=3)
    for test, panel in zip(run.tests, axes, strict=True):
        panel.stairs(
            upper, edges, baseline=lower, fill=True, color=GREY, alpha=0.25, label="99% band"
        )
        panel.stairs(np.histogram(test.ranks, edges)[0], edges, color=colour(0), linewidth=2)
        panel.set(xlabel="Rank of the truth", ylabel="Tests")
        title = ranked_subject(test.label).removeprefix("the ")
        panel.set_title(safe_label(title, 34), fontsize="medium")
    legend(axes[0], loc="lower center")
    return axes


def _bin_edges(simulated: list[Array], *, is_count: bool) -> list[float]:
    """Bins that several histograms share. They leave out the far tails, which can be long."""
    ends = [np.quantile(values, [0.002, 0.99]) for values in simulated if len(values)]
    edges = np.histogram_bin_edges(np.ravel(ends), PREDICTIVE_BINS)
    if is_count:  # each bin then holds as many whole numbers as the next
        width = np.ceil(edges[1] - edges[0])
        edges = np.arange(np.floor(edges[0]) - 0.5, edges[-1] + width, width)
    return list(edges.tolist())


def _notebook_pictures(record: DiagnosisRecord) -> list[str]:
    """Two of the fit's own plots, where it has them, and then the predictive checks."""
    fit = FitRecord.of(record.result.analysis)
    kinds = [kind for kind in ("posterior", "goodness") if not ANALYSIS.why_not(fit, kind)]
    images = [ANALYSIS.as_img(fit, kind) for kind in kinds]
    if record.result.predictive_checks:
        images.append(DIAGNOSIS.as_img(record, "predictive"))
    return images


DIAGNOSIS = Catalogue[DiagnosisRecord]({"predictive": predictive}, in_notebook=_notebook_pictures)
CALIBRATION = Catalogue[CalibrationRecord]({"ranks": ranks})
