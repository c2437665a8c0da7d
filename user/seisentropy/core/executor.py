"""The one executor: it runs a method over many gathers, in order, in parallel, and with few of them in memory.

The workers are processes on this machine, or those of a Dask `cluster`. Threads would not do for most methods, which
make many short numpy calls and would queue for the interpreter lock. The result never depends on the workers.
"""

import mmap
import multiprocessing
import operator
import os
import pickle
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from contextlib import contextmanager
from contextvars import copy_context
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from itertools import chain, cycle, islice
from typing import Any, TypeVar

from seisentropy.core import cluster
from seisentropy.core.checks import InputError, require_range
from seisentropy.core.findings import warn
from seisentropy.core.process import MIB, free_memory, peak_memory, prepare_process

Item = TypeVar("Item")
Result = TypeVar("Result")
MOST_DEFAULT_WORKERS = 8
START_BYTES = 256 * MIB  # at most, for a worker with a small gather
LEAST_GROWTH, MOST_GROWTH = 2, 200  # the memory that a method adds, over the size of its gather
COPIES_UNDER_WAY = 6  # for each worker: the gathers and results that wait, and their pickles
SLOT_BYTES = 64 * MIB  # at most; only the pages that are used take memory

# In a forked worker, the memory that it shares with its parent. Through pipes, gathers would cost a tenth of the run.
_worker_slots: list[mmap.mmap] = []


@dataclass(frozen=True)
class Executor:
    """With `is_plain`, as in the functions of arrays, it works in the caller's process and leaves that as it is."""

    nproc: int | None = None
    scheduler: str | None = None
    is_plain: bool = False

    def __post_init__(self) -> None:
        require_range("nproc", self.nproc, 1, 256)

    def map(self, method: Callable[[Item], Result], items: Iterable[Item], total: int) -> Iterator[Result]:
        """Like Python's `map`, for about `total` items. The method and the items must survive pickling."""
        if self.is_plain:
            return map(method, items)
        prepare_process()
        results = self._on_cluster(method, items) if self.scheduler else self._here(method, iter(items), total)
        return with_progress(results, total, "gather")

    def in_threads(self, method: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """The same for long numpy calls on arrays that are too large to send. They stay on this machine."""
        count = 1 if self.is_plain else min(self.nproc or _usual_count(), _usual_count())
        if count == 1:
            yield from map(method, items)
            return
        with futures.ThreadPoolExecutor(count) as pool:
            yield from _in_order(lambda item: pool.submit(copy_context().run, method, item).result, items, 2 * count)

    def together(self, *tasks: Callable[[], Any]) -> Iterator[Any]:
        """The results of different tasks, which run in threads."""
        return self.in_threads(operator.call, tasks)

    def _on_cluster(self, method: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        with cluster.connected(str(self.scheduler), method) as (submit, threads):
            yield from _in_order(submit, items, self.nproc or 2 * threads)

    def _here(self, method: Callable[[Item], Result], items: Iterator[Item], total: int) -> Iterator[Result]:
        count = min(self.nproc or _usual_count(), total)
        first = deque(islice(items, 1))
        size, free = _array_bytes(first), free_memory()
        if LEAST_GROWTH * size > free:
            need = f"a gather takes {size // MIB} MiB and its work several times that"
            remedy = "if the run is killed, split the data into smaller gathers along axis 3"
            warn("little_memory", f"{need}, but only {free // MIB:.0f} MiB of memory are free; {remedy}")
        if count > 1 and not self.nproc and count * (START_BYTES + MOST_GROWTH * size) > free:
            yield method(first.pop())  # shows what a gather really needs
            count = min(count, total - 1, int(free // (peak_memory() + COPIES_UNDER_WAY * size)))
        gathers = chain(drained(first), items)
        if count <= 1:
            yield from map(method, gathers)
            return
        with _processes(method, count, size) as submit:
            yield from _in_order(submit, gathers, 2 * count)


def drained(waiting: deque[Item]) -> Iterator[Item]:
    """Each item leaves the queue as it is used, so that the queue keeps no large gather in memory."""
    while waiting:
        yield waiting.popleft()


def with_progress(items: Iterable[Item], total: int, unit: str) -> Iterator[Item]:
    """The items, with a progress bar if standard error is a terminal."""
    if not sys.stderr.isatty():
        return iter(items)
    from tqdm import tqdm

    tqdm.monitor_interval = 0  # its thread would be running when the workers fork
    return iter(tqdm(items, total=total, unit=unit, delay=1, leave=False))


def _in_order(submit: cluster.Submit, items: Iterable[Any], limit: int) -> Iterator[Any]:
    """The result for each item, with no more than one over `limit` of them under way."""
    waiting: deque[Callable[[], Any]] = deque()
    for item in items:
        waiting.append(submit(item))
        if len(waiting) > limit:
            yield waiting.popleft()()
    while waiting:
        yield waiting.popleft()()


def _usual_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, MOST_DEFAULT_WORKERS)


def _array_bytes(item: object) -> int:
    if isinstance(item, tuple | list | deque):
        return sum(map(_array_bytes, item))
    return int(getattr(item, "nbytes", 0))


@contextmanager
def _processes(method: Callable[[Any], Any], count: int, size: int) -> Iterator[cluster.Submit]:
    """So many workers on this machine, for items whose arrays have about `size` bytes."""
    forks, under_way = sys.platform == "linux", 2 * count + 1
    slots = []
    if forks:
        for name in ("fft", "linalg", "ndimage"):  # nearly every method needs these, and a fork imports nothing
            import_module(f"scipy.{name}")
        slots = [mmap.mmap(-1, min(SLOT_BYTES, 4 * size + MIB)) for _ in range(under_way)]
    context = multiprocessing.get_context("fork" if forks else None)
    pool = futures.ProcessPoolExecutor(count, context, _start_worker, (slots,))
    turns = cycle(range(under_way))

    def submit(item: Any) -> Callable[[], Any]:
        future = pool.submit(_run, method, _Parcel(item, slots, next(turns)))
        return lambda: future.result().open(slots)

    try:
        yield submit
    except futures.BrokenExecutor:
        raise InputError("a worker process was killed, perhaps for want of memory; try a lower nproc=") from None
    except BaseException:
        pool.shutdown(wait=False, cancel_futures=True)
        raise
    pool.shutdown()


class _Parcel:
    """A value whose arrays lie in a shared slot, as far as they fit."""

    def __init__(self, value: Any, slots: list[mmap.mmap], slot: int) -> None:
        self.slot, self.ends = slot, [0]
        self.pickled = pickle.dumps(value, 5, buffer_callback=partial(self._store, slots))

    def _store(self, slots: list[mmap.mmap], buffer: pickle.PickleBuffer) -> bool:
        raw = buffer.raw()
        if not slots or self.ends[-1] + len(raw) > len(slots[self.slot]):
            return True  # stays in the pickle
        self.ends.append(self.ends[-1] + len(raw))
        slots[self.slot][self.ends[-2] : self.ends[-1]] = raw
        return False

    def open(self, slots: list[mmap.mmap]) -> Any:
        spans = zip(self.ends, self.ends[1:], strict=False)
        return pickle.loads(self.pickled, buffers=[bytearray(memoryview(slots[self.slot])[a:b]) for a, b in spans])


def _run(method: Callable[[Any], Any], parcel: _Parcel) -> _Parcel:
    return _Parcel(method(parcel.open(_worker_slots)), _worker_slots, parcel.slot)


def _start_worker(slots: list[mmap.mmap]) -> None:
    """A worker holds no end of the user's pipe, leaves signals to its parent, and never outlives it."""
    _worker_slots[:] = slots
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
