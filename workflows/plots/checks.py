"""Predictive checks and calibration ranks."""

import numpy as np
from matplotlib.axes import Axes
from scipy import stats

from lifetest.analysis.answers import Posterior
from lifetest.checks.calibration import KEPT, CalibrationRecord
from lifetest.checks.diagnosis import DiagnosisRecord, statistic_names
from lifetest.checks.families import FamilyComparisonRecord
from lifetest.common.wording import subject
from lifetest.models.errors import InputError
from lifetest.models.life import goodness
from lifetest.plots.analysis import ANALYSIS
from lifetest.plots.catalogue import Catalogue
from lifetest.plots.data import probability_panels
from lifetest.plots.style import GREY, INK, Target, colour, label, legend, panels

BINS = 10


def predictive(diagnosis: DiagnosisRecord, ax: Target) -> list[Axes]:
    """Each statistic of the real test, among those of tests re-run from the posterior and prior."""
    if not diagnosis.replicates:
        raise InputError(
            "No predictive check was run, so there is none to plot. The notes say why."
        )
    model = diagnosis.analysis.model
    names, observed = statistic_names(model), goodness.summaries(model.data.samples)[:, 0]
    axes = panels(ax, len(names), (4.4, 2.3))
    for i, each in enumerate(axes):
        rows = {
            kind: values[i][np.isfinite(values[i])] for kind, values in diagnosis.replicates.items()
        }
        ends = [end for row in rows.values() if len(row) for end in np.quantile(row, [0.002, 0.99])]
        bins = np.histogram_bin_edges(ends, 30)
        if i < len(model.families):  # counts get whole-number bins
            width = np.ceil(bins[1] - bins[0])
            bins = np.arange(np.floor(bins[0]) - 0.5, bins[-1] + width, width)
        for k, (kind, row) in enumerate(rows.items()):
            each.hist(
                row,
                bins.tolist(),
                histtype="step" if k else "stepfilled",
                color=colour(k),
                alpha=1 if k else 0.5,
                label=f"From the {kind}",
            )
        each.axvline(observed[i], color=INK, label="Observed")
        each.set(xlabel=label(names[i][0].upper() + names[i][1:]), yticks=[])
    legend(axes[0])
    return axes


def ranks(calibration: CalibrationRecord, ax: Target) -> list[Axes]:
    """Histograms of the truths' ranks. A right model keeps 99 bars in 100 within the band."""
    table = calibration.table("ranks")
    names = table.distinct("quantity", "cause")
    axes = panels(ax, len(names), (3.1, 2.6), across=3)
    edges = np.linspace(0, KEPT + 1, BINS + 1).round()
    for (quantity, cause), each in zip(names, axes, strict=True):
        values = [row["rank"] for row in table.where(quantity=quantity, cause=cause)]
        lower, upper = (
            stats.binom.ppf(p, len(values), np.diff(edges) / (KEPT + 1)) for p in (0.005, 0.995)
        )
        each.stairs(
            upper, edges, baseline=lower, fill=True, color=GREY, alpha=0.25, label="99% band"
        )
        each.stairs(np.histogram(values, edges)[0], edges, color=colour(0), linewidth=2)
        each.set(xlabel="Rank of the truth", ylabel="Tests")
        each.set_title(label(subject(quantity, cause).removeprefix("the "), 34), fontsize="medium")
    legend(axes[0], loc="lower center")
    return axes


def family_probability(comparison: FamilyComparisonRecord, ax: Target) -> list[Axes]:
    """Probability plots, with the exponential's line beside that of the richer family."""
    plain, rich = comparison.models
    axes = probability_panels(Posterior(rich, None), 0.95, ax)
    for j, each in enumerate(axes):
        time = np.array(each.get_xlim())
        each.plot(
            time,
            plain.mle.lifetimes.log_cumulative(np.log(time))[j, 0],
            "--",
            color=INK,
            label="exponential",
            scalex=False,
            scaley=False,
        )
        legend(each, loc="upper left")
    return axes


def _diagnosis_pictures(diagnosis: DiagnosisRecord) -> list[str]:
    analysis = diagnosis.analysis
    kinds = [kind for kind in ("posterior", "goodness") if not ANALYSIS.why_not(analysis, kind)]
    images = [ANALYSIS.embedded(analysis, kind) for kind in kinds]
    if diagnosis.replicates:
        images.append(DIAGNOSIS.embedded(diagnosis, "predictive"))
    return images


DIAGNOSIS = Catalogue[DiagnosisRecord]({"predictive": predictive}, in_notebook=_diagnosis_pictures)
CALIBRATION = Catalogue[CalibrationRecord]({"ranks": ranks})
FAMILY_COMPARISON = Catalogue[FamilyComparisonRecord]({"probability": family_probability})
