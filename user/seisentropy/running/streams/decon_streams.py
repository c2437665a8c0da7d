"""The streams of a deconvolution program: gathers in and out, and filters, wavelets and histories beside them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, groupby, repeat
from typing import Any

import numpy as np

from seisentropy.core.axes import Axis
from seisentropy.core.blocks import row_blocks
from seisentropy.core.checks import Array, InputError
from seisentropy.core.executor import Executor
from seisentropy.core.geometry.sorting import CUBE, STACK
from seisentropy.core.samples import Output
from seisentropy.core.signals import Waveform
from seisentropy.decon.one_filter import filter_gather, line_filter
from seisentropy.decon.polarity import with_hard_seafloor
from seisentropy.decon.result import Deconvolution
from seisentropy.decon.scope import deconvolve, stations_for
from seisentropy.decon.settings import Settings
from seisentropy.decon.span import EMPTY, along_line
from seisentropy.decon.surface import Coupling
from seisentropy.io.rsf.reader import Reader
from seisentropy.io.segy.import_record import Origin
from seisentropy.running import rsf
from seisentropy.running.side_inputs import geometry_for

PART_SAMPLES = 2**21  # of a long section that one filter is applied to at a time


@dataclass(frozen=True)
class DeconStreams:
    data: Reader
    saved: Reader | None
    signatures: Reader | None
    clean: Output
    wavelet: Output
    filters: Output
    history: Output
    workers: Executor
    trust: Output = field(default_factory=Output)
    halves: Output = field(default_factory=Output)
    phase_error: Output = field(default_factory=Output)
    geometry: Reader | None = None

    def run(self, make_settings: Callable[..., Settings], predict: bool | None) -> None:
        """`make_settings` has the program's parameters, and takes those that come from the files."""
        time = self.data.axis(1)
        rsf.warn_unless_time_or_depth(self.data)
        common = partial(make_settings, dt=time.d, t0=time.o, second=time.second, predict=predict is not False)
        common = partial(common, trust=bool(self.trust or self.halves))
        each = (common(**words) for words in signature_options(self.data, self.signatures))
        if self.saved is None:
            each = (settings.for_data((self.data.gather_count, self.data.axis(2).n, time.n)) for settings in each)
        settings = next(each)
        if rsf.is_split() and self.saved is None and (settings.span or settings.has_one_filter):
            rsf.warn("each part of a split line is designed without the others; use nproc= instead of sfomp, or span=0")
        self._note_polarity(settings, is_known=settings.signature is not None)
        if self.saved is not None:
            if self.wavelet or self.filters or self.history:
                raise InputError("apply= estimates nothing, so it cannot write wavelet=, filter= or history=")
            if settings.trust or self.phase_error:
                raise InputError("apply= estimates nothing, so it cannot write trust=, halves= or phase_error=")
            if self.signatures is not None or settings.span or settings.blue:
                raise InputError("apply= estimates nothing, so it cannot take signature=, span= or blue=")
            rsf.warn_all("", settings.ignored_options(saved_filters=True, with_geometry=self.geometry is not None))
            keys = self.saved.keys  # filters are applied as in the run that saved them
            scope = keys["scope"] if keys.get("scope") in ("trace", "surface") else "gather"
            predicts = keys.get("predict") == "y" if predict is None else predict
            settings = replace(settings, method="log", predict=predicts, scope=scope)
            settings = replace(settings, precursors=keys.get("precursors") != "n")
            self._apply(((*pair, None) for pair in with_saved_filters(self.data, self.saved)), settings)
            return
        rsf.warn_all("", settings.ignored_options(with_geometry=self.geometry is not None))
        if settings.has_one_filter:
            if self.signatures is not None and self.signatures.size > self.signatures.axis(1).n:
                raise InputError(
                    f"scope={settings.scope} makes one filter, so {self.signatures.name} must hold one signature"
                )
            self._one_filter(settings)
        else:
            self._each_gather(settings, chain([settings], each))

    def _note_polarity(self, settings: Settings, is_known: bool) -> None:
        """For the polarity code of SEG-Y. The largest lobe of a raw wavelet may have either sign."""
        origin = Origin.of(self.data.keys)
        is_finished = origin.kind in (STACK, CUBE) and not settings.is_raw and not is_known
        keeps_sign = is_finished or settings.remove == "bubble" or (settings.method == "spiking" and not is_known)
        if not keeps_sign:
            self.clean.put("segy_polarity", "positive" if is_known else "unknown")

    def _each_gather(self, settings: Settings, each: Iterable[Settings]) -> None:
        count = self.data.gather_count
        jobs, mapper = zip(self.data.gathers(), each, strict=False), partial(self.workers.map, total=count)
        results = along_line(jobs, mapper) if settings.span else mapper(_deconvolve, jobs)
        geometry = geometry_for(self.data, self.geometry) if self.geometry and settings.polarity == "seafloor" else None
        by_shot = geometry and geometry.reshape(-1, self.data.axis(2).n)
        results = with_hard_seafloor(results, by_shot, settings)
        for number in range(1, count + 1):
            where, result = rsf.where(number, count), next(results)
            if number == 1 and result.has_hard_seafloor:
                self._note_polarity(settings, is_known=True)
            _report_channels(self.data, where, result.left_out)
            self._write_estimate(result, settings, self.data.axes(3), where, first=number == 1)
            self.clean.write(result.output)
            del result  # its memory is needed for the next gather
        next(results, None)  # lets the workers end

    def _one_filter(self, settings: Settings) -> None:
        count, on_land = self.data.gather_count, settings.scope == "surface"
        stations = stations_for(
            (count, self.data.axis(2).n),
            geometry_for(self.data, self.geometry) if self.geometry and on_land else None,
            settings,
        )
        shape = self.data.axis(2).n, self.data.axis(1).n
        by_channel = on_land or settings.edit or settings.balance  # these compare the channels of a whole gather
        rows = [slice(0, shape[0])] if by_channel else row_blocks(shape, PART_SAMPLES)
        self.data.keep(rsf.scratch_folder())
        first_pass, second_pass = self.data.parts(rows), self.data.parts(rows)
        parts = count * len(rows)
        line = line_filter(first_pass, parts, settings, stations, partial(self.workers.map, total=parts))
        self._write_estimate(line.result, settings, [], "", first=True)
        for number in sorted(line.empty):
            rsf.warn(self._where(number, rows) + EMPTY)
        self._apply(line.jobs(second_pass), settings, rows)

    def _where(self, part: int, rows: Sequence[slice]) -> str:
        """`part` counts from 0 through these rows of each gather."""
        own = rows[part % len(rows)]
        traces = f"traces {own.start + 1} to {own.stop}: " * (len(rows) > 1)
        return rsf.where(part // len(rows) + 1, self.data.gather_count) + traces

    def _apply(
        self, jobs: Iterable[tuple[Array, Waveform, Coupling | None]], settings: Settings, rows: Sequence[slice] = ()
    ) -> None:
        traces = self.data.axis(2).n
        rows = rows or [slice(0, traces)]
        results = self.workers.map(partial(filter_gather, settings=settings), jobs, self.data.gather_count * len(rows))
        for number, result in enumerate(results):
            if self.saved is None:
                left_out = {rows[number % len(rows)].start + row: why for row, why in result.left_out.items()}
                _report_channels(self.data, rsf.where(number // len(rows) + 1, self.data.gather_count), left_out)
            if self.filters and settings.scope == "surface":
                self.filters.write(np.broadcast_to(result.filters.samples, (traces, result.filters.samples.shape[1])))
            self.clean.write(result.output)

    def _write_estimate(
        self, result: Deconvolution, settings: Settings, outer: list[Axis], where: str, first: bool
    ) -> None:
        if first:
            time, rows = self.data.axis(1), [self.data.axis(2)] if len(result.filter.samples) > 1 else []
            self.wavelet.set_axes([_lag_axis(result.wavelet, time), *(rows or [Axis()]), *outer])
            filtered = self.data.axes(2) if settings.scope == "surface" else [*(rows or [Axis()]), *outer]
            self.filters.set_axes([_lag_axis(result.filter, time), *filtered])
            self.filters.put("predict", "y" if settings.predict else "n")
            self.filters.put("precursors", "y" if settings.precursors else "n")
            self.filters.put("scope", settings.scope)
            steps = Axis(result.history.shape[-1], 1, 1, "Iteration")
            self.history.set_axes([steps, Axis(2, 1, 1, "Entropy, change"), *rows, *outer])
            self.trust.set_axes([*rows, *outer] or [Axis()])
            self.trust.set_quantity("Trust")
            self.phase_error.set_axes([*rows, *outer] or [Axis()])
            self.phase_error.set_quantity("Phase error", "degrees")
            self.halves.set_axes([_lag_axis(result.wavelet, time), Axis(2, 1, 1, "Early, late"), *rows, *outer])
        if result.trust is not None and result.halves is not None:
            self.trust.write(result.trust)
            self.halves.write(result.halves.samples)
        rsf.warn_all(where, result.notes)
        state = "fell back" if result.fell_back else "converged" if result.converged else "not converged"
        change = result.history[:, 1, result.iterations - 1].max()
        rsf.report(f"{where}{state} after {result.iterations} iterations; last change of the output {change:.2g}")
        self.wavelet.write(result.wavelet.samples)
        if settings.scope != "surface":  # there each trace has its own
            self.filters.write(result.filter.samples)
        self.phase_error.write(result.phase_error)
        self.history.write(result.history)


def _deconvolve(job: tuple[Array, Settings]) -> Deconvolution:
    """The seafloor's polarity is left for the whole line to decide."""
    return deconvolve(job[0], replace(job[1], polarity="lobe"))


def signature_options(data: Reader, file: Reader | None) -> Iterator[dict[str, Any]]:
    """The settings for each gather's signature. The file has one for all gathers, or one for each."""
    if file is None:
        return repeat({})
    time, lags = data.axis(1), file.axis(1)
    count = file.size // lags.n
    if count not in (1, data.gather_count):
        raise InputError(
            f"{file.name} holds {count} signatures, and the data has {data.gather_count} gathers; "
            "give one signature, or one for each gather"
        )
    if lags.unit and time.unit and lags.is_time != time.is_time and lags.unit.lower() != time.unit.lower():
        raise InputError(f"{file.name} has unit1={lags.unit} and the data unit1={time.unit}; both must be times")
    if lags.d <= 0:
        raise InputError(f"{file.name} has d1={lags.d:g}; it must be above 0")
    # With no unit of its own, the signature is taken to have the data's.
    step = lags.d * (time.second / lags.second if lags.unit else 1)
    rows = repeat(next(file.chunks(1))) if count == 1 else file.chunks(1)
    return (
        {"signature": Waveform(row, 0), "signature_dt": step, "signature_t0": lags.o * step / lags.d} for row in rows
    )


def _report_channels(data: Reader, where: str, left_out: dict[int, str]) -> None:
    dead = {channel for channel, reason in left_out.items() if reason == "dead"}
    padding = Origin.of(data.keys).padding_among(dead, data.axis(2).n) if dead else dead
    if left_out := {channel: reason for channel, reason in left_out.items() if channel not in padding}:
        runs = [list(run) for _, run in groupby(enumerate(left_out.items()), lambda x: (x[1][0] - x[0], x[1][1]))]
        spans = ((run[0][1][0] + 1, run[-1][1][0] + 1, run[0][1][1]) for run in runs)
        channels = ", ".join(f"{first}{f' to {last}' * (last > first)} ({reason})" for first, last, reason in spans)
        rsf.warn(f"{where}channels left out of the design, counting from 1: {channels}")


def _lag_axis(waveform: Waveform, time: Axis) -> Axis:
    return replace(time, n=waveform.samples.shape[1], o=-waveform.origin * time.d)


def with_saved_filters(data: Reader, saved: Reader) -> Iterator[tuple[Array, Waveform]]:
    """Pair each gather with its filters. The file has one for all, for each gather, or for each trace."""
    time, lags = data.axis(1), saved.axis(1)
    step, start = (value * time.second / lags.second for value in (lags.d, lags.o))
    if not np.isclose(step, time.d, rtol=1e-4, atol=0):
        raise InputError(f"{saved.name} has d1={lags.d:g} and the data d1={time.d:g}; they must be the same")
    origin = round(-start / step)
    if abs(origin + start / step) > 0.05:
        raise InputError(f"{saved.name} has o1={lags.o:g}, which puts time zero between its samples")
    traces, count = data.axis(2).n, saved.size // lags.n
    chunks = saved.chunks(2 if saved.axis(2).n == traces else 1)
    sets = count // traces if saved.axis(2).n == traces else count
    if sets not in (1, data.gather_count):
        raise InputError(
            f"{saved.name} holds {count} filters, and the data has {data.gather_count} gathers of {traces} traces; "
            "give one filter, one for each gather, or one for each trace"
        )
    filters = (Waveform(chunk, origin) for chunk in (repeat(next(chunks)) if sets == 1 else chunks))
    return zip(data.gathers(), filters, strict=False)
