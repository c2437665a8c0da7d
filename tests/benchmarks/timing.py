"""Shared by the benchmarks, which print ratios within one run. From tests/, run `python -m benchmarks.<name>`."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import chdir, contextmanager
from pathlib import Path

ENVIRONMENT = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}", "DATAPATH": "./"}


@contextmanager
def scratch_folder():
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        yield


def cost(command, repeats=3):
    """The best wall time in seconds, and the peak memory of the largest process in MiB."""
    # Through a small launcher, since a child starts out charged with its parent's memory.
    launcher = (
        "import os, subprocess, sys; child = subprocess.Popen(sys.argv[1], shell=True); "
        "_, status, usage = os.wait4(child.pid, 0); print(usage.ru_maxrss); sys.exit(bool(status))"
    )
    runs = []
    for _ in range(repeats):
        start = time.perf_counter()
        memory = subprocess.check_output([sys.executable, "-S", "-c", launcher, command], env=ENVIRONMENT)
        runs.append((time.perf_counter() - start, int(memory) / (2**20 if sys.platform == "darwin" else 2**10)))
    return min(runs)


def seconds(function, repeats=3):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def row(name, value, remark=""):
    print(f"{name:58} {value:8.2f}  {remark}", flush=True)
