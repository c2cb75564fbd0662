"""A real scheduler and two workers on loopback."""

import json
import os
import shutil
import signal
import socket
import sys
from contextlib import ExitStack
from subprocess import DEVNULL, PIPE
from types import SimpleNamespace

import psutil
import pytest

import swarmwire
from scenarios.inputs.errors import InputError
from swarmwire.experiments import cluster as our_cluster
from swarmwire.experiments import manifest
from tests.swarmwire.experiments.lab import (
    TINY,
    command,
    is_running,
    moody,
    stamps,
    started,
    table,
    until,
    waiting_workers,
)
from tests.swarmwire.runs.test_arithmetic import HAS_OPENBLAS_KERNELS

slow = pytest.mark.slow


@pytest.fixture
def home(tmp_path_factory):
    """Where Dask starts, and looks first for modules."""
    return tmp_path_factory.mktemp("cluster")


@pytest.fixture
def cluster(home):
    file = home / "scheduler.json"
    with ExitStack() as stack:

        def dask(*words, **variables):
            words = [sys.executable, "-m", "dask", *words, "--host", "127.0.0.1", "--no-dashboard"]
            words += ["--dashboard-address", "127.0.0.1:0"]
            env = os.environ | variables
            return stack.enter_context(started(words, cwd=home, stderr=DEVNULL, env=env))

        scheduler = dask("scheduler", "--port", "0", "--scheduler-file", str(file))
        until(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        workers = [dask("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        yield SimpleNamespace(address=address, scheduler=scheduler, workers=workers, dask=dask)


def our_processes(cluster):
    living = (psutil.Process(worker.pid) for worker in cluster.workers if worker.poll() is None)
    children = (child for worker in living for child in worker.children())
    return [c for c in children if is_running(c.pid) and "experiments" in " ".join(c.cmdline())]


def stuck_sweep(folder, cluster, *more):
    words = ["sweep", moody(folder), "--vary", "params.mode=fine,wait", "--seeds", 6, *more]
    words += ["--scheduler", cluster.address, "--out", folder / "out"]
    return started(command(*words), stderr=PIPE)


@slow
def test_files_travel_and_a_killed_worker_changes_no_row(cluster, tmp_path):
    (tmp_path / "open").touch()
    trace = tmp_path / "link.csv"
    trace.write_text("seq,received\n0,1\n1,0\n2,1\n")
    vary, lossy = {"params.mode": ["fine", "wait"]}, {"network.loss.trace": trace}
    swarmwire.sweep(moody(tmp_path), vary, lossy, seeds=6, jobs=1, out=tmp_path / "here")
    (tmp_path / "open").unlink()

    with stuck_sweep(tmp_path, cluster, "--set", f"network.loss.trace={trace}") as process:
        until(lambda: len(waiting_workers(tmp_path)) == 2)
        for file in (trace, tmp_path / "moody.py"):
            file.unlink()
        shutil.rmtree(tmp_path / "out" / "inputs")
        cluster.workers[0].kill()
        until(lambda: sum(map(is_running, waiting_workers(tmp_path))) == 1)
        (tmp_path / "open").touch()
        assert process.wait(120) == 0
    assert table(tmp_path / "out") == table(tmp_path / "here")
    assert not our_processes(cluster)


@slow
def test_runs_that_misbehave_are_rows_and_spare_the_cluster(cluster, tmp_path, monkeypatch):
    vary = {"params.mode": ["raise", "exit", "spin", "fine"]}
    for name, where in {"here": {"jobs": 1}, "there": {"scheduler": cluster.address}}.items():
        swarmwire.sweep(moody(tmp_path), vary, seeds=1, timeout=2, out=tmp_path / name, **where)
    rows = table(tmp_path / "there")
    assert [row["outcome"] for row in rows] == ["error", "crashed", "timeout", "completed"]
    assert rows == table(tmp_path / "here")
    assert [worker.poll() for worker in cluster.workers] == [None, None]

    other = manifest.environment() | {"numpy": "0.1"}
    monkeypatch.setattr(manifest, "environment", lambda: other)
    with pytest.raises(InputError, match=r"this command has numpy 0\.1, but a worker has"):
        swarmwire.sweep("line", {}, TINY, scheduler=cluster.address, out=tmp_path / "other")
    assert not stamps(tmp_path / "other")


@slow
def test_runs_end_with_their_command_and_a_lost_scheduler_is_named(cluster, tmp_path):
    with stuck_sweep(tmp_path, cluster) as process:
        until(lambda: len(waiting_workers(tmp_path)) == 2)
        process.kill()
    until(lambda: not any(map(is_running, waiting_workers(tmp_path))), patience=20)

    with stuck_sweep(tmp_path, cluster) as process:
        until(lambda: len(waiting_workers(tmp_path)) == 4)
        cluster.scheduler.kill()
        message = process.communicate(timeout=120)[1]
    assert process.returncode == 2
    assert "the scheduler has gone" in message
    assert "Traceback" not in message
    assert {row["outcome"] for row in table(tmp_path / "out")} <= {"completed"}


def replace_workers(cluster, **variables):
    for worker in cluster.workers:
        worker.kill()
        worker.wait()
    words = ["worker", cluster.address, "--nthreads", "1", "--no-nanny"]
    cluster.workers = [cluster.dask(*words, **variables)]


@slow
def test_no_run_is_blamed_when_dask_gives_up_on_it(cluster, tmp_path):
    replace_workers(cluster)
    with stuck_sweep(tmp_path, cluster) as process:
        for deaths in range(4):
            until(lambda deaths=deaths: len(waiting_workers(tmp_path)) > deaths)
            replace_workers(cluster)
        (tmp_path / "open").touch()
        assert process.wait(120) == 0
    assert [row["outcome"] for row in table(tmp_path / "out")] == ["completed"] * 12


@slow
@pytest.mark.skipif(not HAS_OPENBLAS_KERNELS, reason="it names OpenBLAS's kernels")
def test_a_worker_that_rounds_differently_is_refused(cluster, tmp_path):
    replace_workers(cluster, OPENBLAS_CORETYPE="Nehalem")
    with pytest.raises(InputError, match="CPUs round differently"):
        swarmwire.sweep("line", {}, TINY, seeds=1, scheduler=cluster.address, out=tmp_path)
    assert not stamps(tmp_path)


@slow
@pytest.mark.parametrize("frozen", [False, True])
def test_one_ctrl_c_is_enough(cluster, tmp_path, frozen):
    with stuck_sweep(tmp_path, cluster) as process:
        until(lambda: len(waiting_workers(tmp_path)) == 2)
        if frozen:
            cluster.scheduler.send_signal(signal.SIGSTOP)
        process.send_signal(signal.SIGINT)
        message = process.communicate(timeout=30)[1]
    assert process.returncode == 130
    assert "Traceback" not in message, message


@slow
def test_a_cluster_without_swarmwire_is_bad_input(home, request, tmp_path):
    (home / "swarmwire.py").write_text("raise ImportError('not installed')")
    address = request.getfixturevalue("cluster").address
    with pytest.raises(InputError, match=r"cannot run it \(not installed\)\. Install the same"):
        swarmwire.sweep("line", {}, TINY, seeds=1, scheduler=address, out=tmp_path)
    assert not stamps(tmp_path)


def test_an_address_without_a_scheduler_is_bad_input(tmp_path, monkeypatch):
    monkeypatch.setattr(our_cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            swarmwire.sweep("line", scheduler=address, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"swarmwire\[cluster\]"):
        swarmwire.sweep("line", scheduler="unused")
