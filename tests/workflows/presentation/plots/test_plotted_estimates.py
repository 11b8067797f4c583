"""The plots of intervals, of the causes' shares, of the posterior and prior, and of the chains."""

import numpy as np
import pytest
from drawn import forest, line
from helpers import interval, quick, value
from numpy.testing import assert_allclose
from scipy import stats

import lifetest as lt

JUTE_POSTERIOR = stats.gamma(15, scale=1 / 13158.28)  # of the first cause's rate


@pytest.mark.parametrize(
    ("name", "estimator", "method", "source"),
    [
        ("ACI", "mle", "aci", "frequentist"),
        ("Likelihood ratio", "mle", "lr", "frequentist"),
        ("Boot-t", "mle", "boot-t", "frequentist"),
        ("HPD (exact)", "median", "hpd", "exact"),
        ("HPD (mcmc)", "median", "hpd", "mcmc"),
    ],
)
def test_the_intervals_are_those_of_the_table(jute_fit, name, estimator, method, source):
    for cause, ax in zip("12", jute_fit.plot("intervals").axes, strict=True):
        point = value(jute_fit, estimator, cause, source=source)
        assert forest(ax)[name] == (point, *interval(jute_fit, method, cause, source=source))


def test_causes_are_ranked_by_their_share(two_rates):
    shares, gains = map(forest, two_rates.plot("causes").axes)
    assert list(shares) == list(gains) == ["b", "a"]
    for cause, share in (("a", 2 / 5), ("b", 3 / 5)):
        assert_allclose(shares[cause], [share, *interval(two_rates, "aci", cause, "share")])
        assert_allclose(gains[cause], [1 / (1 - share), *interval(two_rates, "aci", cause, "gain")])


def test_the_posterior_plot_shows_the_exact_density_and_both_intervals(jute_fit):
    ax = jute_fit.plot("posterior").axes[0]
    rate, density = line(ax, "Exact density")
    assert_allclose(density, JUTE_POSTERIOR.pdf(rate), rtol=1e-8)
    for name, source in (("95% HPD, exact", "exact"), ("95% HPD, draws", "mcmc")):
        assert_allclose(line(ax, name)[0], interval(jute_fit, "hpd", source=source))


def test_the_histogram_of_the_draws_fills_that_density(jute_fit):
    (histogram,) = jute_fit.plot("posterior").axes[0].patches
    heights, edges, _ = histogram.get_data()
    assert_allclose(np.cumsum(heights * np.diff(edges)), JUTE_POSTERIOR.cdf(edges[1:]), atol=0.02)


def test_a_posterior_with_a_long_tail_is_shown_on_log10():
    fit = quick(lt.LifeTest([50], [None], causes="a"), lt.Gamma(0.3, 10))
    (ax,) = fit.plot("posterior").axes
    log10_rate, density = line(ax, "Exact density")
    rate = 10**log10_rate
    assert ax.get_xlabel().startswith("log10 of ")
    assert_allclose(density, stats.gamma(0.3, scale=1 / 60).pdf(rate) * rate * np.log(10))


def assert_is_gamma_on_log_scale(ax, name, shape, rate):
    """The curve's heights are the shares of equal bins of log x."""
    x, share = line(ax, name)
    expected = stats.gamma(shape, scale=1 / rate).pdf(x) * x * np.log(x[1] / x[0])
    assert_allclose(share[1:-1], expected[1:-1], atol=0.02 * expected.max())


def test_the_prior_plot_shows_both_gammas(with_gamma_prior):
    (ax,) = with_gamma_prior.plot("prior").axes
    assert_is_gamma_on_log_scale(ax, "Prior", 2, 30)
    assert_is_gamma_on_log_scale(ax, "Posterior", 7, 84)


def test_a_flat_prior_is_not_drawn(seven_units):
    (ax,) = seven_units.plot("prior").axes
    assert len(ax.lines) == 1
    assert_is_gamma_on_log_scale(ax, "Posterior (the prior is flat)", 6, 54)


def test_an_earlier_fits_posterior_is_drawn_as_the_prior(seven_units):
    (ax,) = quick(lt.LifeTest([4, 6], ["a", "a"]), seven_units).plot("prior").axes
    assert_is_gamma_on_log_scale(ax, "Prior", 6, 54)
    assert_is_gamma_on_log_scale(ax, "Posterior", 8, 64)


def test_the_trace_has_each_chains_draws(jute_fit):
    for cause, ax in zip("12", jute_fit.plot("trace").axes, strict=True):
        chains = jute_fit.idata.posterior["rate"].sel(cause=cause).values
        assert ax.get_xlabel() == "Draw (every 7th)"
        assert_allclose([line.get_ydata() for line in ax.lines], chains[:, ::7])


def test_the_rank_plot_has_each_chains_gap_from_uniform(jute_fit):
    ax = jute_fit.plot("rank").axes[0]
    chains = jute_fit.idata.posterior["rate"].sel(cause="1").values[:, ::35]  # 200 of each
    ranks = stats.rankdata(chains).reshape(chains.shape) / chains.size
    for ranks_of_chain, drawn in zip(ranks, ax.lines, strict=True):
        x, gap = drawn.get_data()
        assert_allclose(gap, stats.ecdf(ranks_of_chain).cdf.evaluate(x) - x, atol=0.011)
