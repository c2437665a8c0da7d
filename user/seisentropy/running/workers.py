"""Run a method over the gathers of a stream: in order, in parallel, with few gathers in memory."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TypeVar

from seisentropy.checks import require_range
from seisentropy.running.cluster import on_cluster
from seisentropy.running.processes import on_processes
from seisentropy.running.tasks import prepare_process

Item = TypeVar("Item")
Result = TypeVar("Result")
MOST_DEFAULT_WORKERS = 8


@dataclass(frozen=True)
class Workers:
    nproc: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        require_range("nproc", self.nproc, 1, 256)

    def map(self, method: Callable[[Item], Result], items: Iterable[Item], total: int) -> Iterator[Result]:
        """The method and the items must survive pickling."""
        prepare_process()
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        count = min(self.nproc or min(cores, MOST_DEFAULT_WORKERS), total)
        if self.scheduler:
            results = on_cluster(method, items, self.scheduler, self.nproc)
        elif count > 1:
            results = on_processes(method, items, count)
        else:
            results = map(method, items)
        return with_progress(results, total, "gather")


def with_progress(items: Iterable[Item], total: int, unit: str) -> Iterator[Item]:
    if not sys.stderr.isatty():
        return iter(items)
    from tqdm import tqdm

    tqdm.monitor_interval = 0  # its thread would be running when the workers fork
    return iter(tqdm(items, total=total, unit=unit, delay=1, leave=False))
