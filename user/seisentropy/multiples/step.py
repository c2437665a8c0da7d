"""Remove surface multiples from marine shots and sections (Essay 5)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.axes import Axis
from seisentropy.core.checks import Array, InputError, real_array, real_gather, require_range, settings_from
from seisentropy.core.findings import DETAIL, NOTE, Finding, with_code
from seisentropy.core.geometry.spreads import Spread, panels_of
from seisentropy.core.geometry.tables import GeometryLike
from seisentropy.core.keywords import WithData, taking_fields_of
from seisentropy.core.line import Line, Work, given_values, lag_axis, waveform_in
from seisentropy.core.resampling import shifted
from seisentropy.core.samples import Samples
from seisentropy.core.shots import Shots
from seisentropy.core.signals import Waveform, peak
from seisentropy.marine.acquisition import Acquisition
from seisentropy.marine.heave import windows
from seisentropy.marine.seafloor import seafloor_peaks
from seisentropy.marine.shot import FEWEST_TRACES, checked_offsets
from seisentropy.multiples import by_trace
from seisentropy.multiples.along_line import ShotJob, line_jobs, usable_lines, with_the_line
from seisentropy.multiples.by_trace import by_traces, unchanged
from seisentropy.multiples.inverse_source import SHORT_RECORD
from seisentropy.multiples.noah import TUNING
from seisentropy.multiples.settings import Demultiple, MarineGather, NoahSettings
from seisentropy.multiples.shots import by_plane_waves

BY_TRACE = {"output": "output", "multiples": "multiples", "series": "reflectivity", "seafloor": "seafloor_picks"}
ESTIMATES = ("multiples", "reflectivity", "seafloor_picks", "filter", "entropy", "wavelet", "ghosted")
NO_OFFSETS = Finding(
    "no_offsets", "the offsets are not known; label axis 2 Offset with its o2 and d2, or give geometry="
)
LIKE_A_SHOT = Finding("no_offsets", f"the first arrivals move out as in a shot, but {NO_OFFSETS.sentence}")
FITTED = Finding("source_fitted", "{state} after {iterations} iterations", DETAIL)
ENTROPIES = Finding("entropies", "entropy {listed}", DETAIL)
BORROWED = Finding("source_borrowed", "no multiples showed its source, so the estimate repeats that of a neighbour")


def demultiple_line(line: Line, settings: NoahSettings, work: Work, seafloor_time: Samples | None = None) -> Line:
    """Remove the surface multiples from each shot or section. `ESTIMATES` has the names of the estimates."""
    work.begin("demultiple", line)
    if settings.domain == "trace":
        shots = Shots.of_whole_gathers(line, work)
    else:
        shots = Shots.of(line, work, settings.one_metre, insist=settings.domain != "auto")
    if shots.spreads[0].offset is not None:
        line.require_sample_interval()
    if settings.domain != "line":  # without offsets, there is one F for a whole gather or one for each trace
        shots = shots.in_panels(lambda spread: [spread] if spread.offset is None else panels_of(spread))
    work["seafloor_picks"].set_axes([line.samples.axis(2), *line.samples.axes(3)])
    work["seafloor_picks"].set_quantity("Seafloor time", line.time.unit)
    work["entropy"].set_axes([Axis(3, 1, 1, "Input, Noah, layered"), *shots.axes])
    gathers = _Gathers(shots, line.for_each_gather(seafloor_time) if seafloor_time else None)
    if settings.domain == "line":
        results = _along_the_line(gathers, settings, work)
    else:
        each, chosen = with_domain(iter(gathers), settings)
        results = work.mapper(len(shots))(partial(demultiple, settings=chosen), each)
    sources = [_write_estimates(parts, shot, shots, settings) for shot, parts in shots.written(results, BY_TRACE)]
    _write_sources(np.array(sources), shots, settings)
    return work.finished(line)


@dataclass(frozen=True)
class _Gathers(Sequence[MarineGather]):
    """The shots, each with the user's times of its seafloor."""

    shots: Shots
    seafloor_times: Array | None  # gathers by traces, or by one time

    def __len__(self) -> int:
        return len(self.shots)

    def __getitem__(self, number: Any) -> Any:
        traces, spread = self.shots[number]
        if self.seafloor_times is None:
            return MarineGather(traces, None, spread)
        times = self.seafloor_times[spread.gather]
        return MarineGather(traces, times[spread.rows] if len(times) > 1 else times, spread)


