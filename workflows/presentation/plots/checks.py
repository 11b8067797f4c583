"""Predictive checks and calibration ranks."""

import numpy as np
from matplotlib.axes import Axes

from lifetest.analysis.model.rivals import Candidate
from lifetest.diagnosis.calibration import KEPT, CalibrationRecord
from lifetest.diagnosis.diagnosis import DiagnosisRecord, statistic_names
from lifetest.diagnosis.families import FamilyComparisonRecord
from lifetest.models.checks import goodness
from lifetest.models.data import nonparametric
from lifetest.models.errors import InputError
from lifetest.presentation.plots import style
from lifetest.presentation.plots.analysis import ANALYSIS
from lifetest.presentation.plots.catalogue import Catalogue
from lifetest.presentation.plots.data import recorded_share
from lifetest.presentation.plots.paper import Paper, at_first_view
from lifetest.presentation.plots.style import GREY, INK, Target, colour, label, legend, panels
from lifetest.presentation.wording import subject

BINS = 10


def predictive(diagnosis: DiagnosisRecord, ax: Target) -> list[Axes]:
    """Each statistic of the real test, among those of tests re-run from the posterior and prior."""
    if not diagnosis.replicates:
        raise InputError(
            "No predictive check was run, so there is none to plot. The notes say why."
        )
    model = diagnosis.analysis.model
    names, observed = (
        statistic_names(model),
        goodness.predictive_statistics(model.data.samples)[:, 0],
    )
    axes = panels(ax, len(names), (4.4, 2.3))
    for i, each in enumerate(axes):
        rows = {
            kind: values[i][np.isfinite(values[i])] for kind, values in diagnosis.replicates.items()
        }
        ends = [end for row in rows.values() if len(row) for end in np.quantile(row, [0.002, 0.99])]
        bins = np.histogram_bin_edges(ends, 30)
        if i < len(model.cause_models):  # counts get whole-number bins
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
    from scipy import stats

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
    """Every family's MLE for each cause, on the paper of the preferred one."""
    axes = panels(ax, len(comparison.tried))
    for tried, each in zip(comparison.tried.values(), axes, strict=True):
        _on_paper(each, tried)
    return axes


def family_papers(comparison: FamilyComparisonRecord, ax: Target) -> list[Axes]:
    """Each family on its own paper, where the points of a right one form a straight line."""
    tried = [one for each in comparison.tried.values() for one in each]
    axes = panels(ax, len(tried), (3.3, 2.8), across=3)
    for one, each in zip(tried, axes, strict=True):
        _on_paper(each, [one])
    return axes


def family_lives(comparison: FamilyComparisonRecord, ax: Target) -> list[Axes]:
    """The B-life under each family, best first. Grey marks those that are no rivals."""
    axes = panels(ax, len(comparison.tried), (4.6, 2.8))
    for (cause, tried), each in zip(comparison.tried.items(), axes, strict=True):
        rows = comparison.ranked(cause)
        shades = [colour(0) if row["rival"] else GREY for row in rows]
        lives = [(row["b_life"], row["lower"], row["upper"]) for row in rows]
        style.intervals(each, [row["family"] for row in rows], lives, shades)
        life = style.quantity_label(f"b_life:{comparison.percent:g}", tried[0].model.data.unit)
        each.set(title=style.cause_label(cause), xlabel=life)
    return axes


def _on_paper(ax: Axes, tried: list[Candidate]) -> None:
    model, place = tried[0].model, tried[0].place
    paper = Paper.of(ax, model, place, model.mle.parameters)
    paper.frame(
        paper.points(
            nonparametric.curves(at_first_view(model, model.mle.parameters, place)).alone(place),
            marker="o",
            color=INK,
        )
    )
    for k, each in enumerate(tried):
        with np.errstate(all="ignore"):
            line = each.model.mle.parameters.at_use(
                model.model_spec.use_rows[0]
            ).log_cumulative_hazard_of(place, np.log(paper.time))[0]
        line = paper.height(line + recorded_share(model, place))
        ax.plot(
            paper.time,
            line,
            "--" if k else "-",
            color=colour(k),
            label=label(each.cause_model.name),
        )
    legend(ax, loc="upper left")


def _diagnosis_pictures(diagnosis: DiagnosisRecord) -> list[str]:
    analysis = diagnosis.analysis
    kinds = [kind for kind in ("posterior", "goodness") if not ANALYSIS.why_not(analysis, kind)]
    images = [ANALYSIS.embedded(analysis, kind) for kind in kinds]
    if diagnosis.replicates:
        images.append(DIAGNOSIS.embedded(diagnosis, "predictive"))
    return images


DIAGNOSIS = Catalogue[DiagnosisRecord]({"predictive": predictive}, in_notebook=_diagnosis_pictures)
CALIBRATION = Catalogue[CalibrationRecord]({"ranks": ranks})
FAMILY_COMPARISON = Catalogue[FamilyComparisonRecord](
    {"probability": family_probability, "papers": family_papers, "lives": family_lives}
)
