"""Gathers on the cores of this machine.

Threads would not do: the methods make many short numpy calls, and would queue for the interpreter lock.
"""

import mmap
import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from importlib import import_module
from itertools import cycle
from typing import Any

from seisentropy.core.checks import InputError
from seisentropy.running.parallel.tasks import in_order, prepare_process

SLOT_BYTES = 64 * 2**20  # at most; only the pages that are used take memory

# Memory that forked workers share with their parent. Through pipes, the gathers would cost a tenth of the run.
_slots: list[mmap.mmap] = []


def on_processes(
    method: Callable[[Any], Any], items: Iterable[Any], workers: int, size: int = SLOT_BYTES
) -> Iterator[Any]:
    """`size` is that of an item's arrays, in bytes."""
    forks, limit = sys.platform == "linux", 2 * workers  # a fork imports nothing
    if forks:
        for name in ("fft", "linalg", "ndimage"):  # nearly every method needs these
            import_module(f"scipy.{name}")
    _slots[:] = [mmap.mmap(-1, min(SLOT_BYTES, 4 * size + 2**20)) for _ in range(limit + 1)] if forks else []
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork" if forks else None), _start_worker)
    numbers = cycle(range(limit + 1))

    def submit(item: Any) -> Future[Any]:
        return pool.submit(_run, method, _Parcel(item, next(numbers)))

    try:
        yield from (parcel.open() for parcel in in_order(submit, items, limit))
    except BrokenExecutor:
        raise InputError("a worker process was killed, perhaps for want of memory; try a lower nproc=") from None
    pool.shutdown()


class _Parcel:
    """A value whose arrays lie in a shared slot, as far as they fit."""

    def __init__(self, value: Any, slot: int) -> None:
        self.slot, self.ends = slot, [0]
        self.pickled = pickle.dumps(value, 5, buffer_callback=self._store)

    def _store(self, buffer: pickle.PickleBuffer) -> bool:
        raw = buffer.raw()
        if not _slots or self.ends[-1] + len(raw) > len(_slots[self.slot]):
            return True  # stays in the pickle
        self.ends.append(self.ends[-1] + len(raw))
        _slots[self.slot][self.ends[-2] : self.ends[-1]] = raw
        return False

    def open(self) -> Any:
        spans = zip(self.ends, self.ends[1:], strict=False)
        return pickle.loads(self.pickled, buffers=[bytearray(memoryview(_slots[self.slot])[a:b]) for a, b in spans])


def _run(method: Callable[[Any], Any], parcel: _Parcel) -> _Parcel:
    return _Parcel(method(parcel.open()), parcel.slot)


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
