"""A line as the marine steps take it: a spread at a time, whether or not its shots lie on axis 3.

A spread is one cable of a shot, or one panel of a long section. The methods work on spreads, but every step gives its
estimates for each shot, so that all the steps agree on what they belong to.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any, TypeVar

import numpy as np

from seisentropy.core.axes import MOST_AXES, Axis, unit_factor
from seisentropy.core.checks import Array
from seisentropy.core.findings import NOTE, Finding
from seisentropy.core.geometry.spreads import Spread, panels_of, spreads_at, spreads_of
from seisentropy.core.line import SPLIT_LINE, Line, Work
from seisentropy.core.signals import ramp

Result = TypeVar("Result", bound=Any)
MOST_UNSEEN_GATHERS = 100_000
SEVERAL_SHOTS = Finding(
    "several_shots", "axis 2 holds several shots or gathers; the {count} are taken one by one", NOTE
)


@dataclass(frozen=True)
class Shots(Sequence[tuple[Array, Spread]]):
    """Each item is the traces of a spread, and the spread. They are read in order, unless they are `kept`."""

    line: Line
    work: Work
    spreads: list[Spread]

    @classmethod
    def of(cls, line: Line, work: Work, metre: float, insist: bool) -> "Shots":
        """By the line's geometry, its offsets or its axes. With `insist`, any length on axis 2 is an offset."""
        _require_delivery(line, work)
        if (places := line.places) is not None:
            each = [spreads_of(places[gather], metre) for gather in range(line.count)]
        elif line.offsets is not None:
            in_metres = unit_factor(line.offsets.keys.get("unit", ""), "m")
            scale = metre * in_metres if in_metres else 1.0  # without a unit, they have that of the data
            each = [spreads_at(offsets * scale, line.channels, metre) for offsets in line.for_each_gather(line.offsets)]
        else:
            each = [[Spread(slice(0, line.channels), _offsets_on_axes(line, insist))]] * line.count
        spreads: list[Spread] = []
        for gather, own in enumerate(each):
            earlier = spreads[-1].shot + 1 if spreads else 0
            spreads += [replace(spread, gather=gather, shot=earlier + spread.shot) for spread in own]
        shots = cls(line, work, spreads)
        if shots.total > line.count:
            work.note([SEVERAL_SHOTS.of(count=shots.total)])
        return shots

    @classmethod
    def of_whole_gathers(cls, line: Line, work: Work) -> "Shots":
        """For a method that needs no offsets."""
        _require_delivery(line, work)
        return cls(line, work, [Spread(slice(0, line.channels), gather=i, shot=i) for i in range(line.count)])

    def __len__(self) -> int:
        return len(self.spreads)

    def __getitem__(self, number: Any) -> Any:
        spread = self.spreads[number]
        return self.line.samples.traces(spread.rows, spread.gather), spread

    @property
    def total(self) -> int:
        """The number of shots."""
        return self.spreads[-1].shot + 1

    @property
    def axes(self) -> list[Axis]:
        """Of an estimate with one item for each shot."""
        return self.line.samples.axes(3) if self.total == self.line.count else [Axis(self.total, 1, 1, "Shot in file")]

    def kept(self) -> "Shots":
        """For a method that reads them several times, and draws on the whole line."""
        self.line.samples.keep(self.work.scratch)
        if self.line.is_part:
            self.work.note([SPLIT_LINE])
        return self

    def in_panels(self, split: Callable[[Spread], list[Spread]] = panels_of) -> "Shots":
        panels = [panel for spread in self.spreads for panel in split(spread)]
        if len(panels) > len(self):  # they overlap
            self.line.samples.keep(self.work.scratch)
        return replace(self, spreads=panels)

    def written(self, results: Iterable[Result], outputs: Mapping[str, str]) -> Iterator[tuple[int, list[Result]]]:
        """Write the traces of each spread's result, and note its findings. Panels fade into one another.

        `outputs` names the output for each field that has a row for each trace. Gives the number of each shot, with the
        results of its spreads without those fields.
        """
        for shot, pairs in groupby(zip(self.spreads, results, strict=True), lambda pair: pair[0].shot):
            parts, tails = [], dict[str, Array]()
            for spread, result in pairs:
                end = spread.rows.stop - spread.rows.start - spread.overlap
                for name, output in outputs.items():
                    values = _faded_in(getattr(result, name), tails.get(name, np.zeros(0)))
                    self.work[output].write(values[:end])
                    tails[name] = values[end:].copy()
                parts.append((spread, replace(result, **dict.fromkeys(outputs, np.zeros(0)))))
            self.work.note(_findings_of(parts), shot, self.total)
            yield shot, [result for _, result in parts]


def _require_delivery(line: Line, work: Work) -> None:
    """Each gather takes a little memory before any is read, so a pipe that claims very many must first deliver them."""
    if line.count > MOST_UNSEEN_GATHERS:
        line.samples.keep(work.scratch)


def _offsets_on_axes(line: Line, insist: bool) -> Array | None:
    """From an axis that is labelled as offset. A section's has one value."""
    for number in range(2, MOST_AXES + 1):
        axis = line.samples.axis(number)
        label = axis.label.lower()
        named = "offset" in label or (insist and number == 2 and axis.n > 1 and axis.metre is not None)
        if named and (axis.n == 1 or number == 2) and axis.values.any():
            return axis.values * (2 if "half" in label else 1)
    return None


def _faded_in(values: Array, tail: Array) -> Array:
    if not len(tail):
        return values
    share = ramp((np.arange(len(tail)) + 0.5) / len(tail)).reshape(-1, *[1] * (tail.ndim - 1))
    return np.concatenate([(tail + share * (values[: len(tail)] - tail)).astype(values.dtype), values[len(tail) :]])


def _findings_of(parts: list[tuple[Spread, Result]]) -> Iterator[Finding]:
    """Each once for a run of spreads, and with their traces unless it holds for all."""
    for finding in dict.fromkeys(finding for _, result in parts for finding in result.findings):
        marked = [(finding in result.findings, spread.rows) for spread, result in parts]
        for applies, run in groupby(marked, lambda pair: pair[0]):
            rows = [each for _, each in run]
            first, end = rows[0].start, rows[-1].stop
            if applies and len(rows) == len(parts):
                yield finding
            elif applies:
                yield finding.within(f"traces {first + 1} to {end}", first_trace=first, last_trace=end - 1)
