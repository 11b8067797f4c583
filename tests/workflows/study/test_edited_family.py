"""A study uses a user's family as it is now, whatever its workers and its folder saw before."""

import importlib
import json
import shutil
import sys
import types

import pytest
from distributed import Client, LocalCluster
from helpers import DATA

import lifetest as lt
from lifetest.models.families.base import REGISTRY

SOURCE = """
import lifetest as lt

POWER = {power}

class Worn(lt.Family):
    name = "worn"
    parameters = {{"scale": "time"}}
    {more}

    @staticmethod
    def cumulative_hazard(t, scale, xp):
        return {formula}
"""
SMALL = {"plan": lt.Plan(20, m=15), "replicates": 10, "methods": "aci", "b_lives": 10, "seed": 1}


def source(power=2, more="", formula="(t / scale) ** POWER"):
    return SOURCE.format(power=power, more=more, formula=formula)


def in_notebook(**edits):
    """The namespace of a cell that was run. No other process can import it."""
    cell = types.ModuleType("cell")
    exec(source(**edits), vars(cell))
    return cell


@pytest.fixture(autouse=True)
def forget_the_family():
    yield
    REGISTRY.pop("worn", None)


@pytest.fixture
def in_file(tmp_path, monkeypatch):
    """Writes a module that workers can import too, and loads it anew."""
    names = set()

    def load(name, text):
        (tmp_path / f"{name}.py").write_text(text)
        importlib.invalidate_caches()
        names.add(name)
        if name in sys.modules:
            return importlib.reload(sys.modules[name])
        return importlib.import_module(name)

    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    yield load
    for name in names:
        del sys.modules[name]


def assert_studies_power(family, power, **where):
    """As the truth and as the fit, alone and limited. With this power it is a Weibull."""
    limited = lt.distribution("limited-worn", 1, 0.999)
    for truth, fitted in (([family(1)], "exponential"), ([1.0], family), ([limited], family)):
        here = lt.run_study(truth, family=fitted, workers=1, **SMALL)
        assert lt.run_study(truth, family=fitted, **where, **SMALL).to_json() == here.to_json()
    lives = lt.run_study([family(1)], **where, **SMALL).estimates.query("quantity == 'b_life:10'")
    assert lives["mean"].item() == pytest.approx(0.10536 ** (1 / power), rel=0.15)


def with_helper(in_file, power):
    in_file("worn_helper", f"def raised(ratio):\n    return ratio ** {power}\n")
    text = "from worn_helper import raised\n" + source(formula="raised(t / scale)")
    return in_file("worn_by_helper", text).Worn


@pytest.mark.slow
def test_reused_workers_follow_a_reloaded_module(in_file):
    for power in (2, 1):
        assert_studies_power(in_file("worn_module", source(power)).Worn, power, workers=2)


@pytest.mark.slow
def test_reused_workers_follow_a_helper_in_another_module(in_file):
    for power in (2, 1):
        assert_studies_power(with_helper(in_file, power), power, workers=2)


@pytest.mark.slow
@pytest.mark.parametrize(
    "more",
    [
        "import threading; lock = threading.Lock()",
        "log_hazard = classmethod(lambda cls, *given: super().log_hazard(*given))",
    ],
)
def test_a_family_that_is_awkward_to_pickle_still_reaches_workers(in_file, more):
    assert_studies_power(in_file("worn_awkward", source(more=more)).Worn, 2, workers=2)


@pytest.mark.slow
def test_workers_do_not_cut_a_family_off_from_its_globals():
    cell = in_notebook()
    assert_studies_power(cell.Worn, 2, workers=2)
    cell.POWER = 1
    assert_studies_power(cell.Worn, 1, workers=2)


@pytest.mark.slow
def test_dask_workers_follow_an_edit_or_refuse(in_file):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        for power in (2, 1):
            assert_studies_power(
                in_file("worn_module", source(power)).Worn, power, scheduler=client
            )
        assert_studies_power(with_helper(in_file, 2), 2, scheduler=client)
        with pytest.raises(lt.InputError, match=r"'worn'.*Restart the workers"):
            lt.run_study([with_helper(in_file, 1)(1)], scheduler=client, **SMALL)


