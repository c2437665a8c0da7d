"""The streams of sfmenoah: gathers in and primaries out, with the source, the picks and the entropies beside them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from seisentropy.core.axes import Axis
from seisentropy.core.checks import Array
from seisentropy.core.executor import Executor
from seisentropy.core.samples import Output
from seisentropy.core.signals import Waveform
from seisentropy.io.rsf.reader import Reader
from seisentropy.multiples.step import (
    Demultiple,
    MarineGather,
    NoahSettings,
    along_sections,
    along_the_line,
    demultiple,
    in_panels,
    with_domain,
)
from seisentropy.running import rsf
from seisentropy.running.side_inputs import number_or_file
from seisentropy.running.streams.shot_streams import ShotStream, metre_of


@dataclass(frozen=True)
class NoahStreams:
    data: Reader
    primaries: Output
    multiples: Output
    wavelet: Output
    series: Output
    filters: Output
    picks: Output
    entropy: Output
    ghosted: Output = field(default_factory=Output)

    def run(
        self,
        make_settings: Callable[..., NoahSettings],
        seafloor_time: str | None,
        offset: str | None,
        geometry: Reader | None,
        workers: Executor,
    ) -> None:
        """`make_settings` has the program's parameters. `seafloor_time` and `offset` are numbers or names of files."""
        data, time = self.data, self.data.axis(1)
        rsf.warn_unless_time_or_depth(data)
        compare = bool(self.entropy) or rsf.verbose()
        settings = make_settings(dt=time.d, t0=time.o, second=time.second, metre=metre_of(data), compare=compare)
        if settings.domain == "trace":
            shots = ShotStream.whole_gathers(data)
        else:
            shots = ShotStream.of(data, offset, geometry, settings.one_metre, insist=settings.domain != "auto")
        if shots.spreads[0][0].offset is not None:
            rsf.require_sample_interval(data)
        panels = shots if settings.domain == "line" else shots.in_panels(partial(in_panels, settings=settings))
        seafloor_times = panels.by_shot(number_or_file("seafloor_time", seafloor_time, data))
        pieces = along_sections(_results(panels, seafloor_times, settings, workers), panels.all_spreads)

        signatures = [_Signatures(file, shots, settings.wavelet_lags) for file in (self.wavelet, self.ghosted)]
        self.picks.set_axes([data.axis(2), *data.axes(3)])
        self.picks.set_quantity("Seafloor time", time.unit)
        self.entropy.set_axes([Axis(3, 1, 1, "Input, Noah, layered"), *shots.axes])
        for where, result in rsf.with_warnings(self._with_traces_written(pieces), shots.count):
            _report(where, result, settings)
            self._write(result, shots)
            signatures[0].write(result.wavelet)
            signatures[1].write(result.ghosted)
        signatures[0].finish("wavelet")
        signatures[1].finish("ghosted", warns=not self.wavelet)

    def _with_traces_written(self, pieces: Iterator[tuple[Demultiple, bool]]) -> Iterator[Demultiple]:
        """The last piece of each gather."""
        for piece, is_last in pieces:
            self.primaries.write(piece.output)
            self.multiples.write(piece.multiples)
            self.series.write(piece.series)
            self.picks.write(piece.seafloor)
            if is_last:
                yield piece

    def _write(self, result: Demultiple, shots: ShotStream) -> None:
        time, (rows, lags) = self.data.axis(1), result.filter.samples.shape
        lag_axis = replace(time, n=lags, o=-result.filter.origin * time.d)
        self.filters.set_axes([lag_axis, *(self.data.axes(2) if rows > 1 else [Axis(), *shots.axes])])
        self.filters.write(result.filter.samples)
        self.entropy.write(np.nan_to_num(result.entropy))  # the programs refuse a file with NaN


def _results(
    shots: ShotStream, seafloor_times: Iterator[Array | float | None], settings: NoahSettings, workers: Executor
) -> Iterator[Demultiple]:
    mapper, times = (
        partial(workers.map, total=shots.count),
        (None if x is None else np.ravel(x) for x in seafloor_times),
    )
    if settings.domain == "line":
        given = list(times)
        stored = shots.stored(lambda number, traces, spread: MarineGather(traces, given[number], spread))
        results, notes = along_the_line(stored, shots.all_spreads, settings, mapper, workers.in_threads)
        rsf.warn_all("", notes)
        return results
    each = (MarineGather(traces, time, spread) for (traces, spread), time in zip(shots, times, strict=True))
    gathers, settings = with_domain(each, settings)
    return mapper(partial(demultiple, settings=settings), gathers)


def _report(where: str, result: Demultiple, settings: NoahSettings) -> None:
    named = zip(result.entropy, ("in the input", "under the Noah model", "under the layered one"), strict=True)
    if measured := ", ".join(f"{value:.4f} {name}" for value, name in named if not np.isnan(value)):
        (rsf.say if settings.model == "layered" else rsf.report)(f"{where}entropy {measured}")
    rsf.report(f"{where}{'converged' if result.converged else 'not converged'} after {result.iterations} iterations")


class _Signatures:
    """Nothing can be divided by zeros, so a gather whose source was not found gets its neighbour's."""

    def __init__(self, file: Output, shots: ShotStream, lags: range) -> None:
        time = shots.data.axis(1)
        self.file, self.count, self.latest = file, shots.count, np.zeros((1, len(lags)))
        self.waiting = self.found = 0
        file.set_axes([replace(time, n=len(lags), o=lags[0] * time.d), Axis(), *shots.axes])

    def write(self, wavelet: Waveform | None) -> None:
        self.waiting += 1
        if wavelet is not None and wavelet.samples.any():
            self.latest, self.found = wavelet.samples, self.found + 1
        if self.found:
            self._flush()

    def finish(self, name: str, warns: bool = True) -> None:
        self._flush()
        if warns and self.file and not self.found:
            rsf.warn(f"{name}= is all zeros, since no multiples were found")
        elif warns and self.file and self.found < self.count:
            share = f"{self.count - self.found} of {self.count}"
            rsf.warn(f"{name}= repeats a neighbour's source for {share} gathers, which showed no multiples")

    def _flush(self) -> None:
        for _ in range(self.waiting):
            self.file.write(self.latest)
        self.waiting = 0
