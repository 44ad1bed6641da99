"""Real Dask processes on loopback."""

import json
import os
import socket
import subprocess
import sys

import psutil
import pytest

import nnps_bench as nb
from nnps_bench.benchmark.harness import cluster, machine
from tests.benchmark.harness.test_fitters import port
from tests.helpers import wait_until

distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")
LOCAL = "--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"


def start_cluster(bench, workers, nanny="--no-nanny"):
    dask = sys.executable, "-m", "dask"
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    file = bench.folder / "scheduler.json"
    bench.start(*dask, "scheduler", *LOCAL, "--port=0", f"--scheduler-file={file}", **quiet)
    wait_until(lambda: file.exists() and file.read_text().strip().endswith("}"))
    address = json.loads(file.read_text())["address"]
    options = "--nthreads=1", nanny, f"--local-directory={bench.folder}"
    started = [bench.start(*dask, "worker", address, *LOCAL, *options, **quiet) for _ in workers]
    with distributed.Client(address) as client:
        client.wait_for_workers(len(started), timeout=60)
    return address, started


def test_a_cluster_gives_the_local_verdicts_even_if_a_worker_is_killed(bench):
    arguments = "--backend=waits,segfaults,clarabel", "--formulation=compact,model1"
    arguments += ("--time-limit=100",)
    address, workers = start_cluster(bench, range(2))
    bench.run(*arguments, "--out=local")
    bench.run(*arguments, f"--scheduler={address}", "--out=whole")
    assert bench.verdicts("whole") == bench.verdicts("local")
    assert {row["host"] for row in bench.rows("whole")} == {machine.describe()["host"]}

    (reached := bench.folder / "reached").unlink()
    (hold := bench.folder / "hold").touch()
    command = bench.begin(*arguments, f"--scheduler={address}")
    solving = psutil.Process(int(wait_until(lambda: reached.exists() and reached.read_text())))
    next(worker for worker in workers if worker.pid == solving.ppid()).kill()
    hold.unlink()
    assert command.wait(timeout=200) == 0, command.communicate()[1]
    assert bench.verdicts() == bench.verdicts("local")


def test_a_version_mismatch_is_an_error(bench, monkeypatch):
    address, _ = start_cluster(bench, range(1))
    other = machine.versions() | {"nnps-bench": "0.0.1"}
    monkeypatch.setattr(machine, "versions", lambda: other)
    with pytest.raises(nb.InputError, match=rf"has nnps-bench {nb.__version__}, .* has 0\.0\.1"):
        cluster.Cluster(address, print)
    monkeypatch.undo()
    bench.environment["ROGUE_VERSION"] = "2"
    err = bench.run("--backend=counts", f"--scheduler={address}", code=2)
    assert "a worker has counts 1, and this command 2" in err


def test_a_worker_with_another_dask_is_refused_also_if_it_joins_late(bench):
    address, _ = start_cluster(bench, range(1))
    (bench.folder / "hold").touch()
    under_way = bench.begin("--backend=waits", "--time-limit=100", f"--scheduler={address}")
    wait_until((bench.folder / "reached").exists)
    (record := bench.folder / "old/distributed-2020.1.dist-info").mkdir(parents=True)
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: distributed\nVersion: 2020.1\n")
    bench.environment["PYTHONPATH"] += os.pathsep + str(record.parent)
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    options = "--no-nanny", f"--local-directory={bench.folder}"
    bench.start(
        sys.executable, "-m", "distributed.cli.dask_worker", address, *LOCAL, *options, **quiet
    )
    assert "has distributed 2020.1, and this machine" in under_way.communicate(timeout=40)[1]
    with pytest.raises(nb.InputError, match=r"the worker at .* has distributed 2020\.1"):
        cluster.Cluster(address, print)


def test_a_scheduler_that_is_lost_midway_gives_one_message(bench):
    address, _ = start_cluster(bench, range(1))
    (bench.folder / "hold").touch()
    command = bench.begin("--backend=waits", "--time-limit=100", f"--scheduler={address}")
    wait_until((bench.folder / "reached").exists)
    bench.started[0].kill()
    err = command.communicate(timeout=100)[1]
    assert command.returncode == 2 and f"the cluster at {address}" in err
    assert "Traceback" not in err


def test_an_unreachable_scheduler_is_an_error(cli, monkeypatch):
    monkeypatch.setattr(cluster, "_PATIENCE", 0.5)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{closed.getsockname()[1]}"
        done = cli("run", "coal", f"--scheduler={address}", "--out=out")
    assert f"cannot reach the cluster at {address}" in done.error


def test_only_the_task_that_ends_every_worker_is_a_crash_and_a_fitter_runs(bench):
    """Dask gives up at once on all that a dead worker had been assigned. Its nanny restarts it."""
    bench.environment["DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES"] = "0"
    address, _ = start_cluster(bench, range(1), "--nanny")
    bench.run(port("sound"), f"--scheduler={address}", "--backend=kills", "--knots=5:6")
    assert [(row["backend"], row["status"]) for row in bench.rows()] == [
        *[("kills", "crashed"), ("sound", "optimal")],
        *[("kills", "optimal"), ("sound", "optimal")],
    ]
