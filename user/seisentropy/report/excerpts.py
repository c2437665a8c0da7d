"""Read the traces of a line once, measure every part of it, and keep no more than the page shows."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import product, repeat

import numpy as np

from seisentropy.core.axes import Axis
from seisentropy.core.blocks import BLOCK_SAMPLES, row_blocks
from seisentropy.core.checks import Array
from seisentropy.core.executor import Executor
from seisentropy.core.findings import named
from seisentropy.core.geometry.record import Geometry
from seisentropy.core.resampling import delayed
from seisentropy.core.signals import in_single, peak
from seisentropy.core.traces import without_bias
from seisentropy.report import diagnostics
from seisentropy.report.checks import Comparison, compare, compared_rows
from seisentropy.report.diagnostics import Midpoints, midpoints_of
from seisentropy.report.inputs import Sources

MOST_TRACES = 1024  # of a gather that is shown
SECTION_PARTS, PART_TRACES = 200, 48  # a single section is checked in up to so many parts, of at least so many traces
FEWEST_NEAR_TRACES = 48
WIDEST = 800  # columns of a picture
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
class Excerpts:
    """What is kept of a line: the traces to show, and what was measured on all of it."""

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
        places = [self.places[index] for index in parts]
        if len(self.live) > 1:
            return named("gather", (gather for gather, _ in places))
        return named("trace", (trace for _, traces in places for trace in traces))


def read_excerpts(sources: Sources, shown: list[int], executor: Executor) -> Excerpts:
    """A dead gather passes its place among the `shown` to the next."""
    data, geometry, samples = sources.before, sources.geometry, sources.time.n
    count, across = data.gather_count, data.axis(2)
    names = ("Before", "After", SPIKING) if sources.is_deconvolved else ("Before", "After")
    every = (*names, "Multiples") if sources.multiples else names
    midpoints = midpoints_of(geometry, samples) if geometry else None
    line = Excerpts(
        live=np.zeros(count, bool),
        falls=np.full((count, across.n if sources.multiples else 0), np.nan, np.float32),
        near=Excerpt(*_near_traces(geometry), every, samples) if geometry and midpoints else None,
        midpoints=midpoints,
        to_stack=Excerpt(midpoints.traces, midpoints.axis, names, samples) if midpoints else None,
    )
    first = max(0, (across.n - MOST_TRACES) // 2)
    middle = Axis(min(across.n, MOST_TRACES), across.o + first * across.d, across.d, across.label, across.unit)
    parts = _to_compare(line, sources, shown, partial(Excerpt, across=middle, names=every, samples=samples), first)
    line.comparisons = list(executor.in_threads(partial(_compared, sources=sources), parts))
    return line


def _to_compare(
    line: Excerpts, sources: Sources, shown: list[int], excerpt: partial[Excerpt], first: int
) -> Iterator[_Part]:
    """The parts that hold reflections. Meanwhile `line` takes what it keeps; a shown gather from trace `first` on."""
    is_wanted, channels = False, sources.before.axis(2).n
    for part in _parts(sources):
        is_wanted = is_wanted or part.gather in shown
        if not part.versions["Before"].any():
            continue
        line.live[part.gather] = True
        if sources.multiples:
            line.falls.ravel()[part.traces.start : part.traces.stop] = _falls(part, sources)
        if is_wanted and part.gather not in line.gathers:
            line.gathers[part.gather] = excerpt(part.gather * channels + first + np.arange(min(channels, MOST_TRACES)))
        is_wanted = False
        for each in filter(None, (line.near, line.to_stack, line.gathers.get(part.gather))):
            each.take(part)
        if not sources.empty_records[part.gather]:
            line.places.append((part.gather, part.traces))
            yield part


def _falls(part: _Part, sources: Sources) -> Array:
    multiples = part.versions["Multiples"]
    primaries = part.versions["Primaries"] if sources.primaries else part.versions["Before"] - multiples
    return diagnostics.energy_falls(without_bias(primaries), multiples, sources.time.values)


def _compared(part: _Part, sources: Sources) -> Comparison | None:
    before, after = (without_bias(part.versions[name][part.rows.ravel()]) for name in ("Before", "After"))
    if sources.heave is not None:
        delays = sources.heave.ravel()[part.traces.start + part.rows.ravel()] / sources.time.d
        before = delayed(in_single(before, peak(before)), -delays)
    return compare(before.reshape(*part.rows.shape, -1), after.reshape(*part.rows.shape, -1))


def _parts(sources: Sources) -> Iterator[_Part]:
    count, shape = sources.before.gather_count, (sources.before.axis(2).n, sources.time.n)
    in_section = max(PART_TRACES, shape[0] // SECTION_PARTS) * shape[1]
    blocks = row_blocks(shape, min(in_section, BLOCK_SAMPLES) if count == 1 else None)
    files = {"Before": sources.before, "After": sources.after, "Multiples": sources.multiples}
    files["Primaries"] = sources.primaries
    streams = [zip(repeat(name), file.parts(blocks)) for name, file in files.items() if file]
    for (gather, rows), *versions in zip(product(range(count), blocks), *streams, strict=True):
        yield _Part(gather, range(gather * shape[0] + rows.start, gather * shape[0] + rows.stop), dict(versions))


def _near_traces(line: Geometry) -> tuple[Array, Axis]:
    """A short line gives several of each gather."""
    count, channels = line.shape
    step = -(-count // WIDEST)
    each = min(channels, -(-FEWEST_NEAR_TRACES // count)) if count < FEWEST_NEAR_TRACES // 3 else 1
    nearest = np.argsort(np.where(line.is_seismic, np.abs(line.offset), np.inf)[::step], axis=1)[:, :each]
    traces = np.sort((channels * np.arange(0, count, step)[:, None] + nearest).ravel())
    return traces, Axis(len(traces), 0.5 + 0.5 / each, step / each, "Gather")
