"""A real Dask scheduler and two worker processes, on loopback."""

import json
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import distributed
import numpy as np
import pytest

from helpers import ROOT, environment, pack, refusal, shell, unpack
from seisentropy import InputError, airgun_signature, record, reflectivity
from seisentropy.core import cluster as on_dask
from seisentropy.core.executor import Executor
from streamer import small_line

SHOTS = record(reflectivity("sparse", 24 * 30, 800).reshape(30, 24, 800), airgun_signature(0.004), 0.02, 1)
LINE, SHORT_LINE = pack(SHOTS), pack(SHOTS[:8])
OTHER_VERSION = f"""
__path__ = [{str(ROOT / "user" / "seisentropy")!r}]
from seisentropy import version
version.__version__ = "0.0.1"
"""


@contextmanager
def running_cluster(folder, workers, **worker_environment):
    common = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        "at.json",
    ]
    commands = [["scheduler", "--port", "0"], *[["worker", "--nthreads", "1", "--no-nanny"]] * workers]
    processes = [
        subprocess.Popen(
            [sys.executable, "-m", "dask", *words, *common],
            cwd=folder,
            stderr=subprocess.DEVNULL,
            env=environment(**worker_environment),
        )
        for words in commands
    ]
    try:
        with distributed.Client(scheduler_file=folder / "at.json", timeout=60, set_as_default=False) as client:
            client.wait_for_workers(workers, 60)
            yield json.loads((folder / "at.json").read_text())["address"], client, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with running_cluster(tmp_path_factory.mktemp("dask"), 2) as running:
        yield running


@pytest.mark.parametrize("command", ["sfmeshot scope=line", "sfmemeasure scope=trace"])
def test_the_result_equals_the_local_one(cluster, command):
    remote = shell(f"{command} scheduler={cluster[0]}", SHORT_LINE)
    assert (remote.stdout, remote.stderr) == (shell(command, SHORT_LINE).stdout, "")


def test_a_repair_gives_the_local_result(cluster):
    line = shell("sfmesynth n3=3 hum=1 wiring=1").stdout
    remote, local = (shell(f"sfmerepair {words}", line) for words in (f"scheduler={cluster[0]}", ""))
    assert (remote.stdout, remote.stderr) == (local.stdout, local.stderr)
    assert "hum" in remote.stderr


def test_a_land_line_gives_the_local_result(cluster):
    line = shell("sfmesynth what=land n1=400 n2=12 n3=4 geometry=g.rsf").stdout
    command = "sfmeshot scope=surface geometry=g.rsf"
    samples = [unpack(shell(words, line).stdout)[0] for words in (command, f"{command} scheduler={cluster[0]}")]
    assert samples[0].tobytes() == samples[1].tobytes()


def test_a_marine_line_gives_the_local_result(cluster):
    shots = small_line(slice(0, 24, 2), slice(36, 52))
    line = pack(shots.data)
    Path("g.rsf").write_bytes(pack(shots.places))
    command = "sfmenoah domain=line geometry=g.rsf"
    local, remote = (unpack(shell(words, line).stdout)[0] for words in (command, f"{command} scheduler={cluster[0]}"))
    assert local.tobytes() == remote.tobytes() != unpack(line)[0].tobytes()


def test_an_error_on_a_worker_is_one_line(cluster):
    assert "length=99 is out of range" in refusal(f"sfmedebubble length=99 scheduler={cluster[0]}", SHORT_LINE)


def test_work_in_flight_is_bounded_and_a_killed_worker_changes_nothing(cluster):
    address, client, workers = cluster
    Path("line.rsf").write_bytes(LINE)
    with Path("line.rsf").open("rb") as line:
        running = subprocess.Popen(
            ["sfmedebubble", f"scheduler={address}"], stdin=line, stdout=subprocess.PIPE, env=environment()
        )
    start = running.stdout.read(len(LINE) // 4)  # it now waits for us
    time.sleep(0.5)
    assert 1 <= client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)) <= 6
    workers[0].kill()
    output = start + running.stdout.read()
    assert running.wait(60) == 0
    assert len(client.nthreads()) == 1
    assert np.array_equal(output, shell("sfmedebubble", LINE).stdout)


def test_a_worker_without_the_package_or_with_another_version_is_refused(tmp_path):
    Path("other").mkdir()
    Path("other/seisentropy.py").write_text("raise ModuleNotFoundError('no such package')")
    with running_cluster(tmp_path, 1, PYTHONPATH=str(tmp_path / "other")) as (address, _, _):
        assert "cannot import seisentropy" in refusal(f"sfmemeasure scheduler={address}", SHORT_LINE)
        Path("other/seisentropy.py").write_text(OTHER_VERSION)
        assert "has version 0.0.1" in refusal(f"sfmemeasure scheduler={address}", SHORT_LINE)


def test_a_worker_with_other_code_under_the_same_version_is_refused(tmp_path):
    shutil.copytree(ROOT / "user" / "seisentropy", "other/seisentropy")
    with Path("other/seisentropy/entropy/measures.py").open("a") as source:
        source.write("LEAST_FLOOR = 1\n")
    with running_cluster(tmp_path, 1, PYTHONPATH=str(tmp_path / "other")) as (address, _, _):
        assert "they must agree" in refusal(f"sfmemeasure scheduler={address}", SHORT_LINE)


def test_a_scheduler_with_another_dask_is_refused_by_its_version(cluster, monkeypatch):
    theirs = distributed.__version__
    monkeypatch.setattr(distributed, "__version__", "2020.1.0")
    with pytest.raises(InputError, match=f"has Dask {theirs}, and this machine has Dask 2020.1.0"):
        list(Executor(1, cluster[0]).map(abs, [1], 1))


@pytest.mark.slow
def test_the_silence_or_the_death_of_the_last_worker_stops_the_run(tmp_path, monkeypatch):
    monkeypatch.setattr(on_dask, "WORKER_SECONDS", 3)
    monkeypatch.setattr(on_dask, "POLL_SECONDS", 0.2)
    with running_cluster(tmp_path, 1) as (address, _, (worker,)):
        for how, long_gather in ((signal.SIGSTOP, 4), (signal.SIGKILL, 0)):
            worker.send_signal(signal.SIGCONT)
            results = Executor(1, address).map(time.sleep, [0, long_gather, 0, 0, 0, 0, 0], 7)
            assert [next(results), next(results)] == [None, None]  # a long gather is no silence
            worker.send_signal(how)
            with pytest.raises(InputError, match="last worker"):
                list(results)
