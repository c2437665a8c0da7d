"""Read the traces of a line once, measure every part of it, and keep no more than the page shows."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import Executor, Future
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product, repeat

import numpy as np

from seisentropy.core.axes import Axis
from seisentropy.core.blocks import BLOCK_SAMPLES, row_blocks
from seisentropy.core.checks import Array
from seisentropy.core.geometry.record import Geometry
from seisentropy.core.resampling import delayed
from seisentropy.core.signals import in_single, peak
from seisentropy.core.traces import without_bias
from seisentropy.report import diagnostics
from seisentropy.report.brute_stack import Midpoints, midpoints_of
from seisentropy.report.charts import WIDEST
from seisentropy.report.checks import Comparison, compare, compared_rows
from seisentropy.report.inputs import Sources
from seisentropy.report.log import Gathers

MOST_TRACES = 1024  # of a gather that is shown
SECTION_PARTS, PART_TRACES = 200, 48  # a single section is checked in up to so many parts, of at least so many traces
FEWEST_NEAR_TRACES, WAITING_PARTS = 48, 4
SPIKING = "Spiking"


@dataclass(frozen=True)
class _Part:
    gather: int
    traces: range  # of the whole file
    versions: dict[str, Array]

    @cached_property
    def rows(self) -> Array:
        return compared_rows(np.any(self.versions["Before"], axis=1))

    @cached_property
    def spiking_filter(self) -> Array:
        return diagnostics.spiking_filter(self.versions["Before"][self.rows.ravel()])


@dataclass
class Excerpt:
    """Some traces of the file, as they were, as they are, and in any other version."""

    traces: Array  # in rising order
    across: Axis
    names: tuple[str, ...]
    samples: int

    @cached_property
    def versions(self) -> dict[str, Array]:
        return {name: np.zeros((len(self.traces), self.samples), np.float32) for name in self.names}

    def take(self, part: _Part) -> None:
        own = slice(*np.searchsorted(self.traces, [part.traces.start, part.traces.stop]))
        rows = self.traces[own] - part.traces.start
        for name in self.names if len(rows) else ():
            traces = part.versions["Before" if name == SPIKING else name][rows]
            self.versions[name][own] = diagnostics.filtered(traces, part.spiking_filter) if name == SPIKING else traces


@dataclass
class Line:
    live: Array  # for each gather
    falls: Array  # of the energy by the demultiple, in dB: gathers by traces, and NaN for a dead one
    near: Excerpt | None
    midpoints: Midpoints | None
    to_stack: Excerpt | None
    gathers: dict[int, Excerpt] = field(default_factory=dict)
    comparisons: list[Comparison | None] = field(default_factory=list)
    places: list[tuple[int, range]] = field(default_factory=list)  # the gather and the traces of each comparison

    def named(self, parts: Array) -> str:
        """Those of the compared parts, in words."""
        numbers = Gathers()
        for gather, traces in (self.places[index] for index in parts):
            for number in [gather] if len(self.live) > 1 else traces:
                numbers.add(number + 1)
        return numbers.named("gather" if len(self.live) > 1 else "trace")


def read_line(sources: Sources, shown: list[int], pool: Executor) -> Line:
    """A dead gather passes its place among the `shown` to the next."""
    data, geometry, samples = sources.before, sources.geometry, sources.before.axis(1).n
    count, across = data.gather_count, data.axis(2)
    names = ("Before", "After", *[SPIKING] * sources.is_deconvolved)
    every = (*names, *["Multiples"] * bool(sources.multiples))
    midpoints = midpoints_of(geometry, samples) if geometry else None
    line = Line(
        live=np.zeros(count, bool),
        falls=np.full((count, across.n if sources.multiples else 0), np.nan, np.float32),
        near=Excerpt(*_near_traces(geometry), every, samples) if geometry and midpoints else None,
        midpoints=midpoints,
        to_stack=Excerpt(midpoints.traces, midpoints.axis, names, samples) if midpoints else None,
    )
    first = max(0, (across.n - MOST_TRACES) // 2)
    middle = Axis(min(across.n, MOST_TRACES), across.o + first * across.d, across.d, across.label, across.unit)
    wanted, comparing = False, deque[Future[Comparison | None]]()
    for part in _parts(sources):
        wanted = wanted or (part.gather in shown and part.gather not in line.gathers)
        if not part.versions["Before"].any():
            continue
        line.live[part.gather] = True
        if sources.multiples:
            line.falls.ravel()[part.traces.start : part.traces.stop] = _falls(part, sources)
        if not sources.empty_records[part.gather]:
            line.places.append((part.gather, part.traces))
            comparing.append(pool.submit(_compared, part, sources))
        if len(comparing) > WAITING_PARTS:
            line.comparisons.append(comparing.popleft().result())
        if wanted and part.gather not in line.gathers:
            line.gathers[part.gather] = Excerpt(
                part.gather * across.n + first + np.arange(middle.n), middle, every, samples
            )
        wanted = False
        for excerpt in filter(None, (line.near, line.to_stack, line.gathers.get(part.gather))):
            excerpt.take(part)
    line.comparisons += [each.result() for each in comparing]
    return line


def _falls(part: _Part, sources: Sources) -> Array:
    multiples = part.versions["Multiples"]
    primaries = part.versions["Primaries"] if sources.primaries else part.versions["Before"] - multiples
    return diagnostics.energy_falls(without_bias(primaries), multiples, sources.before.axis(1).values)


def _compared(part: _Part, sources: Sources) -> Comparison | None:
    before, after = (without_bias(part.versions[name][part.rows.ravel()]) for name in ("Before", "After"))
    if sources.heave is not None:
        delays = sources.heave.ravel()[part.traces.start + part.rows.ravel()] / sources.before.axis(1).d
        before = delayed(in_single(before, peak(before)), -delays)
    return compare(before.reshape(*part.rows.shape, -1), after.reshape(*part.rows.shape, -1))


def _parts(sources: Sources) -> Iterator[_Part]:
    count, shape = sources.before.gather_count, (sources.before.axis(2).n, sources.before.axis(1).n)
    in_section = max(PART_TRACES, shape[0] // SECTION_PARTS) * shape[1]
    blocks = row_blocks(shape, min(in_section, BLOCK_SAMPLES) if count == 1 else None)
    files = {
        "Before": sources.before,
        "After": sources.after,
        "Multiples": sources.multiples,
        "Primaries": sources.primaries,
    }
    streams = [zip(repeat(name), file.parts(blocks)) for name, file in files.items() if file]
    for (gather, rows), *versions in zip(product(range(count), blocks), *streams, strict=True):
        yield _Part(gather, range(gather * shape[0] + rows.start, gather * shape[0] + rows.stop), dict(versions))


def _near_traces(line: Geometry) -> tuple[Array, Axis]:
    """A short line gives several of each gather."""
    count, channels = line.shape
    step, each = (
        -(-count // WIDEST),
        min(channels, -(-FEWEST_NEAR_TRACES // count)) if count < FEWEST_NEAR_TRACES // 3 else 1,
    )
    nearest = np.argsort(np.where(line.is_seismic, np.abs(line.offset), np.inf)[::step], axis=1)[:, :each]
    traces = np.sort((channels * np.arange(0, count, step)[:, None] + nearest).ravel())
    return traces, Axis(len(traces), 0.5 + 0.5 / each, step / each, "Gather")
