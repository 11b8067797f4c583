"""A study's plots draw the figures of its tables, each at the right label."""

import numpy as np
import pytest
from matplotlib.container import BarContainer

import lifetest as lt

CONFIDENCE = 0.9


@pytest.fixture(scope="module")
def study():
    """With m = 2 some MSEs are infinite, and with m = 3 some of their standard errors are."""
    plans = {"short": lt.Plan(20, m=2), "middle": lt.Plan(20, m=3), "long": lt.Plan(20, m=12)}
    return lt.run_study(
        {"shock": 0.6, "wear": 0.8},
        plans,
        priors=["gamma:2,3"],
        methods=["aci", "hpd"],
        level=CONFIDENCE,
        replicates=200,
        seed=1,
    )


def rows_in(panel, table):
    """The rows that a panel's title names, each with the label that its tick should have."""
    quantity, cause = panel.get_title().split()
    rows = table[(table.quantity == quantity) & (table.cause == cause)]
    return rows.assign(tick=rows.method + (" (" + rows.prior + ")").fillna(""))


def texts(labels):
    return [label.get_text() for label in labels]


def error_bar_ends(errorbars, axis):
    """As (points, 2), along the x axis (0) or the y axis (1)."""
    _, _, (lines,) = errorbars
    return np.array(lines.get_segments())[:, :, axis]


def within_two_errors(values, errors):
    return np.column_stack([values - 2 * errors, values + 2 * errors])


def test_bars_are_the_mses_of_each_setting(study):
    estimates = study.estimates
    assert estimates.mse.isna().any()
    assert (estimates.mse.notna() & estimates.mse_se.isna()).any()
    panels = study.plot("mse").axes
    assert [panel.get_title() for panel in panels] == ["rate shock", "rate wear"]
    for panel in panels:
        rows = rows_in(panel, estimates).dropna(subset="mse")
        ticks = texts(panel.get_xticklabels())
        settings = [bars for bars in panel.containers if isinstance(bars, BarContainer)]
        for bars, (_, expected) in zip(settings, rows.groupby("setting"), strict=True):
            setting = expected.iloc[0]
            assert bars.get_label() == f"({setting.n}, {setting.m}) {setting.scheme}"
            assert [ticks[round(bar.get_center()[0])] for bar in bars] == expected.tick.tolist()
            assert [bar.get_height() for bar in bars] == expected.mse.tolist()
            np.testing.assert_allclose(
                error_bar_ends(bars.errorbar, axis=1),
                within_two_errors(expected.mse, expected.mse_se.fillna(0)),
            )


def test_bars_do_not_overlap(study):
    bars = sorted(study.plot("mse").axes[0].patches, key=lambda bar: bar.get_x())
    left_edges = np.array([bar.get_x() for bar in bars])
    assert (np.diff(left_edges) >= bars[0].get_width() - 1e-12).all()


def test_the_legend_names_what_differs_between_settings():
    study = lt.run_study([[1], [2]], lt.Plan(9, "I", t2=5, m=6), replicates=5, seed=1)
    entries = texts(study.plot("mse").axes[0].get_legend().get_texts())
    scheme = study.cases.scheme[0]
    assert entries == [f"(9, 6) {scheme}, truth 1", f"(9, 6) {scheme}, truth 2"]


def test_points_are_the_coverages_of_each_method(study):
    panels = study.plot("coverage").axes
    assert [panel.get_title() for panel in panels] == ["rate shock", "rate wear"]
    for panel in panels:
        rows, ticks = rows_in(panel, study.intervals), texts(panel.get_yticklabels())
        assert ticks == ["aci", "hpd (gamma:2,3)"]
        for row, (tick, errorbars) in enumerate(zip(ticks, panel.containers, strict=True)):
            expected = rows[rows.tick == tick]
            coverages, heights = errorbars[0].get_xydata().T
            assert coverages.tolist() == expected.coverage.tolist()
            assert (heights.round() == row).all()
            assert (np.diff(heights) > 0).all()  # the settings are in order, and apart
            np.testing.assert_allclose(
                error_bar_ends(errorbars, axis=0),
                within_two_errors(expected.coverage, expected.coverage_se),
            )
        assert list(panel.lines[-1].get_xdata()) == [CONFIDENCE, CONFIDENCE]


def test_a_selection_draws_only_its_own_settings(study):
    panel = study.select(plan="long").plot("mse").axes[0]
    expected = rows_in(panel, study.estimates).query("plan == 'long'")
    assert [bar.get_height() for bar in panel.patches] == expected.mse.tolist()


def test_a_study_without_intervals_has_no_coverage_plot_but_still_shows(tmp_path):
    study = lt.run_study([1], lt.Plan(9), methods="mle", replicates=5, seed=1)
    with pytest.raises(lt.InputError, match="no intervals"):
        study.plot("coverage")
    assert "Monte Carlo study" in study._repr_html_()
    study.report(tmp_path / "study.html")
    assert "mse plot" in (tmp_path / "study.html").read_text()
