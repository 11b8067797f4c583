"""The compiled models on disk, and whatever can cut a command short."""

import os
import resource
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from helpers import quick, verdicts

import lifetest as lt
from lifetest.analysis.model.building import model_of
from lifetest.models.bayes.pymc.model_data import Structure
from lifetest.models.bayes.sampler import compiled_store, native, nuts
from lifetest.study import executors

LIFETEST = [sys.executable, "-m", "lifetest"]
ANALYZE = [*LIFETEST, "analyze", "--example", "jute", "--seed", "1"]
STUDY = [
    *LIFETEST,
    "study",
    "--rates",
    "1,2",
    "--n",
    "30",
    "--replicates",
    "5000000",
    "--bootstrap",
    "100",
]
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_damaged_or_renamed_entry_is_never_loaded(tmp_path, monkeypatch):
    monkeypatch.setenv("LIFETEST_CACHE", str(tmp_path / "cache"))
    compiled_store.write("a" * 64, b"code")
    entry = tmp_path / "cache" / ("a" * 64)
    assert (compiled_store.read(entry.name), entry.parent.stat().st_mode & 0o077) == (b"code", 0)
    entry.with_name("b" * 64).write_bytes(entry.read_bytes())
    entry.write_bytes(entry.read_bytes()[:-1])
    assert compiled_store.read("a" * 64) is compiled_store.read("b" * 64) is None


def test_a_folder_that_is_shared_or_cannot_be_made_is_not_used(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    tmp_path.chmod(0o777)
    for place in (tmp_path, tmp_path / "file" / "cache"):
        monkeypatch.setenv("LIFETEST_CACHE", str(place))
        compiled_store.write("a" * 64, b"code")
        assert compiled_store.read("a" * 64) is None


def test_the_key_follows_a_users_code_and_fixed_values(jute):
    def key(power, **fix):
        class Power(lt.Family):
            name, parameters = "power", {"scale": "time", "shape": "positive"}

            @staticmethod
            def cumulative_hazard(t, scale, shape, xp):
                return (t / scale) ** (power * shape)

        return compiled_store.key_of(Structure.of(model_of(jute, "flat", Power, fix).problem))

    assert key(2) == key(2)
    assert len({key(2), key(3), key(2, shape=1), key(2, shape=2)}) == 4


@pytest.mark.slow
def test_two_cold_processes_at_once_then_a_warm_one_without_pymc(tmp_path):
    environment = os.environ | {"LIFETEST_CACHE": str(tmp_path / "cache")}
    cold = [subprocess.Popen(ANALYZE, env=environment, **PIPES) for _ in range(2)]
    first, second = (each.communicate() for each in cold)
    warm = subprocess.run(
        [sys.executable, "-X", "importtime", *ANALYZE[1:]], env=environment, check=True, **PIPES
    )
    assert first == second == (warm.stdout, "")
    assert "draws agree" in warm.stdout
    assert not {"pymc", "pytensor", "arviz_stats"} & set(warm.stderr.split())


@pytest.mark.slow
def test_the_public_route_serves_when_the_private_one_cannot(jute, monkeypatch):
    monkeypatch.setattr(native, "is_usable", lambda: False)
    monkeypatch.setattr(nuts, "_compiled", {})
    fit = lt.analyze(jute, bootstrap=0, seed=1)
    assert verdicts(fit)["mcmc_agreement"] == "pass"
    assert [type(each) for each in nuts._compiled.values()] == [nuts._PublicModel]


@pytest.mark.slow
def test_a_save_beyond_the_file_size_limit(tmp_path, jute):
    path = tmp_path / "fit.nc"
    quick(jute).save(path)

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))

    done = subprocess.run([*ANALYZE, "--no-mcmc", "--save", path], preexec_fn=limit, **PIPES)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert lt.load(path).seed == 0


def test_ctrl_c_stops_sampling_and_leaves_the_process_usable(jute, jute_fit):
    problem = jute_fit.record.result.model.problem
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 0.3)
    with pytest.raises(KeyboardInterrupt):
        nuts.sample(problem, 10**6, np.random.default_rng(1))
    signal.signal(signal.SIGALRM, before)
    assert verdicts(lt.analyze(jute, bootstrap=0, seed=1))["mcmc_agreement"] == "pass"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("victim", "stop", "status"),
    [("worker", signal.SIGKILL, 2), ("main", signal.SIGTERM, 143), ("main", signal.SIGINT, 130)],
)
def test_a_study_that_is_cut_short_says_how_to_resume(tmp_path, victim, stop, status):
    import psutil

    def interruptible():  # a job in the background inherits "ignore"
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    command = [*STUDY, "--workers", "2", "--out", tmp_path]
    with subprocess.Popen(command, preexec_fn=interruptible, **PIPES) as process:
        wait_until(lambda: list(tmp_path.glob("chunks/*.json")))
        workers = [
            each
            for each in psutil.Process(process.pid).children()
            if "popen_loky" in " ".join(each.cmdline())
        ]
        os.kill(workers[0].pid if victim == "worker" else process.pid, stop)
        (line,) = process.communicate(timeout=60)[1].strip().splitlines()
    assert (process.returncode, "resume" in line) == (status, True)
    assert not [each for each in workers if each.is_running() and each.status() != "zombie"]


@pytest.mark.slow
@pytest.mark.parametrize("lost", ["worker", "scheduler"])
def test_a_study_notices_that_its_cluster_is_gone(lost, monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setattr(executors, "PATIENCE", 1)
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "silence_logs": 50,
        "processes": False,
        "protocol": "tcp://",
    }
    with LocalCluster(n_workers=1, **options) as cluster:
        results = executors.on_dask(time.sleep, [0.05] * 500, cluster.scheduler_address)
        next(results)
        cluster.scale(0) if lost == "worker" else cluster.close()
        with (
            pytest.raises(lt.InputError, match=f"stopped.*{lost}.*Go on"),
            executors.stopping("Go on."),
        ):
            list(results)


@pytest.mark.parametrize("content", ["{}", "[]", '{"[\\"case\\", \\"I\\"]": [10, 1, 0]}'])
def test_a_chunk_that_is_not_whole_is_refused(tmp_path, content):
    def run():
        return lt.run_study([1], lt.Plan(5), replicates=10, out=tmp_path)

    run()
    next(tmp_path.glob("chunks/*.json")).write_text(content)
    with pytest.raises(lt.InputError, match="damaged"):
        run()
