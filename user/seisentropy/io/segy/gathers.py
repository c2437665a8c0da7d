"""A SEG-Y or SU file as gathers on RSF's axes. Import reads through it, and export puts traces back through it."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import BinaryIO

import numpy as np

from seisentropy.checks import Array
from seisentropy.geometry.record import is_known
from seisentropy.io.rsf.header import Axis
from seisentropy.io.rsf.reader import BLOCK_SAMPLES
from seisentropy.io.segy import formats
from seisentropy.io.segy.gains import integer_weights, varying_gains
from seisentropy.io.segy.grouping import IRREGULAR
from seisentropy.io.segy.import_record import IGNORABLE, Options, Origin, as_spans, in_seconds
from seisentropy.io.segy.layouts.layout import Layout
from seisentropy.io.segy.timing import find_timing
from seisentropy.io.segy.trace_geometry import geometry_of, group_traces
from seisentropy.io.segy.trace_kinds import trace_kinds


class Survey:
    def __init__(self, layout: Layout, options: Options, dt: float | None = None) -> None:
        self.layout, self.options, ignore = layout, options, options.ignored if layout.has_headers else IGNORABLE
        self.kinds = trace_kinds(layout, "trid" not in ignore, options.component)
        self.timing = find_timing(layout, self.kinds, dt, ignore, options)
        self.geometry = geometry_of(layout, self.kinds, options)
        self.grouping = group_traces(layout, self.geometry, np.flatnonzero(~self.kinds.auxiliary), options)
        self.weights = None if "weight" in ignore else integer_weights(layout)
        heeds_gains = options.version > 3 and layout.has_headers
        self.gains = varying_gains(layout, self.kinds.live, self.weights, options.descale) if heeds_gains else None

    @cached_property
    def axes(self) -> list[Axis]:
        return [self.timing.axis, *self.grouping.axes(self.geometry.offset, self.layout.header.length_unit)]

    @property
    def numbering(self) -> str:
        names = ["fldr", "tracf", "cdp", "iline", "xline"]
        if self.options.version > 3:  # two lines of one survey may be numbered alike
            names += ["ep", "sx", "sy", "gx", "gy"]
        columns = (self.layout.fields[name].astype("<i4").tobytes() for name in names)
        return f"{zlib.crc32(b''.join(columns)):08x}"

    def origin(self, axes: Sequence[Axis]) -> Origin:
        """For data that is written on these axes."""
        values = self.grouping.values
        listed = values is not None and (len(values) == 1 or self.axes[-1].label.endswith(IRREGULAR))
        gathers = as_spans(np.asarray(values)) if listed else ""
        line, labels = self.geometry, [axis.label for axis in self.axes]
        beyond_axes = {
            "coordinates": is_known(line.source).any() or is_known(line.receiver).any(),
            "offsets": line.offset.any() and "offset" not in " ".join(labels).lower(),
            "CMP numbers": line.cmp.any() and not any(label.startswith(("CMP", "Crossline")) for label in labels),
        }
        return Origin(
            self.options,
            in_seconds(axes),
            self.numbering,
            gathers,
            self.layout.header.length_unit,
            self.grouping.kind,
            is_padded=bool((self.grouping.numbers < 0).any()),
            beyond_axes=", ".join(name for name, applies in beyond_axes.items() if applies),
        )

    def axis_of(self, numbers: Array) -> Axis:
        """For auxiliary traces, which may have a sampling of their own: that of the first, and the greatest length."""
        first, axis = self.layout.fields[numbers[0]], self.timing.axis
        step = int(first["interval"]) / 1e6 if first["interval"] not in (0, self.layout.header["interval"]) else axis.d
        start = float(first["delay"] * self.timing.scales[numbers[0]] / 1e3)
        return replace(axis, n=int(self.layout.lengths[numbers].max()), o=start, d=step)

    def offsets(self) -> Array:
        """As gathers by traces. Padding has 0."""
        return np.where(self.grouping.numbers < 0, 0, self.geometry.offset[self.grouping.numbers])

    def blocks(self, numbers: Array | None = None, samples: int | None = None) -> Iterator[Array]:
        """All the gathers, or these traces of the file, a few megabytes at a time."""
        numbers = self.grouping.numbers.ravel() if numbers is None else numbers
        step = max(1, BLOCK_SAMPLES // (samples or self.timing.axis.n))
        with self.layout.path.open("rb") as file:
            for first in range(0, len(numbers), step):
                yield self.read(file, numbers[first : first + step], samples)

    def read(self, file: BinaryIO, numbers: Array, samples: int | None = None) -> Array:
        """These traces on the common axis. Dead ones, and the number −1, give zeros."""
        layout, shifts = self.layout, self.timing.shifts[numbers]
        block = np.zeros((len(numbers), samples or self.timing.axis.n), np.float32)
        silent = (numbers < 0) | self.kinds.dead[numbers]
        traits = np.array([silent, shifts, layout.lengths[numbers], layout.header_counts[numbers]])
        breaks = np.flatnonzero((np.diff(numbers) != 1) | np.diff(traits).any(axis=0)) + 1
        for first, end in zip([0, *breaks], [*breaks, len(numbers)], strict=True):
            if end > first and not silent[first]:
                values = self.as_stored(file, int(numbers[first]), int(end - first))
                values = values if self.gains is None else values * self.gains[numbers[first:end], None]
                with np.errstate(over="ignore", invalid="ignore"):  # gives Inf, which is refused with its position
                    block[first:end, shifts[first] : shifts[first] + values.shape[1]] = values
        return block

    def as_stored(self, file: BinaryIO, first: int, count: int = 1) -> Array:
        """Consecutive traces of one size, each from its own first sample."""
        raw = self.layout.sample_bytes(file, first, count)
        values = formats.decoded(raw, self.layout.framing.format_code, self.layout.sample_order)
        return values if self.weights is None else values * self.weights[first : first + count, None]
