"""The command line: output, JSON, exit status and imports."""

import io
import subprocess
import sys
from functools import partial

import pytest
from helpers import run_cli, strict_json

import lifetest as lt

PLAN = ("--n", 30, "--removals", "2*10", "--t1", 0.5, "--t2", 1)


@pytest.fixture
def cli(monkeypatch, capsys):
    return partial(run_cli, monkeypatch, capsys)


def test_the_first_command(cli):
    status, out, err = cli("analyze", "--example", "jute", "--seed", 1)
    assert (status, err) == (0, "")
    order = [
        "Data:",
        "Answer",
        "Posterior and checks",
        "draws agree",
        "Methods compared",
        "SELF",
        "LINEX",
        "GELF",
        "ACI",
        "Likelihood ratio",
        "Bootstrap-p",
        "separate samples",
    ]
    places = [" ".join(out.split()).index(text) for text in order]
    assert places == sorted(places)


def test_json_equals_the_library(cli, jute):
    flags = [
        "--prior",
        "1=gamma:2,1500",
        "--prior",
        "jeffreys",
        "--loss",
        "linex:-9",
        "--level",
        0.9,
        "--at",
        50,
        "--family",
        "exponential",
    ]
    status, out, _ = cli(
        "analyze", "--example", "jute", "--no-mcmc", "--seed", 4, "--b-life", 1, "--json", *flags
    )
    priors = {"1": lt.Gamma(2, 1500), "2": "jeffreys"}
    options = {"losses": ["linex:-9"], "level": 0.9, "times": [50], "b_lives": [1], "seed": 4}
    fit = lt.analyze(jute, priors, family="exponential", mcmc=False, **options)
    result = strict_json(out)
    assert (status, result) == (0, strict_json(fit.to_json()))
    assert (
        result["data"].items()
        >= {"units": 60, "failures": {"1": 14, "2": 16}, "masked": 0, "case": "II"}.items()
    )
    assert {"reliability:50", "b_life:1"} <= {row["quantity"] for row in result["estimates"]}


@pytest.mark.parametrize(
    "truth", [("--rates", "0.6,0.8", "--masking", 0.3), ("--weibull", "0.8:3,2.5:1.2")]
)
@pytest.mark.parametrize("plan", [PLAN, ()])
def test_simulate_pipes_into_analyze(cli, monkeypatch, truth, plan):
    _, table, _ = cli("simulate", *truth, *PLAN, "--seed", 5)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(table.encode())))
    status, out, _ = cli("analyze", "-", *plan, "--no-mcmc", "--json")
    assert (status, strict_json(out)["data"]["units"]) == (0, 30)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["analyze"], "either a file or --example"),
        (["analyze", "missing.csv"], "No such file"),
        (["analyze", "--example", "jut"], "Did you mean 'jute'"),
        (["analyze", "--example", "jute", "--t2", 3], "needs --n"),
        (
            ["analyze", "--example", "jute", "--n", 60, "--removals", "0*1000000000"],
            "1,000,000,000",
        ),
        (["analyze", "--example", "jute", "--causes", "1,2,3", "--prior", "log-flat"], "'3'"),
        (["analyze", "--example", "jute", "--report", "nowhere/a.html"], "folder does not exist"),
        (["analyze", "--example", "jute", "--prior", "flat", "--prior", "jeffreys"], "twice"),
        (["simulate", *PLAN], "Give the truth"),
        (["simulate", "--rates", "0.6,-1", *PLAN], "above 0"),
        (["simulate", "--weibull", "2", *PLAN], "shape:scale"),
    ],
)
def test_bad_input_is_one_line_and_status_2(cli, arguments, message):
    status, out, err = cli(*arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_an_output_never_replaces_the_data(cli, tmp_path):
    path = tmp_path / "data.csv"
    path.write_text("time\n1\n2\n")
    assert cli("analyze", path, "--report", path)[0] == 2
    assert path.read_text() == "time\n1\n2\n"


@pytest.mark.parametrize("arguments", [["--help"], ["analyze", "--example", "jute", "--no-mcmc"]])
def test_quick_commands_import_nothing_heavy(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "lifetest", *arguments]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    packages = {line.split("|")[-1].strip().split(".")[0] for line in lines}
    assert "lifetest" in packages
    assert not packages & {
        "pymc",
        "pytensor",
        "arviz",
        "arviz_stats",
        "nutpie",
        "numba",
        "matplotlib",
    }
