"""A study's mean squared errors and coverages."""

import numpy as np
from matplotlib.axes import Axes

from lifetest.models.errors import InputError
from lifetest.presentation.plots.catalogue import Catalogue
from lifetest.presentation.plots.style import GREY, INK, Target, colour, label, legend, panels
from lifetest.presentation.tables import grouped
from lifetest.study.labels import FIXED, method_label, parameter_label, plan_label
from lifetest.study.record import StudyRecord

MAX_BARS = 8  # settings side by side


def mse(study: StudyRecord, ax: Target) -> list[Axes]:
    """Bars of each estimator's MSE, one for each setting, with two standard errors."""
    by_parameter = grouped(study.table("estimates").rows, parameter_label)
    settings = {row["setting"]: row for row in study.table("cases").rows}
    if len(settings) > MAX_BARS:
        raise InputError(
            f"{len(settings)} settings are too many for bars; the limit is {MAX_BARS}. Choose some "
            "first, as in study.select(n=30, t1=0.5, truth='0.6,0.8').plot('mse')."
        )
    varying = [n for n in FIXED if len({row[n] for row in settings.values()}) > 1]
    axes, width = panels(ax, len(by_parameter), (8.8, 3.4), across=1), 0.8 / len(settings)
    for (parameter, rows), each in zip(by_parameter.items(), axes, strict=True):
        methods = list(grouped([row for row in rows if row["mse"] is not None], method_label))
        for i, (number, first) in enumerate(settings.items()):
            found = [row for row in rows if row["setting"] == number and row["mse"] is not None]
            places = [methods.index(method_label(row)) + width * (i + 0.5) - 0.4 for row in found]
            each.bar(
                places,
                [row["mse"] for row in found],
                width,
                yerr=[2 * (row["mse_se"] or 0) for row in found],
                color=colour(i),
                hatch="//" * (i // 7),
                error_kw={"linewidth": 0.7, "ecolor": GREY},
                label=label(
                    ", ".join([plan_label(first), *(f"{name} {first[name]}" for name in varying)])
                ),
            )
        each.set_xticks(
            range(len(methods)),
            [label(name, 30) for name in methods],
            rotation=40,
            ha="right",
            fontsize="small",
        )
        each.set(title=label(parameter), ylabel="Mean squared error")
    legend(axes[0], loc="upper left", bbox_to_anchor=(1, 1))
    return axes


def coverage(study: StudyRecord, ax: Target) -> list[Axes]:
    """Each interval's coverage: a point for each setting, with two standard errors."""
    by_parameter = grouped(study.table("intervals").rows, parameter_label)
    most = max(len(grouped(rows, method_label)) for rows in by_parameter.values())
    axes = panels(ax, len(by_parameter), (4.4, 1.4 + 0.35 * most))
    for (parameter, rows), each in zip(by_parameter.items(), axes, strict=True):
        methods = grouped(rows, method_label)
        for place, found in enumerate(methods.values()):
            found = [row for row in found if row["coverage"] is not None]
            offsets = np.linspace(-0.3, 0.3, len(found) + 2)[1:-1]
            each.errorbar(
                [row["coverage"] for row in found],
                place + offsets,
                xerr=[2 * row["coverage_se"] for row in found],
                fmt="o",
                markersize=4 if len(found) < 10 else 2,
                linewidth=0.8 if len(found) < 10 else 0.3,
                color=colour(any(row["prior"] for row in found)),
            )
        each.axvline(rows[0]["level"], color=INK, linestyle="--", linewidth=1)
        each.set_yticks(range(len(methods)), [label(name, 30) for name in methods])
        each.set(title=label(parameter), xlabel="Coverage", ylim=(len(methods) - 0.5, -0.5))
    return axes


STUDY = Catalogue[StudyRecord]({"coverage": coverage, "mse": mse})
