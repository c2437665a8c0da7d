"""Work on a large gather a block of traces at a time, so that what is made from it never lies in memory whole.

Each function that is passed in must treat every trace on its own. The last few functions choose and scale the rows.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from seisentropy.core.checks import Array

BLOCK_SAMPLES = 2**19
WILD = 1e4  # the peak of a trace over that of the median one, beyond which it gets a scale of its own
MOST_KEPT_SAMPLES = 2**22  # up to here memory is cheaper than the time to make traces again


@dataclass(frozen=True)
class Derived:
    """Traces that are made anew from their sources whenever some are asked for."""

    function: Callable[..., Array]
    sources: tuple["Traces", ...]
    shape: tuple[int, ...]

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, rows: slice | Array) -> Array:
        return self.function(*(source[rows] for source in self.sources))


Traces: TypeAlias = Array | Derived


def row_blocks(shape: tuple[int, ...], samples: int | None = None) -> list[slice]:
    """Of equal size, with about so many samples each."""
    count = max(1, min(shape[0], -(-shape[0] * shape[1] // (samples or BLOCK_SAMPLES))))
    return [slice(number * shape[0] // count, (number + 1) * shape[0] // count) for number in range(count)]


def each_block(function: Callable[..., Array], *sources: Traces) -> Iterator[Array]:
    """The first source sets the size of the blocks."""
    return (function(*(source[rows] for source in sources)) for rows in row_blocks(sources[0].shape))


def by_blocks(function: Callable[..., Array], *sources: Traces) -> Array:
    """The function's result for all the traces."""
    blocks = each_block(function, *sources)
    first = next(blocks)
    if len(first) == len(sources[0]):
        return first
    result, done = np.empty((len(sources[0]), *first.shape[1:]), first.dtype), len(first)
    result[:done] = first
    for block in blocks:
        result[done : done + len(block)], done = block, done + len(block)
    return result


def summed(function: Callable[..., Array], *sources: Traces) -> Array:
    """For a function that sums over its traces."""
    return np.asarray(sum(each_block(function, *sources)))


def derived(function: Callable[..., Array], *sources: Traces) -> Traces:
    """The function's result, which has about the shape of the first source: at once if small, else on demand."""
    if np.prod(sources[0].shape) <= MOST_KEPT_SAMPLES:
        return by_blocks(function, *sources)
    return Derived(function, sources, (len(sources[0]), *function(*(source[:1] for source in sources)).shape[1:]))


def nonzero_rows(traces: Traces) -> Array:
    return by_blocks(lambda block: block.any(axis=1), traces)


def whole(traces: Traces) -> Array:
    return by_blocks(np.asarray, traces) if isinstance(traces, Derived) else traces


def evenly(rows: Array, count: int, offset: float = 0.5) -> Array:
    """At most `count` of the rows. The offset, from 0 to 1, moves the choice along."""
    return rows if count >= len(rows) else rows[((np.arange(count) + offset) * len(rows) / max(count, 1)).astype(int)]


def sampled_rows(count: int) -> Array:
    """Enough of so many traces to judge their gather by."""
    return evenly(np.arange(count), 24)


def staggered(index: int) -> float:
    """An offset for `evenly` in each gather of a line. Steps of the golden ratio give every channel its turn."""
    return (0.5 + index * (5**0.5 - 1) / 2) % 1


def trace_scales(traces: Array) -> Array:
    """A column to divide the traces by, so that their squares fit single precision. It is the gather's peak, unless
    a wild sample would leave the other traces too small.
    """
    peaks = by_blocks(lambda block: np.abs(block).max(axis=1, keepdims=True), traces)
    if not peaks.any():
        return peaks + 1
    typical = float(np.quantile(peaks[peaks > 0], 0.5, method="lower"))
    return np.maximum(peaks, min(float(peaks.max()), WILD * typical))