def _write_estimates(parts: list[Demultiple], shot: int, shots: Shots, settings: NoahSettings) -> Array:
    """A shot's estimates are the means over its cables or panels that had multiples. Returns its two wavelets."""
    work, line, found = shots.work, shots.line, [part for part in parts if part.filter.samples.any()] or parts
    filters = np.mean([part.filter.samples for part in found], axis=0)
    outer = line.samples.axes(2) if len(filters) > 1 else [Axis(), *shots.axes]
    work["filter"].set_axes([lag_axis(found[0].filter, line.time), *outer])
    work["filter"].write(filters)
    entropies = np.mean([part.entropy for part in found], axis=0)
    work["entropy"].write(np.nan_to_num(entropies))  # the programs refuse a file with NaN
    named = zip(entropies, ("in the input", "under the Noah model", "under the layered one"), strict=True)
    if listed := ", ".join(f"{value:.4f} {name}" for value, name in named if not np.isnan(value)):
        measured = replace(ENTROPIES.of(listed=listed), severity=NOTE if settings.model == "layered" else DETAIL)
        work.note([measured], shot, shots.total)
    converged, iterations = all(part.converged for part in parts), max(part.iterations for part in parts)
    state = "converged" if converged else "not converged"
    work.note([FITTED.of(state=state, iterations=iterations, converged=converged)], shot, shots.total)
    return np.mean([[getattr(part, name).samples[0] for name in ("wavelet", "ghosted")] for part in found], axis=0)


def _write_sources(sources: Array, shots: Shots, settings: NoahSettings) -> None:
    """Nothing can be divided by zeros, so a shot whose source was not found gets that of the last shot before it."""
    work, is_found = shots.work, sources.any(axis=(1, 2))
    latest = np.maximum.accumulate(np.where(is_found, np.arange(len(sources)), is_found.argmax()))
    for row, name in enumerate(("wavelet", "ghosted")):
        wavelets = Waveform(sources[latest, row], -settings.wavelet_lags[0])
        work[name].set_axes([lag_axis(wavelets, shots.line.time), Axis(), *shots.axes])
        work[name].write(wavelets.samples)
    if is_found.any() and not is_found.all() and (work["wavelet"] or work["ghosted"]):
        work.note([replace(BORROWED, gathers=tuple(np.flatnonzero(~is_found).tolist()))])


@dataclass(frozen=True)
class _Call(NoahSettings, WithData):
    """The keywords of `remove_multiples`.

    Parameters
    ----------
    seafloor_time : array_like, optional
        The seafloor's two-way time at zero offset, or its time on each trace. By default it is picked.
    offset : array_like, optional
        That of each trace of a shot, or one for a section. Without it, the traces are vertical plane waves.
    geometry : Geometry, array_like or path, optional
        Where each trace stands, in place of `offset`: see `read_geometry`. If either shows several shots, they are
        taken one by one, and `filter`, `wavelet` and `entropy` have a row for each.
    """

    seafloor_time: ArrayLike | None = None
    offset: ArrayLike | None = None
    geometry: GeometryLike | None = field(default=None, kw_only=True)


