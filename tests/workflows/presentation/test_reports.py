"""The HTML report: what it holds, in which order, and that it needs no other file."""

import base64
import re

import matplotlib.pyplot as plt
import pytest
from helpers import quick
from markup import AWKWARD, LABELS, Page

import lifetest as lt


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


@pytest.mark.slow
def test_the_report_has_the_verdict_of_the_summary(tmp_path):
    """The diagnosis finds two more faults in this fit, which are no part of the verdict."""
    fit = quick(lt.load_example("field"), family="exponential")
    fit.report(tmp_path / "report.html")
    text = Page((tmp_path / "report.html").read_text("utf-8")).text
    doubts = (fit.checks.verdict != "pass").sum()
    assert f"{doubts} of {len(fit.checks)} checks did not pass" in text
    assert text.index("See also Diagnostics") < text.index("departs from the Kaplan-Meier")
