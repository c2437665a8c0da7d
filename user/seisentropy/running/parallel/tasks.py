"""What every way of running gathers shares."""

import ctypes
import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib import import_module
from typing import Any

M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3  # glibc's names for the settings of malloc


def in_order(submit: Callable[[Any], Any], items: Iterable[Any], limit: int) -> Iterator[Any]:
    """The results of the futures that `submit` makes, with no more than one over `limit` of them under way."""
    waiting: deque[Any] = deque()
    for item in items:
        waiting.append(submit(item))
        if len(waiting) > limit:
            yield waiting.popleft().result()
    while waiting:
        yield waiting.popleft().result()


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