@taking_fields_of(_Call, Acquisition, NoahSettings, _Call)
def remove_multiples(call: _Call) -> Demultiple:
    """Remove the surface multiples from a shot, a section or a trace.

    The primaries keep the data's own wavelet and scale. F is the inverse of the source. This is sfmenoah.

    Parameters
    ----------
    data : array_like
        One trace, traces by samples, or shots by traces by samples.

    Returns
    -------
    Demultiple
        The primaries as `output`, the `multiples`, the source `wavelet`, and in `notes` any warnings.

    Examples
    --------
    >>> import seisentropy as se
    >>> recorded, primaries, _ = se.layered_response([60, 150], [0.4, 0.2], samples=400)
    >>> result = se.remove_multiples(recorded, dt=0.004)
    >>> bool(abs(result.output[120]) < 0.1 * abs(recorded[120]))
    True
    """
    line, seafloor_time = (
        Line.of_array(call.data, call.dt, call.geometry, call.offset),
        given_values("seafloor_time=", call.seafloor_time),
    )
    line = demultiple_line(
        line, settings_from(NoahSettings, vars(call)), Work.in_memory(line, *ESTIMATES), seafloor_time
    )
    estimates, fits = line.estimates, [each.values for each in with_code(line.findings, FITTED.code)]
    entropies = estimates["entropy"].whole().squeeze()
    return Demultiple(
        output=line.samples.whole().reshape(np.shape(call.data)),
        multiples=estimates["multiples"].whole().reshape(np.shape(call.data)),
        series=estimates["reflectivity"].whole().reshape(np.shape(call.data)),
        filter=waveform_in(estimates["filter"]),
        seafloor=estimates["seafloor_picks"].whole().ravel(),
        entropy=np.where(entropies == 0, np.nan, entropies),
        iterations=max(fit["iterations"] for fit in fits),
        converged=all(fit["converged"] for fit in fits),
        findings=line.findings,
        wavelet=waveform_in(estimates["wavelet"]),
        ghosted=waveform_in(estimates["ghosted"]),
    )


def _along_the_line(gathers: _Gathers, settings: NoahSettings, work: Work) -> Iterator[Demultiple]:
    """The result for each spread. The spreads are read several times."""
    spreads, mapper = gathers.shots.kept().spreads, work.mapper(len(gathers))
    gun, cable, _ = np.median([spread.depths for spread in spreads], axis=0).tolist()
    settings = settings.with_stated(gun, cable, 0)  # the line has one source, and so one depth of gun
    lines, findings = usable_lines(spreads, settings)
    work.note(findings)
    if not lines:
        each, chosen = with_domain(iter(gathers), replace(settings, domain="auto"))
        return mapper(partial(demultiple, settings=settings if chosen.domain == "plane" else chosen), each)
    jobs, findings = line_jobs(gathers, spreads, lines, settings, mapper, work.executor.in_threads)
    work.note(findings)
    # An idle first job starts the workers, which would otherwise each keep a copy of the first window.
    return islice(mapper(partial(_finished, settings=settings), chain([None], jobs)), 1, None)


def _finished(job: ShotJob | None, settings: NoahSettings) -> Demultiple | None:
    if job is None:
        return None
    if not job.looks:
        return demultiple(job.gather, settings)
    result = with_the_line(job, settings)
    return replace(result, output=job.gather.spread.with_auxiliary(result.output, job.gather.data))


def demultiple(gather: MarineGather, settings: NoahSettings) -> Demultiple:
    traces, offset = real_gather("the data", gather.data), gather.spread.offset
    recorded = gather.spread.seismic(traces)
    seafloor_times = _checked_seafloor_times(gather.seafloor_time, recorded, settings)
    nothing_known = settings.domain == "auto" and offset is None and seafloor_times is None
    settings = replace(settings, domain=domain_for(recorded, offset, settings)).with_stated(*gather.spread.depths)
    if settings.domain != "trace" and offset is not None and np.ptp(offset) == 0:
        result = _section(recorded, gather.spread, seafloor_times, settings)
    elif settings.domain != "trace" and offset is not None:
        result = by_plane_waves(recorded, checked_offsets(offset, len(recorded)), seafloor_times, settings)
    elif settings.domain != "trace":
        result = unchanged(recorded, settings, NO_OFFSETS)
    elif nothing_known and by_trace.moves_out(recorded / peak(recorded), settings.start):
        result = unchanged(recorded, settings, LIKE_A_SHOT)
    else:
        result = by_traces(recorded, seafloor_times, settings)
    ghosted = result.ghosted or result.wavelet  # only a shot's wavelet lacks them
    return replace(result, output=gather.spread.with_auxiliary(result.output, traces), ghosted=ghosted)


