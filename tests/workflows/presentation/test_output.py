"""Plots, the report, exports and saved files. Users' text must stay text in all of them."""

import base64
import csv
import io
import re
from html.parser import HTMLParser

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import DATA, quick, scaled, value

import lifetest as lt
from lifetest.presentation.plots.analysis import ANALYSIS

LABELS = ["<b>x</b>", "$a_1", "=1+1", "_$\\frac$ 50%", "\x1b[31m[red]"]
AWKWARD = lt.LifeTest(np.arange(1, 22), [*LABELS * 4, None], unit="<i>$h$")


@pytest.mark.parametrize("kind", list(ANALYSIS.plots)[:-2])  # the last two need stresses
def test_plots_draw_on_given_axes_with_readable_ticks(jute, kind):
    fit = lt.analyze(scaled(jute, 1e6), draws=200, bootstrap=100, seed=1)
    count = {"goodness": 3}.get(
        kind, 1 if kind in ("reliability", "timeline", "incidence", "ttt", "hazard") else 2
    )
    figure, axes = plt.subplots(1, count, squeeze=False)
    assert fit.plot(kind, ax=axes) is figure
    figure.canvas.draw()
    assert plt.get_fignums() == [figure.number]
    for ax in axes.flat:
        ticks = [text.get_text() for text in ax.get_xticklabels()]
        assert ax.has_data()
        assert ax.get_xlabel()
        assert len(set(ticks)) == len(ticks)
        assert not ax.xaxis.get_offset_text().get_text()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "figures"),
    [
        (
            lambda: quick(
                lt.load_example("accelerated"),
                family="weibull",
                stress="DegreesC=arrhenius",
                use="DegreesC=40",
            ),
            12,
        ),
        (lambda: quick(lt.load_example("accelerated"), family="weibull", group="DegreesC"), 3),
        (lambda: quick(lt.load_example("warranty"), family="weibull", forecast=1, periods=2), 10),
        (lambda: lt.compare_priors(lt.load_example(), ["jeffreys"]), 1),
        (lambda: lt.evaluate_plan([1], lt.Plan(9, m=4)), 1),
        (lambda: lt.run_study([1], lt.Plan(9, m=6), replicates=50), 2),
        (lambda: lt.demonstrate(0.9, 1, duration=1), 1),
    ],
)
def test_every_kind_of_result_has_a_report(make, figures, tmp_path):
    make().report(tmp_path / "report.html")
    page = Page((tmp_path / "report.html").read_text("utf-8"))
    assert page.tags.count("img") == page.tags.count("figcaption") == figures
    assert page.tags.index("img") < page.tags.index("nav")


def test_the_first_lines_hold_the_answer_and_jupyter_folds_the_rest():
    fit = quick(lt.load_example("field"), family="weibull")
    top = "\n".join(repr(fit).splitlines()[:25])
    assert all(words in top for words in ("Data: 200 units", "With 95% confidence", "Whole unit"))
    page = fit._repr_html_()
    assert page.index("With 95%") < page.index("<img") < page.index("<details>")
    assert "give family='weibull'" in " ".join(repr(quick(lt.load_example("field"))).split()[:90])


def test_overwriting_keeps_the_mode_and_the_link(tmp_path, jute):
    target, link = tmp_path / "real.csv", tmp_path / "link.csv"
    target.touch(0o600)
    link.symlink_to(target)
    quick(jute).to_csv("estimates", link)
    assert (link.is_symlink(), target.stat().st_mode & 0o777) == (True, 0o600)
    assert "quantity" in target.read_text()


def test_the_posterior_plot_shows_the_exact_density(jute_fit):
    from scipy import stats

    lines = {line.get_label(): line for line in jute_fit.plot("posterior").axes[0].lines}
    x, y = lines["Exact density"].get_data()
    np.testing.assert_allclose(y, stats.gamma(15, scale=1 / 13158.28).pdf(x), rtol=1e-8)
    assert {"95% HPD, exact", "95% HPD, draws"} <= set(lines)


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_report_is_self_contained_and_keeps_text(tmp_path):
    quick(AWKWARD, seed=12345).report(tmp_path / "report.html")
    page = Page((tmp_path / "report.html").read_text("utf-8"))
    assert all(label in page.text for label in [*LABELS[:4], "<i>$h$", "12345", "numpy"])
    assert not {"i", "script", "link"} & set(page.tags)
    assert all(link.startswith(("data:image/svg", "#")) for link in page.links)
    images = "".join(
        Page(base64.b64decode(link.split(",")[1]).decode()).text
        for link in page.links
        if "," in link
    )
    assert all(f"Cause {label}" in images for label in LABELS[:4])
    headings = [
        "checks did not pass",
        "With 95% confidence",
        "The fraction still working",
        "Contents",
    ]
    assert sorted(headings, key=page.text.index) == headings
    assert not plt.get_fignums()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("data", "family"),
    [
        (lt.LifeTest([50], [None], count=[3]), "exponential"),
        (lt.LifeTest([1, 2, 3, 4], ["a|b", "a|b", "?", "c"]), "exponential"),
        (lt.LifeTest([1, 2, 9], ["a", "a", "b"]), "weibull"),
        (lt.LifeTest([1, 2, 3, 4, 5, 6, 7], [*"aba?ba", None]), "weibull"),
    ],
)
def test_reports_of_thin_data(tmp_path, data, family):
    quick(data, family=family).report(tmp_path / "report.html")
    assert not re.search(
        r"\b(nan|inf|None)\b", Page((tmp_path / "report.html").read_text("utf-8")).text
    )


