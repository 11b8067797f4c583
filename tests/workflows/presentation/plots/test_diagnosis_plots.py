"""What the plots of `diagnose`, `calibrate` and `compare_families` draw."""

import numpy as np
import pytest
from helpers import quick
from matplotlib.colors import same_color
from scipy import stats

import lifetest as lt
from lifetest.presentation.plots.style import GREY

WEARING = lt.simulate([lt.Weibull(3, 100)], lt.Plan(40, m=40), seed=1)


def lines_by_label(ax):
    return {line.get_label(): line for line in ax.lines}


def bars(histogram):
    """The edges and the heights of a histogram that is drawn as steps."""
    corners = histogram.get_xy()
    outline = corners[: corners[:, 0].argmax() + 2]  # a filled one then returns along the axis
    return outline[::2, 0], outline[1:-1:2, 1]


def percent_on_paper(ax, heights):
    """Heights on Weibull paper as percentages, by the labels of its axis."""
    labelled = np.array([float(text.get_text()) for text in ax.get_yticklabels()])
    slope, intercept = np.polyfit(ax.get_yticks(), np.log(-np.log1p(-labelled / 100)), 1)
    return -100 * np.expm1(-np.exp(intercept + slope * heights))


@pytest.fixture(scope="module")
def diagnosis(jute):
    return lt.diagnose(quick(jute, lt.Gamma(20, 15000)), replicates=999)


@pytest.fixture(scope="module")
def comparison():
    return lt.compare_families(WEARING, seed=1)


def test_predictive_marks_the_real_tests_statistics(jute, diagnosis):
    axes = diagnosis.plot("predictive").axes
    marked = [lines_by_label(ax)["Observed"].get_xdata()[0] for ax in axes]
    assert marked[:3] == pytest.approx([*jute.failures.values(), jute.time @ jute.count])
    assert marked == diagnosis.predictive.query("kind == 'prior'").observed.tolist()


def test_predictive_histograms_hold_the_intervals_of_the_table(diagnosis):
    for ax in diagnosis.plot("predictive").axes:
        rows = diagnosis.predictive[diagnosis.predictive.statistic == ax.get_xlabel().lower()]
        for histogram, row in zip(ax.patches, rows.itertuples(), strict=True):
            assert histogram.get_label() == f"From the {row.kind}"
            edges, heights = bars(histogram)
            assert 0.97 * 999 <= heights.sum() <= 999
            overlaps_interval = (edges[1:] >= row.lower) & (edges[:-1] <= row.upper)
            is_inside_interval = (edges[:-1] > row.lower) & (edges[1:] < row.upper)
            assert heights[is_inside_interval].sum() <= 950 <= heights[overlaps_interval].sum()


def test_counts_are_not_split_between_bins(diagnosis):
    edges, _ = bars(diagnosis.plot("predictive").axes[0].patches[0])
    assert set(edges % 1) == {0.5}


def test_ranks_are_counted_by_tens_within_a_binomial_band(jute):
    result = lt.calibrate(jute, lt.Gamma(4, 4000), replicates=20, seed=1)
    by_quantity = result.ranks.groupby(["quantity", "cause"], sort=False, dropna=False)
    for ax, (_, rows) in zip(result.plot("ranks").axes, by_quantity, strict=True):
        band, histogram = (patch.get_data() for patch in ax.patches)
        assert histogram.values.tolist() == np.bincount(rows["rank"] // 10, minlength=10).tolist()
        assert set(zip(band.baseline, band.values, strict=True)) == {
            stats.binom(20, 0.1).interval(0.99)
        }


def test_each_familys_line_is_its_fitted_distribution(comparison):
    shape, _, scale = stats.weibull_min.fit(WEARING.time, floc=0)
    fitted = {
        "weibull": stats.weibull_min(shape, scale=scale),
        "exponential": stats.expon(scale=WEARING.time.mean()),
    }
    (ax,) = comparison.plot("probability").axes
    lines = lines_by_label(ax)
    for family, distribution in fitted.items():
        time, heights = lines[family].get_data()
        expected = 100 * distribution.cdf(time)
        assert percent_on_paper(ax, heights) == pytest.approx(expected, rel=1e-3)
    assert [lines[family].get_linestyle() for family in fitted] == ["-", "--"]


def test_each_paper_has_the_failures_and_its_own_family_as_a_straight_line(comparison):
    axes = comparison.plot("papers").axes
    for ax, family in zip(axes, ["weibull", "exponential"], strict=True):
        points, line = ax.lines
        assert line.get_label() == family
        assert points.get_xdata() == pytest.approx(WEARING.time)
        mid_steps = 100 * (np.arange(40) + 0.5) / 40
        assert percent_on_paper(ax, points.get_ydata()) == pytest.approx(mid_steps)
        assert line.get_ydata() == pytest.approx(np.log(line.get_xdata()))


def test_lives_are_those_of_the_ranking_and_grey_if_no_rival(comparison):
    (ax,) = comparison.plot("lives").axes
    ranking = comparison.ranking.sort_values("aic_gap")
    assert ranking.rival.tolist() == [True, False]
    assert [text.get_text() for text in ax.get_yticklabels()] == ranking.family.tolist()
    for row, bar, dot in zip(ranking.itertuples(), ax.lines[::2], ax.lines[1::2], strict=True):
        assert [*dot.get_xdata(), *bar.get_xdata()] == [row.b_life, row.lower, row.upper]
        assert same_color(dot.get_color(), GREY) != row.rival
