"""Remove surface multiples from marine shots and sections (Essay 5)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.checks import Array, InputError, Mapper, real_array, real_gather, require_range, settings_from
from seisentropy.core.geometry.spreads import Spread, panels_of, spreads_for, stitched, whole_gathers
from seisentropy.core.geometry.tables import GeometryLike
from seisentropy.core.signals import peak
from seisentropy.marine.heave import shifted, windows
from seisentropy.marine.shot import FEWEST_TRACES, checked_offsets
from seisentropy.multiples import by_trace
from seisentropy.multiples.along_line import ShotJob, line_jobs, usable_lines, with_the_line
from seisentropy.multiples.by_trace import by_traces, unchanged
from seisentropy.multiples.inverse_source import SHORT_RECORD
from seisentropy.multiples.noah import TUNING
from seisentropy.multiples.settings import BY_TRACE, Demultiple, MarineGather, NoahSettings, joined, of_all_panels
from seisentropy.multiples.shots import by_plane_waves

__all__ = ["Demultiple", "MarineGather", "NoahSettings", "demultiple", "domain_for", "remove_multiples", "with_domain"]

NO_OFFSETS = "the offsets are not known; label axis 2 Offset with its o2 and d2, or give geometry=; left unchanged"
LIKE_A_SHOT = "the first arrivals move out as in a shot, but " + NO_OFFSETS


def remove_multiples(
    data: ArrayLike,
    dt: float,
    floor: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    *,
    seafloor_time: ArrayLike | None = None,
    domain: str = "auto",
    length: float | None = None,
    lead: float | None = None,
    metre: float | None = None,
    velocity: float | None = None,
    gun: float | None = None,
    cable: float | None = None,
    t0: float = 0.0,
    second: float = 1.0,
    method: str = "newton",
    model: str = "noah",
    scope: str = "gather",
    width: float | None = None,
    correct: bool = False,
    tpow: float = 0.0,
    compare: bool = False,
    niter: int = 50,
    tol: float | None = None,
    geometry: GeometryLike | None = None,
) -> Demultiple:
    """Remove the surface multiples from a shot, a section or a trace.

    The primaries keep the data's own wavelet and scale. F is the inverse of the source. This is sfmenoah.

    Parameters
    ----------
    data : array_like
        Traces by samples, or one trace. For domain="line", it may be shots by traces by samples.
    dt : float
        The sample interval. Other times are in its unit, and frequencies in its inverse.
    floor : array_like, optional
        Another name for `seafloor_time`.
    offset : array_like, optional
        That of each trace of a shot, or one for a section. Without it, the traces are vertical plane waves.
    seafloor_time : array_like, optional
        The seafloor's two-way time at zero offset, or its time on each trace. By default it is picked.
    domain : str, optional
        "plane" (by plane waves), "trace" (trace by trace), or "auto" for the first if the offsets are known. "line"
        also predicts from the neighbouring shots, for any seafloor, and needs `geometry`.
    length : float, optional
        The longest lag of F. By default 0.4 s, or 5 samples trace by trace.
    lead : float, optional
        How far F looks ahead. By default 0.1 s, or 5 samples trace by trace.
    metre : float, optional
        One metre in the unit of distance. By default it follows from `velocity`, or is 1.
    velocity : float, optional
        Of water, in the units of the data. By default 1500 m/s.
    gun : float, optional
        The depth of the source. By default that in `geometry`, or 6 m.
    cable : float, optional
        The depth of the receivers. By default it is picked from the ghost's notch.
    t0 : float, optional
        The time of the first sample.
    second : float, optional
        One second in the unit of `dt`: 1000 if that is in ms.
    method : str, optional
        Trace by trace, "newton" (Gauss-Newton) or "essay" (as printed).
    model : str, optional
        Trace by trace, "noah", or "layered" to undo inner-bed multiples too.
    scope : str, optional
        Trace by trace, what shares one F: "gather" or "trace".
    width : float, optional
        Trace by trace, that of the seafloor's correction for the prediction. By default 8 samples.
    correct : bool, optional
        Trace by trace, put that correction in the output too.
    tpow : float, optional
        Trace by trace, correct divergence by this power of time, and restore it afterwards.
    compare : bool, optional
        Measure the entropy under the layered model even if that is not used.
    niter : int, optional
        The most iterations of each stage.
    tol : float, optional
        Stop when a step changes the output by this share. By default 0.03, or 0.003 trace by trace.
    geometry : Geometry, array_like or path, optional
        Where each trace stands, in place of `offset`: see `read_geometry`. If either shows several shots, they are
        taken one by one, and `filter`, `wavelet` and `entropy` have a row for each.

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
    if floor is not None and seafloor_time is not None:
        raise InputError("floor= is another name for seafloor_time=; give one of them")
    settings, traces = settings_from(NoahSettings, locals()), np.atleast_2d(real_array("the data", data))
    traces = traces.reshape(-1, traces.shape[-1]) if domain == "line" else real_gather("the data", traces)
    times = _checked_seafloor_times(floor if seafloor_time is None else seafloor_time, traces, settings)
    spreads = spreads_for(len(traces), *((None, None) if domain == "trace" else (offset, geometry)), settings.one_metre)
    if domain != "line":
        spreads = [panel for spread in spreads for panel in in_panels(spread, settings)]
    each = (
        MarineGather(traces[s.rows], times if times is None or times.size == 1 else times[s.rows], s) for s in spreads
    )
    if domain == "line":
        results, notes = along_the_line(list(each), spreads, settings)
    else:
        gathers, settings = with_domain(each, settings)
        pieces = along_sections((demultiple(gather, settings) for gather in gathers), spreads)
        results, notes = whole_gathers(pieces, BY_TRACE), []
    result = joined(list(results))
    shaped = {name: getattr(result, name).reshape(np.shape(data)) for name in ("output", "multiples", "series")}
    return replace(result, notes=(*notes, *result.notes), **shaped)


def in_panels(spread: Spread, settings: NoahSettings) -> list[Spread]:
    """The method by traces has one F for a whole gather, or one for each trace."""
    return [spread] if spread.offset is None or settings.domain == "trace" else panels_of(spread)


def along_sections(results: Iterable[Demultiple], panels: Sequence[Spread]) -> Iterator[tuple[Demultiple, bool]]:
    return stitched(results, panels, BY_TRACE, of_all_panels)


def along_the_line(
    gathers: Sequence[MarineGather],
    spreads: Sequence[Spread],
    settings: NoahSettings,
    mapper: Mapper = map,
    threads: Mapper = map,
) -> tuple[Iterator[Demultiple], list[str]]:
    """The result for each gather, and notes on the whole line. The gathers are read several times."""
    gun, cable, _ = np.median([spread.depths for spread in spreads], axis=0).tolist()
    settings = settings.with_stated(gun, cable, 0)  # the line has one source, and so one depth of gun
    lines, notes = usable_lines(spreads, settings)
    if not lines:
        each, chosen = with_domain(iter(gathers), replace(settings, domain="auto"))
        return mapper(partial(demultiple, settings=settings if chosen.domain == "plane" else chosen), each), notes
    jobs, more = line_jobs(gathers, lines, settings, mapper, threads)
    # An idle first job starts the workers, which would otherwise each keep a copy of the first window.
    results = mapper(partial(_finished, settings=settings), chain([None], jobs))
    return islice(results, 1, None), notes + more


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
        return unchanged(recorded, settings, f"{SHORT_RECORD}; left unchanged")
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
    picks = by_trace.pick_seafloor(traces / peak(traces), start)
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
