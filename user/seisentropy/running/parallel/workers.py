"""Run a method over the gathers of a stream: in order, in parallel, with few gathers in memory."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from typing import TypeVar

from seisentropy.core.checks import require_range
from seisentropy.core.findings import warn
from seisentropy.core.memory import MIB, free_memory, peak_memory
from seisentropy.running.parallel.tasks import in_order, prepare_process

Item = TypeVar("Item")
Result = TypeVar("Result")
MOST_DEFAULT_WORKERS = 8
START_BYTES = 256 * MIB  # at most, for a worker with a small gather
LEAST_GROWTH, MOST_GROWTH = 2, 200  # the memory that a method adds, over the size of its gather
COPIES_UNDER_WAY = 6  # for each worker: the gathers and results that wait, and their pickles


@dataclass(frozen=True)
class Workers:
    nproc: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        require_range("nproc", self.nproc, 1, 256)

    def map(self, method: Callable[[Item], Result], items: Iterable[Item], total: int) -> Iterator[Result]:
        """The method and the items must survive pickling."""
        prepare_process()
        if self.scheduler:
            from seisentropy.core.cluster import on_cluster

            results = on_cluster(method, items, self.scheduler, self.nproc)
        else:
            results = self._on_this_machine(method, iter(items), total)
        return with_progress(results, total, "gather")

    def in_threads(self, method: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """For long numpy calls on arrays that are too large to send. They stay on this machine."""
        from concurrent.futures import ThreadPoolExecutor

        prepare_process()
        count = min(self.nproc or _usual_count(), _usual_count())
        with ThreadPoolExecutor(count) as pool:
            yield from in_order(lambda item: pool.submit(method, item), items, 2 * count)

    def _on_this_machine(self, method: Callable[[Item], Result], items: Iterator[Item], total: int) -> Iterator[Result]:
        count = min(self.nproc or _usual_count(), total)
        first = list(islice(items, 1))  # popped when used, so that nothing here keeps it in memory
        size, free = _array_bytes(first), free_memory()
        if LEAST_GROWTH * size > free:
            warn(
                "little_memory",
                f"a gather takes {size // MIB} MiB and its work several times that, but only {free // MIB:.0f} MiB "
                "of memory are free; if the run is killed, split the data into smaller gathers along axis 3",
            )
        if count > 1 and not self.nproc and count * (START_BYTES + MOST_GROWTH * size) > free:
            yield method(first.pop())  # shows what a gather really needs
            count = min(count, total - 1, int(free // (peak_memory() + COPIES_UNDER_WAY * size)))
        gathers = chain((first.pop() for _ in range(len(first))), items)
        if count > 1:
            from seisentropy.running.parallel.processes import on_processes

            yield from on_processes(method, gathers, count, size)
        else:
            yield from map(method, gathers)


def _usual_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, MOST_DEFAULT_WORKERS)


def _array_bytes(item: object) -> int:
    if isinstance(item, tuple | list):
        return sum(map(_array_bytes, item))
    return int(getattr(item, "nbytes", 0))


def with_progress(items: Iterable[Item], total: int, unit: str) -> Iterator[Item]:
    if not sys.stderr.isatty():
        return iter(items)
    from tqdm import tqdm

    tqdm.monitor_interval = 0  # its thread would be running when the workers fork
    return iter(tqdm(items, total=total, unit=unit, delay=1, leave=False))