def test_text_stays_text_in_terminal_notebook_csv_and_latex(tmp_path):
    fit = quick(AWKWARD)
    assert "\x1b" not in repr(fit)
    assert all(label in repr(fit) and label in Page(fit._repr_html_()).text for label in LABELS[:4])
    cells = [
        cell
        for row in csv.reader(io.StringIO(fit.to_csv("estimates", tmp_path / "a.csv")))
        for cell in row
    ]
    assert "'=1+1" in cells
    assert not any(cell.startswith("=") for cell in cells)
    assert pd.read_csv(tmp_path / "a.csv").value.tolist() == fit.estimates.value.tolist()
    latex = fit.to_latex("intervals")
    assert r"\$a\_1" in latex
    assert r"\_\$\textbackslash{}frac\$ 50\%" in latex
    assert {
        len(re.findall(r"(?<!\\)&", line)) for line in latex.splitlines() if line.endswith(r"\\")
    } == {6}


@pytest.mark.slow
def test_save_and_load(tmp_path, jute, jute_fit):
    masked = lt.LifeTest([1, 2, 3], ["1", "?", None], causes="1,2")
    weibull = quick(AWKWARD, "shape:1,2;b10:1,9", family="weibull")
    for fit in (jute_fit, weibull, quick(jute, quick(masked))):
        fit.save(tmp_path / "fit.nc")
        back = lt.load(tmp_path / "fit.nc")
        assert (back.data, back.to_json(), repr(back)) == (fit.data, fit.to_json(), repr(fit))
        assert back.answer(times=7).to_json() == fit.answer(times=7).to_json()
        assert back.idata.identical(fit.idata)


def test_a_file_of_format_1_still_opens():
    fit = lt.load(DATA / "format-1.nc")
    assert (fit.data, fit.seed) == (lt.load_example("jute"), 1)
    assert value(fit, "self", "2") == pytest.approx(18 / 14658.28)
    assert fit.idata.posterior["shape"].shape == (4, 100, 1)
    assert value(fit.answer(), "median", "1", "b_life:10") == pytest.approx(
        value(fit, "median", "1", "b_life:10"), rel=1e-3
    )


@pytest.mark.parametrize("name", ["format-2.nc", "format-2-groups.nc"])
def test_a_file_of_format_2_still_opens(name):
    fit = lt.load(DATA / name)
    assert (fit.data.units, fit.seed, fit.data.lower is None) == (40, 1, False)
    asked = "quantity == 'b_life:10' and method == 'median' and cause.isna()"
    stored, again = (each.estimates.query(asked).value for each in (fit, fit.answer()))
    assert len(stored) == 1 + ("groups" in name)
    np.testing.assert_allclose(again[: len(stored)], stored, rtol=1e-3)


def test_a_file_of_format_3_still_opens():
    fit = lt.load(DATA / "format-3.nc")
    assert (fit.data.units, fit.data.time_on_test, fit.data.exposure.tolist()) == (
        None,
        1500,
        [900, 600],
    )
    assert value(fit.answer(), "mle", None, "mean_life") == pytest.approx(1500 / 7)
    assert [each.options for each in fit.data.reading.advice] == [
        {"decimal": "."},
        {"decimal": ","},
    ]


def test_a_failed_save_keeps_the_old_file(tmp_path, jute, monkeypatch):
    def disk_full(path, _):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    quick(jute).save(tmp_path / "fit.nc")
    monkeypatch.setattr(type(tmp_path), "write_bytes", disk_full)
    with pytest.raises(lt.InputError, match="No space"):
        quick(jute, seed=9).save(tmp_path / "fit.nc")
    assert [path.name for path in tmp_path.iterdir()] == ["fit.nc"]
    assert lt.load(tmp_path / "fit.nc").seed == 0


def test_other_files_are_refused(tmp_path):
    path = tmp_path / "fit.nc"
    for content in (b"time\n1\n", (DATA / "format-1.nc").read_bytes()[:5000]):
        path.write_bytes(content)
        with pytest.raises(lt.InputError, match="not a whole file"):
            lt.load(path)
    xr.Dataset(attrs={"lifetest_format": 99}).to_netcdf(path, engine="h5netcdf")
    with pytest.raises(lt.InputError, match=r"format 99.*Upgrade"):
        lt.load(path)


@pytest.mark.slow
def test_the_report_has_the_verdict_of_the_summary(tmp_path):
    """The diagnosis finds two more faults in this fit, which are no part of the verdict."""
    fit = quick(lt.load_example("field"), family="exponential")
    fit.report(tmp_path / "report.html")
    text = Page((tmp_path / "report.html").read_text("utf-8")).text
    doubts = (fit.checks.verdict != "pass").sum()
    assert f"{doubts} of {len(fit.checks)} checks did not pass" in text
    assert text.index("See also Diagnostics") < text.index("departs from the Kaplan-Meier")
