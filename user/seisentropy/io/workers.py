"""Run a method over the gathers of a stream: in order, on several cores, with few gathers in memory."""

import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from threadpoolctl import threadpool_limits

from seisentropy.checks import require_range

Item = TypeVar("Item")
Result = TypeVar("Result")
MOST_DEFAULT_WORKERS = 8


def default_workers() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, MOST_DEFAULT_WORKERS)


def map_gathers(
    method: Callable[[Item], Result], items: Iterable[Item], total: int, nproc: int | None
) -> Iterator[Result]:
    require_range("nproc", nproc, 1, 1024)
    results = _in_order(method, items, min(nproc or default_workers(), total))
    if sys.stderr.isatty():
        from tqdm import tqdm

        return iter(tqdm(results, total=total, unit="gather", delay=1, leave=False))
    return results


def _in_order(method: Callable[[Item], Result], items: Iterable[Item], workers: int) -> Iterator[Result]:
    # With one BLAS thread, sums are taken in the same order whatever the number of workers.
    with threadpool_limits(1):
        if workers == 1:
            yield from map(method, items)
            return
        pool = ThreadPoolExecutor(workers)  # transforms and array arithmetic release the interpreter lock
        waiting: deque[Future[Result]] = deque()
        try:
            for item in items:
                waiting.append(pool.submit(method, item))
                if len(waiting) > workers + 1:
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
