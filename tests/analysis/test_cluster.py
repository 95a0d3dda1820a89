"""A real Dask scheduler and two worker processes, all on the loopback address."""

import json
import os
import socket
import subprocess
import sys
import time

import pytest

import hpmuq
from hpmuq.analysis.simulation import tallies
from tests.support import COMMAND, direct_study, lognormal, reference_path, reference_study

pytestmark = pytest.mark.xdist_group("cluster")

SIMULATE = [
    "simulate",
    str(reference_path("table2")),
    "--pulses",
    "4e7",
    "--json",
    "--set",
    "exposure.offset=58.1 dB",
    "--set",
    "atmosphere.shadowing_sd=0.1 dB",
]
CHUNKS = 77
DASK_WITHOUT_HPMUQ = [
    sys.executable,
    "-c",
    "import sys; sys.modules['hpmuq'] = None; from dask.__main__ import main; main()",
]


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.01)
    return found


class Processes:
    def __init__(self):
        self.started = []

    def start(self, command, **options):
        options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL} | options
        self.started.append(subprocess.Popen(command, **options))
        return self.started[-1]


@pytest.fixture
def processes():
    processes = Processes()
    yield processes
    for process in processes.started:
        process.kill()
        process.wait()


@pytest.fixture
def cluster(processes, tmp_path):
    """The scheduler's address, and the workers' processes."""
    from distributed import Client

    file = tmp_path / "scheduler.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    dask = [sys.executable, "-m", "dask"]
    processes.start(
        [*DASK_WITHOUT_HPMUQ, "scheduler", *local, "--port", "0", "--scheduler-file", file]
    )
    address = json.loads(wait_for(lambda: file.exists() and file.read_text()))["address"]
    worker = [
        *dask,
        "worker",
        address,
        *local,
        "--nthreads",
        "1",
        "--no-nanny",
        "--local-directory",
        tmp_path,
    ]
    workers = [processes.start(worker) for _ in range(2)]
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
    return address, workers


@pytest.fixture(scope="module")
def local_result():
    return subprocess.check_output([*COMMAND, *SIMULATE])


def test_a_cluster_gives_the_local_results(cluster):
    compute, five = hpmuq.Compute(scheduler=cluster[0]), reference_study("five_inputs")
    slow = direct_study(
        {"dwell.correlation_time": "5 ms", "susceptibility.slope": lognormal(6, 0.2)}
    )
    for job in (
        lambda **where: hpmuq.simulate(
            reference_study("moving_in_rain"), pulses=2 * 10**6, **where
        ),
        lambda **where: hpmuq.sweep(five, {"geometry.range": "0.8 km:2 km:300"}, **where),
        lambda **where: hpmuq.propagate(slow, **where),
        lambda **where: hpmuq.sensitivity(five, method="pawn", samples=2**15, **where),
    ):
        assert job(compute=compute) == job()


@pytest.mark.thorough
def test_a_worker_ends_mid_run(cluster, processes, tmp_path, local_result):
    command = [*COMMAND, *SIMULATE, "--scheduler", cluster[0], "--checkpoint", tmp_path / "chunks"]
    client = processes.start(command, stdout=subprocess.PIPE)
    wait_for(lambda: len(list(tmp_path.glob("chunks/*/*.npz"))) >= 5)
    cluster[1][0].kill()
    assert len(list(tmp_path.glob("chunks/*/*.npz"))) < CHUNKS - 20
    assert client.communicate(timeout=200)[0] == local_result


@pytest.mark.thorough
def test_the_client_ends_and_the_job_resumes(cluster, processes, tmp_path, local_result):
    command = [*COMMAND, *SIMULATE, "--scheduler", cluster[0], "--checkpoint", tmp_path / "chunks"]
    client = processes.start(command)
    wait_for(lambda: len(list(tmp_path.glob("chunks/*/*.npz"))) >= 5)
    client.kill()
    client.wait()
    finished = {path: path.stat().st_mtime_ns for path in tmp_path.glob("chunks/*/*.npz")}
    assert len(finished) < CHUNKS
    assert subprocess.check_output(command, timeout=200) == local_result
    assert {path: path.stat().st_mtime_ns for path in finished} == finished
    assert len(list(tmp_path.glob("chunks/*/*.npz"))) == CHUNKS


@pytest.mark.thorough
def test_local_workers(local_result):
    done = subprocess.run([*COMMAND, *SIMULATE, "--workers", "2"], capture_output=True, timeout=200)
    assert (done.stdout, done.stderr) == (local_result, b"")


def test_a_worker_with_another_version_is_named(monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setattr("hpmuq.compute.cluster.VERSION", "0.0")
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=1, processes=False, **local) as threads,
        pytest.raises(hpmuq.InputError, match=r"install hpmuq 0\.0 on every worker"),
    ):
        compute = hpmuq.Compute(scheduler=threads.scheduler_address)
        hpmuq.simulate(direct_study(), pulses=1000, compute=compute)


def test_an_unreachable_scheduler(cli):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # held, but not listening
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        code, out, err = cli(*SIMULATE, "--scheduler", address)
    assert (code, out) == (2, "")
    assert f"no Dask scheduler answers at {address}" in err


def test_chunks_are_reused_only_when_whole_and_for_the_same_study(tmp_path, monkeypatch):
    computed, tally = [], tallies.tally
    monkeypatch.setattr(tallies, "tally", lambda *a: computed.append(1) or tally(*a))

    def count(changes=None, **options):
        computed.clear()
        hpmuq.simulate(
            direct_study(changes),
            pulses=10**6,
            compute=hpmuq.Compute(checkpoint=tmp_path),
            **options,
        )
        return len(computed)

    assert (count(), count()) == (2, 0)
    os.truncate(next(tmp_path.glob("*/*.npz")), 100)
    assert count() == 1
    assert (count({"susceptibility.slope": 6.001}), count({"seed": 1}), count(mode="closure")) == (
        2,
        2,
        2,
    )
