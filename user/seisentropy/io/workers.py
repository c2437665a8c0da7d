"""Run a method over the gathers of a stream: in order, on several cores, with few gathers in memory."""

import ctypes
import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import suppress
from typing import TypeVar

from threadpoolctl import threadpool_limits

from seisentropy.checks import InputError, require_range

Item = TypeVar("Item")
Result = TypeVar("Result")
MOST_DEFAULT_WORKERS = 8
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3  # glibc's names for the settings of malloc


def default_workers() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, MOST_DEFAULT_WORKERS)


def map_gathers(
    method: Callable[[Item], Result], items: Iterable[Item], total: int, nproc: int | None
) -> Iterator[Result]:
    """The method and the items must survive pickling."""
    require_range("nproc", nproc, 1, 256)
    workers = min(nproc or default_workers(), total)
    prepare_process()
    results = map(method, items) if workers == 1 else _on_processes(method, items, workers)
    if sys.stderr.isatty():
        from tqdm import tqdm

        tqdm.monitor_interval = 0  # its thread would be running when the workers fork
        return iter(tqdm(results, total=total, unit="gather", delay=1, leave=False))
    return results


def _on_processes(method: Callable[[Item], Result], items: Iterable[Item], workers: int) -> Iterator[Result]:
    """Threads would not do: the methods make many short numpy calls, and would queue for the interpreter lock."""
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else None)  # a fork imports nothing
    pool = ProcessPoolExecutor(workers, context, _start_worker)
    waiting: deque[Future[Result]] = deque()
    try:
        for item in items:
            waiting.append(pool.submit(method, item))
            if len(waiting) > 2 * workers:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    except BrokenExecutor:
        raise InputError("a worker process was killed, perhaps for want of memory; try a lower nproc=") from None
    pool.shutdown()


def prepare_process() -> None:
    """Set this process up for numerical work."""
    # With one BLAS thread, sums are taken in the same order whatever the number of workers.
    threadpool_limits(1)
    if sys.platform == "linux":
        # Keep freed arrays for reuse. Handing them back to the system costs a tenth of the run in page faults.
        with suppress(AttributeError):
            ctypes.CDLL(None).mallopt(M_MMAP_THRESHOLD, 32 << 20)
            ctypes.CDLL(None).mallopt(M_TRIM_THRESHOLD, 128 << 20)


def _start_worker() -> None:
    """A worker holds no end of the user's pipe, leaves signals to its parent, and never outlives it."""
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    os.dup2(nothing, 1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for name in {"SIGTERM", "SIGHUP"} & set(dir(signal)):
        if callable(signal.getsignal(getattr(signal, name))):
            signal.signal(getattr(signal, name), signal.SIG_DFL)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    prepare_process()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
