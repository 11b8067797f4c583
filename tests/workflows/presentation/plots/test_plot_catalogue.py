"""What all plots of a fit share: the user's axes, readable ticks, and reasons for refusing."""

import matplotlib.pyplot as plt
import pytest
from helpers import scaled

import lifetest as lt
from lifetest.models.data.totals import NO_AGES
from lifetest.presentation.plots.analysis import ANALYSIS

N_PANELS = {"goodness": 3, "reliability": 1, "timeline": 1, "incidence": 1, "ttt": 1, "hazard": 1}
WITHOUT_STRESS = [kind for kind in ANALYSIS.plots if kind not in ("life_stress", "residuals")]


@pytest.fixture(scope="module")
def fit_of_large_times(jute):
    return lt.analyze(scaled(jute, 1e6), draws=200, bootstrap=100, seed=1)


@pytest.mark.parametrize("kind", WITHOUT_STRESS)
def test_plots_draw_on_given_axes_with_readable_ticks(fit_of_large_times, kind):
    figure, axes = plt.subplots(1, N_PANELS.get(kind, 2), squeeze=False)
    assert fit_of_large_times.plot(kind, ax=axes) is figure
    figure.canvas.draw()
    assert plt.get_fignums() == [figure.number]
    for ax in axes.flat:
        ticks = [text.get_text() for text in ax.get_xticklabels()]
        assert ax.has_data()
        assert ax.get_xlabel()
        assert len(set(ticks)) == len(ticks)
        assert not ax.xaxis.get_offset_text().get_text()


@pytest.mark.parametrize(
    ("fit", "kind", "reason"),
    [
        ("seven_units", "trace", "no MCMC draws"),
        ("seven_units", "life_stress", "no stress"),
        ("seven_units", "causes", "only one cause"),
        ("under_volts", "goodness", "residuals plot takes its place"),
        ("inspected", "ttt", "exact times"),
        ("totals_under_volts", "timeline", NO_AGES),
    ],
)
def test_a_plot_that_cannot_be_drawn_says_why(request, fit, kind, reason):
    with pytest.raises(lt.InputError, match=f"There is no {kind} plot.*{reason}"):
        request.getfixturevalue(fit).plot(kind)
