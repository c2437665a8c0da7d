"""This process: how much memory it may use and has used, in bytes, and how it is set up for numerical work."""

import ctypes
import os
import re
import sys
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path

MIB = 2**20
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3  # glibc's names for the settings of malloc
# For each version of Linux's control groups: the top folder, the files of the limit and the use, and the cache's name.
_GROUPS = {
    "": ("sys/fs/cgroup", "memory.max", "memory.current", "inactive_file"),
    "memory": ("sys/fs/cgroup/memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
}


def free_memory(root: Path = Path("/")) -> float:
    """What can be used without swapping, within the limits of a container or a batch job."""
    free = float("inf")
    with suppress(OSError, ValueError, AttributeError):
        free = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2  # where nothing better is known
    with suppress(OSError, IndexError):
        free = 1024 * _number(root / "proc/meminfo", "MemAvailable:")
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, kind, own = line.split(":", 2)
            if kind in _GROUPS:
                top, limit, used, cached = _GROUPS[kind]
                for group in (Path(own.lstrip("/")), *Path(own.lstrip("/")).parents):
                    folder = root / top / group
                    with suppress(OSError, IndexError):  # a group without a limit says "max"
                        left = _number(folder / limit) - _number(folder / used)
                        free = min(free, left + _number(folder / "memory.stat", cached))
    return free


def _number(path: Path, name: str = "") -> int:
    return int(re.findall(rf"^{name}\s*(\d+)", path.read_text(), re.MULTILINE)[0])


def peak_memory() -> int:
    if sys.platform == "win32":
        return 0
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def memory_cap() -> int | None:
    """The limit of ulimit -v or -d on each process, which counts the libraries too."""
    if sys.platform == "win32":
        return None
    import resource

    limits = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return min((limit for limit in limits if limit != resource.RLIM_INFINITY), default=None)


def shortage() -> str:
    """The message for running out."""
    under = f" under the limit of {cap // MIB} MiB for each process (ulimit)" if (cap := memory_cap()) else ""
    return f"out of memory{under}; a gather needs several times its size, so split it along axis 3, or lower nproc="


@cache
def prepare_process() -> None:
    """Set this process up for numerical work."""
    from threadpoolctl import threadpool_limits

    if os.environ.get("OPENBLAS_NUM_THREADS") != "1":
        import_module("scipy.linalg")  # it has a BLAS of its own, which can be limited only once it is loaded
    # With one BLAS thread, sums are taken in the same order whatever the number of workers.
    threadpool_limits(1)
    if sys.platform == "linux":
        # Keep freed arrays for reuse. Handing them back to the system costs a tenth of the run in page faults.
        with suppress(AttributeError):
            ctypes.CDLL(None).mallopt(M_MMAP_THRESHOLD, 32 << 20)
            ctypes.CDLL(None).mallopt(M_TRIM_THRESHOLD, 128 << 20)
