"""A study gives the same figures wherever it runs, and however often it is interrupted."""

import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time

import pandas as pd
import pytest
from distributed import Client, LocalCluster
from helpers import DATA, run_cli

import lifetest as lt

ARGUMENTS = {"replicates": 30_000, "bootstrap": 200, "priors": ["flat", "ip"], "seed": 5}
FLAGS = [
    "study",
    "--rates",
    "0.6,0.8",
    "--n",
    "30",
    "--removals",
    "2*10",
    "--t1",
    "0.5",
    "--t2",
    "1",
    "--replicates",
    "30000",
    "--bootstrap",
    "200",
    "--prior",
    "flat",
    "--prior",
    "ip",
    "--seed",
    "5",
    "--json",
]


def run(**options):
    return lt.run_study([0.6, 0.8], lt.Plan(30, "2*10", 0.5, 1), **ARGUMENTS | options).to_json()


def wait_for_a_chunk(folder):
    deadline = time.monotonic() + 120
    while not list(folder.glob("chunks/*.json")):
        assert time.monotonic() < deadline
        time.sleep(0.002)


@pytest.fixture(scope="module")
def expected():
    return run(workers=1)


@pytest.mark.slow
def test_two_workers_in_a_script_with_no_main_guard(tmp_path, expected):
    script = tmp_path / "script.py"
    script.write_text(
        "import lifetest as lt\n"
        f"plan, options = lt.Plan(30, '2*10', 0.5, 1), {ARGUMENTS}\n"
        "print(lt.run_study([0.6, 0.8], plan, workers=2, **options).to_json())\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == (expected + "\n", "")


def test_another_seed_gives_other_figures(expected):
    assert run(workers=1, seed=6).split('"estimates"')[1] != expected.split('"estimates"')[1]


@pytest.mark.slow
def test_dask_with_a_worker_killed(tmp_path, expected, monkeypatch, capsys):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        victim, finished = cluster.workers[0].pid, []

        def kill():
            wait_for_a_chunk(tmp_path)
            os.kill(victim, signal.SIGKILL)
            finished.append(len(list(tmp_path.glob("chunks/*.json"))))

        killer = threading.Thread(target=kill)
        killer.start()
        assert run(scheduler=client, out=tmp_path) == expected
        killer.join()
        assert finished[0] < len(list(tmp_path.glob("chunks/*.json")))
        by_address = run_cli(monkeypatch, capsys, *FLAGS, "--scheduler", cluster.scheduler_address)
        assert by_address[:2] == (0, expected + "\n")


@pytest.mark.slow
def test_a_killed_run_resumes(tmp_path, expected):
    command = [sys.executable, "-m", "lifetest", *FLAGS, "--workers", "1", "--out", tmp_path]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        wait_for_a_chunk(tmp_path)
        process.kill()
    kept = {file: file.stat().st_mtime_ns for file in tmp_path.glob("chunks/*.json")}
    assert not (tmp_path / "results.json").exists()
    assert run(workers=1, out=tmp_path, seed=None) == expected
    assert all(file.stat().st_mtime_ns == written for file, written in kept.items())
    assert (tmp_path / "results.json").read_text() == expected
    assert (tmp_path / "estimates.tex").read_text().startswith(r"\begin{tabular}")


def test_other_folders_are_refused_and_left_alone(tmp_path):
    small = {"replicates": 10, "bootstrap": 0, "out": tmp_path}
    run(**small)

    def content():
        return {file: file.read_bytes() for file in tmp_path.rglob("*.*")}

    before = content()
    with pytest.raises(lt.InputError, match=r"different study.*'seed'"):
        run(**small, seed=6)
    with pytest.raises(lt.InputError, match="holds other files"):
        run(**small | {"out": tmp_path / "chunks"})
    assert content() == before
    next(tmp_path.glob("chunks/*.json")).write_text("{")
    with pytest.raises(lt.InputError, match="damaged"):
        run(**small)


@pytest.mark.parametrize("version", [1, 2])
def test_a_folder_of_each_format_still_resumes(tmp_path, version):
    """It holds the first of two chunks, and the results of the run that was not interrupted."""
    folder = shutil.copytree(DATA / f"study-format-{version}", tmp_path / "study")
    whole = pd.DataFrame(json.loads((folder / "results.json").read_text())["estimates"])
    resumed = json.loads(run(replicates=3000, bootstrap=0, priors=["flat"], out=folder))
    pd.testing.assert_frame_equal(
        pd.DataFrame(resumed["estimates"])[whole.columns], whole, rtol=1e-9
    )
