"""The notebooks, and the code in the README and the manual, really run."""

import re
import shlex
from pathlib import Path

import nbclient
import nbformat
import pytest
from helpers import run_cli

ROOT = Path(__file__).parents[3]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def test_links_lead_somewhere():
    links = [
        (p, link) for p in PAGES for link in re.findall(r"\]\((?!http)([^)#]+)", p.read_text())
    ]
    assert links
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "(?:python|console)")], ids=lambda page: page.name
)
def test_the_examples_on_a_page(page, tmp_path, monkeypatch, capsys):
    """A block's files come first. Blocks marked `sh` need more than this machine."""
    monkeypatch.chdir(tmp_path)
    for language, name in (("csv", "test.csv"), ("toml", "study.toml")):
        for content in blocks(page, language)[:1]:
            Path(name).write_text(content)
    scope = {}
    for code in blocks(page, "python"):
        exec(code, scope)
    for line in "".join(blocks(page, "console")).replace("\\\n", "").splitlines():
        status, _, errors = run_cli(monkeypatch, capsys, *shlex.split(line, comments=True)[1:])
        assert (status, errors) == (0, ""), line


@pytest.mark.slow
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_without_a_warning(path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)  # the command sets it in this process
    notebook = nbformat.read(path, as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert all(cell.execution_count for cell in code), "commit notebooks with their outputs"
    nbclient.execute(notebook, cwd=path.parent, timeout=900)
    outputs = [output for cell in code for output in cell.outputs]
    for cell in (cell for cell in code if ".plot(" in cell.source):
        assert any("image/png" in output.get("data", {}) for output in cell.outputs), cell.source
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
