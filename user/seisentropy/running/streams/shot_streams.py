"""The input of a marine program, a shot at a time, whether or not the shots lie on axis 3."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from seisentropy.core.axes import MOST_AXES, Axis
from seisentropy.core.checks import Array
from seisentropy.core.geometry.spreads import Spread, panels_of, spreads_for
from seisentropy.io import text
from seisentropy.io.rsf.reader import Reader
from seisentropy.running import rsf
from seisentropy.running.side_inputs import geometry_for, number_or_file
from seisentropy.running.streams.stored_shots import Item, StoredShots

MOST_UNSEEN_GATHERS = 100_000


@dataclass(frozen=True)
class ShotStream:
    data: Reader
    spreads: list[list[Spread]]  # for each gather of the data

    @classmethod
    def of(cls, data: Reader, offset: str | None, geometry: Reader | None, metre: float, insist: bool) -> "ShotStream":
        """The offsets are from `offset`, `geometry` or the axes. With `insist`, any length on axis 2 is an offset."""
        traces, gathers = data.axis(2).n, _gathers_of(data)
        if geometry is not None:
            lines = geometry_for(data, geometry).reshape(-1, traces)
            each = [spreads_for(traces, offset, lines[number], metre) for number in range(lines.shape[0])]
        elif offset is not None and not text.is_number(offset.replace(",", ".", 1)):
            values = number_or_file("offset", offset, data, metre)
            each = [spreads_for(traces, next(values), None, metre) for _ in range(gathers)]
        elif offset is not None:
            each = [[Spread(slice(0, traces), text.to_float("offset", offset))]]
        else:
            each = [[Spread(slice(0, traces), _offsets_on_axes(data, insist))]]
        stream = cls(data, each * (gathers // len(each)))
        if stream.count > gathers:
            rsf.warn(f"axis 2 holds several shots or gathers; the {stream.count} are taken one by one")
        return stream

    @classmethod
    def whole_gathers(cls, data: Reader) -> "ShotStream":
        return cls(data, [[Spread(slice(0, data.axis(2).n))]] * _gathers_of(data))

    @property
    def count(self) -> int:
        return sum(map(len, self.spreads))

    @property
    def all_spreads(self) -> list[Spread]:
        return [spread for gather in self.spreads for spread in gather]

    @property
    def axes(self) -> list[Axis]:
        """Of an output with one item for each shot."""
        return self.data.axes(3) if self.count == len(self.spreads) else [Axis(self.count, 1, 1, "Shot in file")]

    def __iter__(self) -> Iterator[tuple[Array, Spread]]:
        samples, shared = self.data.axis(1).n, np.zeros(0)
        for spread in self.all_spreads:
            traces = self.data.read((spread.rows.stop - spread.rows.start - len(shared)) * samples).reshape(-1, samples)
            traces = np.concatenate([shared, traces]) if len(shared) else traces
            shared = traces[len(traces) - spread.overlap :].copy()
            yield traces, spread

    def in_panels(self, split: Callable[[Spread], list[Spread]] = panels_of) -> "ShotStream":
        return ShotStream(self.data, [[x for spread in gather for x in split(spread)] for gather in self.spreads])

    def stored(self, item: Callable[[int, Array, Spread], Item]) -> Sequence[Item]:
        """All the shots, which may then be read in any order. They are kept on disk until the run ends."""
        if rsf.is_split():
            rsf.warn("each part of a split line is taken without the others; use nproc= instead of sfomp")
        spreads = self.all_spreads
        return StoredShots((traces for traces, _ in self), lambda i, x: item(i, x, spreads[i]), rsf.scratch_folder())

    def by_shot(self, by_gather: Iterator[Array | float | None]) -> Iterator[Array | float | None]:
        """Values for the traces of each gather, cut like the traces. One value serves all."""
        for spreads, values in zip(self.spreads, by_gather, strict=False):
            for spread in spreads:
                yield values[spread.rows] if isinstance(values, np.ndarray) and values.size > 1 else values


def _gathers_of(data: Reader) -> int:
    """Each takes a little memory before any is read, so a pipe that claims very many must first deliver them."""
    if data.gather_count > MOST_UNSEEN_GATHERS:
        data.keep(rsf.scratch_folder())
    return data.gather_count


def metre_of(data: Reader) -> float | None:
    """One metre in the unit of the offsets: that of an axis labelled so, or else of axis 2."""
    labelled = (axis for axis in map(data.axis, range(2, MOST_AXES + 1)) if "offset" in axis.label.lower())
    return next(labelled, data.axis(2)).metre


def _offsets_on_axes(data: Reader, insist: bool) -> Array | None:
    """From an axis that is labelled as offset. A section's has one value."""
    for number in range(2, MOST_AXES + 1):
        axis = data.axis(number)
        label = axis.label.lower()
        named = "offset" in label or (insist and number == 2 and axis.n > 1 and axis.metre is not None)
        offsets = axis.values * (2 if "half" in label else 1)
        if named and offsets.any() and (axis.n == 1 or number == 2):
            return offsets
    return None