def study_of(role, family, out):
    truth, fitted = {
        "truth": ([family(1)], "exponential"),
        "fit": ([1.0], family),
        "limited": ([lt.distribution("limited-worn", 1, 0.999)], "exponential"),
    }[role]
    return lt.run_study(truth, family=fitted, out=out, **SMALL)


@pytest.mark.parametrize("role", ["truth", "fit", "limited"])
@pytest.mark.parametrize(
    "edit",
    [
        {"power": 2.001},
        {"formula": "(t / scale) ** POWER + xp.maximum(t - 5000, 0) / scale"},
        {"more": "usual = {'scale': (0.5, 2)}"},
        {"more": "log_hazard = classmethod(lambda cls, x, v, xp=None: x - 2 * v[0])"},
        {"more": "invert = classmethod(lambda cls, log_h, v, near: log_h + v[0])"},
    ],
)
def test_a_folder_refuses_an_edited_family_and_is_left_alone(tmp_path, role, edit):
    first = study_of(role, in_notebook().Worn, tmp_path).to_json()
    before = {file: file.read_bytes() for file in tmp_path.rglob("*.*")}
    with pytest.raises(lt.InputError, match="another definition of the family 'worn'"):
        study_of(role, in_notebook(**edit).Worn, tmp_path)
    assert {file: file.read_bytes() for file in tmp_path.rglob("*.*")} == before
    rewritten = in_notebook(formula="xp.exp(2 * xp.log(t / scale))")
    assert study_of(role, rewritten.Worn, tmp_path).to_json() == first


@pytest.mark.parametrize("m", [1, 2, 15])
def test_a_rate_fitted_to_a_users_family_has_the_moments_that_it_has_for_the_weibull(m):
    """The user's formula underflows near t = 0, where the Weibull's log H does not."""
    options = SMALL | {"plan": lt.Plan(20, m=m), "family": "exponential"}
    figures = ["mean", "mean_se", "mse", "mse_se"]
    users, built_in = (
        lt.run_study([truth], **options).estimates.query("quantity == 'rate'")[figures]
        for truth in (in_notebook().Worn(1), lt.Weibull(2, 1))
    )
    assert users["mean"].notna().all()
    assert users.isna().equals(built_in.isna())


def test_another_value_of_the_truth_is_not_taken_for_an_edit(tmp_path):
    family = in_notebook().Worn
    lt.run_study([family(1)], out=tmp_path, **SMALL)
    with pytest.raises(lt.InputError, match="differs in 'settings'"):
        lt.run_study([family(2)], out=tmp_path, **SMALL)


@pytest.mark.parametrize("version", [1, 2])
def test_an_older_folder_finishes_and_says_that_it_cannot_see_an_edit(tmp_path, version):
    options = SMALL | {"methods": ["aci", "lr", "hpd"], "family": "exponential", "out": tmp_path}
    truth = [in_notebook().Worn(1)]
    first = lt.run_study(truth, **options)
    assert not any("edit" in note for note in first.notes)
    manifest = json.loads((tmp_path / "study.json").read_text())
    assert manifest["format"] == 3
    del manifest["user_families"]
    (tmp_path / "study.json").write_text(json.dumps(manifest | {"format": version}))
    (tmp_path / "chunks" / "1-0.json").unlink()
    again = lt.run_study(truth, **options)
    assert again.estimates.equals(first.estimates)
    assert any("an edit of 'worn'" in note for note in again.notes)
    assert not any("keep that release's calibrated" in note for note in again.notes)


def test_a_folder_of_format_2_says_whose_calibrated_bounds_it_holds(tmp_path):
    folder = shutil.copytree(DATA / "study-format-2", tmp_path / "study")
    for _ in ("resumed", "reopened"):
        study = lt.run_study([0.6, 0.8], lt.Plan(30, "2*10", 0.5, 1), replicates=3000, out=folder)
        assert any("keep that release's calibrated" in note for note in study.notes)
        assert not any("edit" in note for note in study.notes)
