"""A real Dask scheduler and two worker processes, on loopback."""

import json
import subprocess
import sys
import time
from pathlib import Path

import distributed
import numpy as np
import pytest

from helpers import environment, pack, refusal, shell
from seisentropy import airgun_signature, record, reflectivity

LINE = pack(record(reflectivity("sparse", 24 * 30, 800).reshape(30, 24, 800), airgun_signature(0.004), 0.02, 1))


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dask")
    common = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        "at.json",
    ]
    commands = [["scheduler", "--port", "0"], *[["worker", "--nthreads", "1", "--no-nanny"]] * 2]
    processes = [
        subprocess.Popen([sys.executable, "-m", "dask", *words, *common], cwd=folder, stderr=subprocess.DEVNULL)
        for words in commands
    ]
    try:
        with distributed.Client(scheduler_file=folder / "at.json", timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, 60)
            yield json.loads((folder / "at.json").read_text())["address"], client, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.parametrize("command", ["sfmeshot scope=line", "sfmemeasure scope=trace"])
def test_the_result_equals_the_local_one(cluster, command):
    remote = shell(f"{command} scheduler={cluster[0]}", LINE)
    assert (remote.stdout, remote.stderr) == (shell(command, LINE).stdout, "")


def test_an_error_on_a_worker_is_one_line(cluster):
    assert "length=99 is out of range" in refusal(f"sfmedebubble length=99 scheduler={cluster[0]}", LINE)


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
