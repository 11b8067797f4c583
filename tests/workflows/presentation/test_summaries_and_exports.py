"""Summaries in a terminal and in Jupyter, CSV and LaTeX. Users' text must stay text in all."""

import csv
import io
import re

import pandas as pd
from helpers import quick
from markup import AWKWARD, LABELS, Page

import lifetest as lt


def test_the_first_lines_hold_the_answer_and_jupyter_folds_the_rest():
    fit = quick(lt.load_example("field"), family="weibull")
    top = "\n".join(repr(fit).splitlines()[:25])
    assert all(words in top for words in ("Data: 200 units", "With 95% confidence", "Whole unit"))
    page = fit._repr_html_()
    assert page.index("With 95%") < page.index("<img") < page.index("<details>")
    assert "give family='weibull'" in " ".join(repr(quick(lt.load_example("field"))).split()[:90])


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


def test_overwriting_keeps_the_mode_and_the_link(tmp_path, jute):
    target, link = tmp_path / "real.csv", tmp_path / "link.csv"
    target.touch(0o600)
    link.symlink_to(target)
    quick(jute).to_csv("estimates", link)
    assert (link.is_symlink(), target.stat().st_mode & 0o777) == (True, 0o600)
    assert "quantity" in target.read_text()