def _section(recorded: Array, spread: Spread, seafloor_times: Array | None, settings: NoahSettings) -> Demultiple:
    """On one time axis, and only over the traces and times that can hold a multiple of what was recorded."""
    starts = np.zeros(len(recorded)) if spread.delays is None else spread.delays * settings.second / settings.dt
    shifts, settings = (
        np.rint(starts - starts.min()).astype(int),
        replace(settings, t0=settings.t0 + settings.dt * starts.min()),
    )
    firsts, ends = (times + shifts for times in windows(recorded))
    is_useful = (ends > shifts) & (ends - firsts > firsts + settings.start)
    if recorded.any() and not is_useful.any():
        return unchanged(recorded, settings, SHORT_RECORD)
    common = shifted(recorded * is_useful[:, None], shifts, int(ends[is_useful].max(initial=1)))
    result = by_plane_waves(
        common, np.full(len(common), np.mean(0 if spread.offset is None else spread.offset)), seafloor_times, settings
    )
    multiples, series = (shifted(x, -shifts, recorded.shape[1]) for x in (result.multiples, result.series))
    return replace(result, output=recorded - multiples, multiples=multiples, series=series)


def with_domain(gathers: Iterator[MarineGather], settings: NoahSettings) -> tuple[Iterator[MarineGather], NoahSettings]:
    """The first live gather chooses for all, so that their filters have one length."""
    live, dead = next(gathers), []
    if live.spread.offset is None:  # then each is taken trace by trace, unless it looks like a shot
        return chain([live], gathers), settings
    while not live.data.any() and (following := next(gathers, None)) is not None:
        dead.append(replace(live, data=np.broadcast_to(live.data.dtype.type(0), live.data.shape)))
        live = following
    domain = domain_for(live.spread.seismic(live.data), live.spread.offset, settings)
    return chain(dead, [live], gathers), replace(settings, domain=domain)


def domain_for(traces: Array, offset: ArrayLike | None, settings: NoahSettings) -> str:
    """Plane waves, unless the offsets are not known or the seafloor shows that moveout has been taken out."""
    if settings.domain != "auto":
        return settings.domain
    if offset is None:
        return "trace"
    distances = np.abs(checked_offsets(offset, len(traces))) / (settings.water_velocity * settings.dt)
    if np.ptp(distances) == 0:
        return "plane"
    if len(traces) < FEWEST_TRACES and distances.min() == 0:
        return "trace"
    step = -(-len(traces) // 32)
    return "trace" if _seafloor_is_straight(traces[::step], distances[::step], settings.start) else "plane"


def _seafloor_is_straight(traces: Array, distances: Array, start: int) -> bool:
    """Whether a line that is flatter than the direct wave fits the picks better than the hyperbola of water."""
    picks = seafloor_peaks(traces / peak(traces), start)
    found = picks != by_trace.NONE
    if found.sum() < max(3, traces.any(axis=1).sum() / 2):
        return False
    times, distances = picks[found] + start, distances[found]
    line = np.polynomial.Polynomial.fit(distances, times, 1).convert()
    hyperbola = np.sqrt(np.maximum(np.median(times**2 - distances**2), 0) + distances**2)
    line_misfit, hyperbola_misfit = (np.median(np.abs(curve - times)) for curve in (line(distances), hyperbola))
    bend = np.abs(np.polynomial.Polynomial.fit(distances, hyperbola, 1)(distances) - hyperbola).mean()
    return bool(abs(line.deriv()(0)) < 0.7 and line_misfit < min(hyperbola_misfit, bend / 2 + 0.5))


def _checked_seafloor_times(given: ArrayLike | None, traces: Array, settings: NoahSettings) -> Array | None:
    """A time of 0, as seafloor_picks= writes it, stands for no seafloor."""
    if given is None:
        return None
    times = real_array("seafloor_time=", given).ravel()
    if times.size not in (1, len(traces)):
        raise InputError(f"seafloor_time= has {times.size} times for {len(traces)} traces; give one, or one for each")
    first = max(settings.t0, TUNING.shallowest_seafloor * settings.dt)
    for time in times[times != 0] if times.size > 1 else times:
        require_range("seafloor_time", time, first, settings.t0 + (traces.shape[1] - 1) * settings.dt)
    return times
