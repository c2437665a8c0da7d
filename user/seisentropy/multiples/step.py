"""The step that removes surface multiples from a line, and the public function `remove_multiples`.

`demultiple_line` cuts the line into spreads, has the workers take each through `demultiple`, and writes the estimates
of each shot. Unless the user names a domain, `domain_for` chooses it from the offsets and the seafloor's moveout.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.axes import Axis
from seisentropy.core.checks import Array, real_gather, require_range, settings_from
from seisentropy.core.deferred import ndimage
from seisentropy.core.findings import DETAIL, NOTE, Finding, with_code
from seisentropy.core.geometry.spreads import panels_of
from seisentropy.core.geometry.tables import GeometryLike
from seisentropy.core.keywords import WithData, taking_fields_of
from seisentropy.core.line import Line, Work, given_values, lag_axis, waveform_in
from seisentropy.core.samples import Samples
from seisentropy.core.shots import Shots
from seisentropy.core.signals import Waveform, peak
from seisentropy.marine.acquisition import Acquisition
from seisentropy.marine.seafloor import SHALLOWEST_PEAK, has_echo, seafloor_peaks
from seisentropy.marine.shot import FEWEST_TRACES
from seisentropy.multiples.along_line import ShotJob, line_jobs, usable_lines, with_the_line
from seisentropy.multiples.applied_gain import with_applied_gain
from seisentropy.multiples.by_plane_waves import STILL_ALIKE, by_plane_waves
from seisentropy.multiples.by_trace import by_traces
from seisentropy.multiples.settings import Demultiple, MarineGather, NoahSettings, unchanged
from seisentropy.repairs.step import watched

BY_TRACE = {"output": "output", "multiples": "multiples", "series": "reflectivity", "seafloor": "seafloor_picks"}
ESTIMATES = ("multiples", "reflectivity", "seafloor_picks", "filter", "entropy", "wavelet", "ghosted")
NO_OFFSETS = Finding(
    "no_offsets", "the offsets are not known; label axis 2 Offset with its o2 and d2, or give geometry="
)
LIKE_A_SHOT = Finding("no_offsets", f"the first arrivals move out as in a shot, but {NO_OFFSETS.sentence}")
FITTED = Finding("source_fitted", "{state} after {iterations} iterations", DETAIL)
ENTROPIES = Finding("entropies", "entropy {listed}", DETAIL)
MOST_LEFT = 0.18  # of the multiples' power. A line whose multiples fell by 4 dB shows 0.3, and one with 17 dB 0.15
PARTLY_REMOVED = Finding(
    "multiples_remain",
    "the multiples were only partly removed, since they do not arrive quite as predicted; "
    "the seafloor may be rough or very shallow, or may dip across the line",
)
BORROWED = Finding("source_borrowed", "no multiples showed its source, so the estimate repeats that of a neighbour")


def demultiple_line(line: Line, settings: NoahSettings, work: Work, seafloor_time: Samples | None = None) -> Line:
    """Remove the surface multiples from each shot or section. `ESTIMATES` has the names of the estimates."""
    work.begin("demultiple", line)
    line, settings = watched(line, work), replace(settings, swell_below=line.swell_below)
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
    shares = [each.values["share"] for each in with_code(work.findings, STILL_ALIKE.code)]
    # On a few shots, a primary can resemble a multiple by chance.
    if shares and np.median(shares) > MOST_LEFT * (1 + 2 / np.sqrt(len(shares))):
        work.note([PARTLY_REMOVED])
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
        times = None if self.seafloor_times is None else self.seafloor_times[spread.gather]
        own_times = times if times is None or len(times) == 1 else times[spread.rows]
        return MarineGather(real_gather("the data", traces), own_times, spread)


def _write_estimates(parts: list[Demultiple], shot: int, shots: Shots, settings: NoahSettings) -> Array:
    """A shot's estimates are the means over its cables or panels that had multiples. Returns its two wavelets."""
    work, line = shots.work, shots.line
    found = [part for part in parts if part.filter.samples.any()] or parts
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
    own_or_first = np.where(is_found, np.arange(len(sources)), is_found.argmax())
    latest = np.maximum.accumulate(own_or_first)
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
    line = Line.of_array(call.data, call.dt, call.geometry, call.offset)
    settings, work = settings_from(NoahSettings, vars(call)), Work.in_memory(line, *ESTIMATES)
    line = demultiple_line(line, settings, work, given_values("seafloor_time=", call.seafloor_time))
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
    if not (lines := usable_lines(spreads, settings, work)):
        each, chosen = with_domain(iter(gathers), replace(settings, domain="auto"))
        return mapper(
            partial(demultiple, settings=replace(chosen, domain="line") if chosen.domain == "plane" else chosen), each
        )
    settings = with_applied_gain(gathers[int(np.median(lines[0].shots))], settings)
    jobs = line_jobs(gathers, spreads, lines, settings, work)
    # An idle first job starts the workers, which would otherwise each keep a copy of the first window.
    results = mapper(partial(_finished, settings=settings), chain([None], jobs))
    next(results)
    return results


