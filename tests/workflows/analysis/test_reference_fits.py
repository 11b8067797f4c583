"""Fits to other people's data that were computed without this package, through the command."""

import json
import os
from pathlib import Path

import pytest
from helpers import DATA, run_cli, strict_json

FOLDER = os.environ.get("LIFETEST_PUBLIC_DATA")
pytestmark = pytest.mark.skipif(not FOLDER, reason="LIFETEST_PUBLIC_DATA is not set")
FITS = json.loads((DATA / "fits.json").read_text())
CASES = [case for cases in FITS.values() for case in cases]
each_case = pytest.mark.parametrize(
    "case", CASES, ids=[f"{Path(c['file']).stem}-{c['flags'][1]}" for c in CASES]
)


def analysed(monkeypatch, capsys, case, *flags):
    arguments = (
        Path(FOLDER, case["file"]),
        *case["flags"],
        "--bootstrap",
        0,
        "--seed",
        1,
        "--json",
    )
    status, out, errors = run_cli(monkeypatch, capsys, "analyze", *arguments, *flags)
    assert status == 0, errors
    return strict_json(out)


@each_case
def test_the_mle(case, monkeypatch, capsys):
    result = analysed(monkeypatch, capsys, case, "--no-mcmc")
    assert result["log_likelihood"] == pytest.approx(case["log_likelihood"], abs=1e-5)
    for expected in case["mle"]:
        label = {key: expected[key] for key in expected.keys() - {"value", "se"}}

        def found(table, label=label, **more):
            # With no cause named, a life is the whole unit's, which comes last.
            return [row for row in result[table] if (label | more).items() <= row.items()][-1]

        assert found("estimates", method="mle")["value"] == pytest.approx(
            expected["value"], rel=1e-5
        )
        if "se" in expected:
            assert found("standard_errors")["se"] == pytest.approx(expected["se"], rel=2e-3)


@pytest.mark.slow
@each_case
def test_the_draws_agree_and_never_diverge(case, monkeypatch, capsys):
    checks = analysed(monkeypatch, capsys, case, "--draws", 1500)["checks"]
    sampler = [row for row in checks if row["name"].startswith(("mcmc", "numerical"))]
    assert {row["name"] for row in sampler} == {"mcmc_agreement", "mcmc_convergence"}
    assert [row["message"] for row in sampler if row["verdict"] != "pass"] == []
