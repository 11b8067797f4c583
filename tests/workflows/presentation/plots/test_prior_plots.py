"""What the plots of `compare_priors` draw, against gamma posteriors worked out by hand."""

import numpy as np
import pytest
from matplotlib.colors import same_color
from scipy import stats

import lifetest as lt
from lifetest.presentation.plots.priors import BLUE, ORANGE
from lifetest.presentation.plots.style import INK

FAILURES, TIME_ON_TEST = 14, 13158.28  # of jute's first cause
SHAPES, RATES = [1, 5, 20, 40], [100, 2000, 9000, 30000, 60000]


def posterior(shape, rate):
    return stats.gamma(shape + FAILURES, scale=1 / (rate + TIME_ON_TEST))


def shift(shape, rate):
    """Of the log median from the flat prior's, which is Gamma(1, 0)."""
    log_ratio = np.log(posterior(shape, rate).median() / posterior(1, 0).median())
    return log_ratio / stats.loggamma(1 + FAILURES).std()


def tick_texts(axis):
    return [text.get_text() for text in axis.get_ticklabels()]


@pytest.fixture(scope="module")
def on_grid(jute):
    return lt.compare_priors(jute, ["jeffreys"], grid={"shape": SHAPES, "rate": RATES})


def test_forest_has_each_posteriors_median_and_hpd(jute):
    priors = {"mild": lt.Gamma(2, 1500), "strong": lt.Gamma(50, 10000)}
    ax = lt.compare_priors(jute, priors, level=0.9).plot("forest").axes[0]
    assert tick_texts(ax.yaxis) == ["flat", "mild", "strong"]
    *forest, flat_median = ax.lines
    posteriors = [posterior(1, 0), posterior(2, 1500), posterior(50, 10000)]
    for gamma, bar, dot, shade in zip(
        posteriors, forest[::2], forest[1::2], [INK, BLUE, ORANGE], strict=True
    ):
        lower, upper = bar.get_xdata()
        assert gamma.cdf(upper) - gamma.cdf(lower) == pytest.approx(0.9)
        assert gamma.pdf(lower) == pytest.approx(gamma.pdf(upper))
        assert dot.get_xdata()[0] == pytest.approx(gamma.median())
        assert same_color(dot.get_color(), shade)
    assert flat_median.get_xdata()[0] == pytest.approx(posteriors[0].median())


def test_forest_of_many_priors_runs_from_the_lowest_shift_to_the_highest(on_grid):
    ax = on_grid.plot("forest").axes[0]
    names = tick_texts(ax.yaxis)
    assert len(names) == 12
    assert [names[0], names[1], names[-1]] == ["flat", "shape 1, rate 60000", "shape 40, rate 100"]
    medians = [dot.get_xdata()[0] for dot in ax.lines[1::2]]
    assert medians[1:] == sorted(medians[1:])
    assert (
        medians
        == on_grid.estimates.query("cause == '1'").set_index("prior")["median"][names].tolist()
    )


def test_heatmap_has_each_shift_in_its_cell(on_grid):
    ax = on_grid.plot("heatmap").axes[0]
    expected = shift(np.array(SHAPES)[:, None], np.array(RATES))
    np.testing.assert_allclose(ax.images[0].get_array(), expected, rtol=1e-6)
    assert (ax.get_ylabel(), tick_texts(ax.yaxis)) == ("Prior shape", ["1", "5", "20", "40"])
    assert (ax.get_xlabel(), tick_texts(ax.xaxis)) == ("Prior rate", ["100", "9000", "60,000"])
    assert ax.get_xticks().tolist() == [0, 2, 4]
    assert ax.collections[0].levels.tolist() == [-0.5, 0.5]


def test_a_prior_that_raises_the_rate_shifts_reliability_down(jute):
    grid = {"shape": SHAPES, "rate": RATES}
    ax = lt.compare_priors(jute, grid=grid, quantity="reliability:100").plot("heatmap").axes[0]
    of_rate = shift(np.array(SHAPES)[:, None], np.array(RATES))
    np.testing.assert_allclose(ax.images[0].get_array(), -of_rate, atol=0.03)
