"""The shots of a line on disk, for a method that reads them several times and in any order."""

import tempfile
import threading
import weakref
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

import numpy as np

from seisentropy.core.checks import Array

Item = TypeVar("Item")


class StoredShots(Sequence[Item]):
    """They lie in a nameless file in the folder. Item i is what `item` makes of i and the traces."""

    def __init__(self, shots: Iterable[Array], item: Callable[[int, Array], Item], folder: str) -> None:
        self._item, self._file, self._lock = item, tempfile.TemporaryFile(dir=folder), threading.Lock()  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._places = []
        for traces in shots:
            self._places.append((self._file.tell(), traces.shape, traces.dtype))
            self._file.write(np.ascontiguousarray(traces).data)

    def __len__(self) -> int:
        return len(self._places)

    def __getitem__(self, number: Any) -> Any:
        start, shape, dtype = self._places[number]
        traces = np.empty(shape, dtype)
        with self._lock:
            self._file.seek(start)
            self._file.readinto(traces.data)
        return self._item(number, traces)