def _finished(job: ShotJob | None, settings: NoahSettings) -> Demultiple | None:
    if job is None:
        return None
    if not job.summaries:
        return demultiple(job.gather, settings)
    result = with_the_line(job, settings)
    return replace(result, output=job.gather.spread.with_auxiliary(result.output, job.gather.data))


def demultiple(gather: MarineGather, settings: NoahSettings) -> Demultiple:
    """One spread, without its neighbours."""
    recorded, offset, given = gather.seismic, gather.spread.offset, gather.seafloor_time
    if given is not None:
        last = settings.t0 + (recorded.shape[1] - 1) * settings.dt
        for time in given[given != 0] if given.size > 1 else given:  # seafloor_picks= has 0 for no seafloor
            require_range("seafloor_time", time, max(settings.t0, SHALLOWEST_PEAK * settings.dt), last)
    nothing_known = settings.domain == "auto" and offset is None and given is None
    settings = replace(settings, domain=domain_for(recorded, offset, settings)).with_stated(*gather.spread.depths)
    if settings.domain != "trace" and offset is not None:
        result = by_plane_waves(gather, offset, settings)
    elif settings.domain != "trace":
        result = unchanged(recorded, settings, NO_OFFSETS)
    elif nothing_known and _moves_out(recorded / peak(recorded), settings.start):
        result = unchanged(recorded, settings, LIKE_A_SHOT)
    else:
        result = by_traces(recorded, given, settings)
    return replace(result, output=gather.spread.with_auxiliary(result.output, gather.data))


def with_domain(gathers: Iterator[MarineGather], settings: NoahSettings) -> tuple[Iterator[MarineGather], NoahSettings]:
    """The first live gather chooses for all, so that their filters have one length and they allow for one gain."""
    live, dead = next(gathers), []
    if live.spread.offset is None:  # then each is taken trace by trace, unless it looks like a shot
        return chain([live], gathers), settings
    while not live.data.any() and (following := next(gathers, None)) is not None:
        dead.append(replace(live, data=np.broadcast_to(live.data.dtype.type(0), live.data.shape)))
        live = following
    domain = domain_for(live.seismic, live.spread.offset, settings)
    return chain(dead, [live], gathers), with_applied_gain(live, replace(settings, domain=domain))


def domain_for(traces: Array, offset: Array | float | None, settings: NoahSettings) -> str:
    """Plane waves, unless the offsets are not known or the seafloor shows that moveout has been taken out."""
    if settings.domain != "auto":
        return settings.domain
    if offset is None:
        return "trace"
    distances = np.abs(np.atleast_1d(offset)) / settings.step(1)
    if np.ptp(distances) == 0:
        return "plane"
    if len(traces) < FEWEST_TRACES and distances.min() == 0:
        return "trace"
    step = -(-len(traces) // 32)
    return "trace" if _seafloor_is_straight(traces[::step], distances[::step], settings.start) else "plane"


def _seafloor_is_straight(traces: Array, distances: Array, start: int) -> bool:
    """Whether a line that is flatter than the direct wave fits the picks better than the hyperbola of water."""
    picks = seafloor_peaks(traces / peak(traces), start)
    found = picks > 0
    if found.sum() < max(3, traces.any(axis=1).sum() / 2):
        return False
    times, distances = picks[found] + start, distances[found]
    line = np.polynomial.Polynomial.fit(distances, times, 1).convert()
    hyperbola = np.sqrt(np.maximum(np.median(times**2 - distances**2), 0) + distances**2)
    line_misfit, hyperbola_misfit = (np.median(np.abs(curve - times)) for curve in (line(distances), hyperbola))
    bend = np.abs(np.polynomial.Polynomial.fit(distances, hyperbola, 1)(distances) - hyperbola).mean()
    return bool(abs(line.deriv()(0)) < 0.7 and line_misfit < min(hyperbola_misfit, bend / 2 + 0.5))


def _moves_out(traces: Array, start: int) -> bool:
    """Whether the first strong arrivals bend as in a shot, and lack the echo that a section has at twice the time."""
    live = traces[traces.any(axis=1)]
    if len(live) < FEWEST_TRACES:
        return False
    onsets = np.argmax(np.abs(live) > 0.5 * np.abs(live).max(axis=1, keepdims=True), axis=1)
    times = ndimage.median_filter(onsets, 5, mode="nearest") + start
    nearest = int(times.argmin())
    rises = np.r_[-np.diff(times[: nearest + 1]), np.diff(times[nearest:])]
    if times.max() < max(1.15 * times.min(), times.min() + 12) or rises.sum() < 0.7 * np.abs(rises).sum():
        return False
    some = live[:: -(-len(live) // 32)]
    picked = zip(some, seafloor_peaks(some, start), strict=True)
    return bool(np.mean([pick > 0 and has_echo(trace, pick, start) for trace, pick in picked]) < 0.3)
