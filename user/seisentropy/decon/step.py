"""The step that deconvolves a line, and the public functions that call it on an array.

Each gather gets a filter of its own, which may draw on its neighbours, or the whole line shares one. Saved filters are
applied by a step of their own.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.axes import Axis
from seisentropy.core.blocks import row_blocks
from seisentropy.core.channels import EMPTY
from seisentropy.core.checks import Array, InputError, settings_from
from seisentropy.core.findings import DETAIL, Finding, runs_of, with_code
from seisentropy.core.geometry.sorting import CUBE, STACK
from seisentropy.core.geometry.spreads import surface_stations
from seisentropy.core.geometry.tables import GeometryLike
from seisentropy.core.keywords import WithData, taking_fields_of
from seisentropy.core.line import SPLIT_LINE, Line, Work, lag_axis, waveform_in
from seisentropy.core.samples import Samples
from seisentropy.core.signals import Waveform
from seisentropy.decon.choice import choose_filter
from seisentropy.decon.gather import Gather
from seisentropy.decon.one_filter import filter_gather, line_filter
from seisentropy.decon.polarity import with_hard_seafloor
from seisentropy.decon.result import Deconvolution, deconvolved, designed
from seisentropy.decon.settings import Settings, ShotSettings
from seisentropy.decon.span import along_line
from seisentropy.decon.surface import Coupling
from seisentropy.repairs.step import watched

PART_SAMPLES = 2**21  # of a long section that one filter is applied to at a time
DESIGNED = Finding(
    "filter_designed", "{state} after {iterations} iterations; last change of the output {change:.2g}", DETAIL
)
LEFT_OUT = Finding("channels_left_out", "channels left out of the design, counting from 1: {listed}")
HARD_SEAFLOOR = Finding("hard_seafloor", "the seafloor was made positive", DETAIL)


def deconvolve(line: Line, settings: Settings, work: Work) -> Line:
    """Estimate the source wavelet, and remove it.

    The estimates are "wavelet", "filter", "history", "phase_error", "trust" and "halves".
    """
    settings = replace(settings, trust=bool(work["trust"] or work["halves"]))
    settings = settings.for_data((line.count, line.channels, line.time.n))
    _begin(line, settings, work)
    line = watched(line, work)
    work.note(settings.ignored_options(with_geometry=line.geometry is not None))
    if line.is_part and (settings.span or settings.has_one_filter):
        work.note([SPLIT_LINE.so("span=0 makes the gathers independent")])
    if settings.has_one_filter:
        _with_one_filter(line, settings, work)
    else:
        _gather_by_gather(line, settings, work)
    return work.finished(line)


def apply_saved(line: Line, settings: Settings, work: Work, saved: Samples, predict: bool | None) -> Line:
    """Apply the filters of an earlier run, as that run did. `predict` is the user's, if that was given."""
    estimates = [name for name, output in work.outputs.items() if output and name != "output"]
    if estimates:
        raise InputError(f"apply= estimates nothing, so it cannot write {estimates[0]}=")
    if settings.signature is not None or settings.span or settings.blue:
        raise InputError("apply= estimates nothing, so it cannot take signature=, span= or blue=")
    _begin(line, settings, work)
    work.note(settings.ignored_options(saved_filters=True, with_geometry=line.geometry is not None))
    settings = replace(
        settings,
        method="log",
        predict=saved.keys.get("predict") == "y" if predict is None else predict,
        scope=saved.keys["scope"] if saved.keys.get("scope") in ("trace", "surface") else "gather",
        precursors=saved.keys.get("precursors") != "n",
    )
    jobs = zip(line.samples.gathers(), _saved_filters(line, saved), repeat(None))
    for result in work.mapper(line.count)(partial(filter_gather, settings=settings), jobs):
        work["output"].write(result.output)
    return work.finished(line)


def signature_options(line: Line, file: Samples | None) -> dict[str, Any]:
    """The settings that stand for a file of signatures."""
    if file is None:
        return {}
    time, lags = line.time, file.axis(1)
    if lags.unit and time.unit and lags.is_time != time.is_time and lags.unit.lower() != time.unit.lower():
        raise InputError(f"{file.name} has unit1={lags.unit} and the data unit1={time.unit}; both must be times")
    if lags.d <= 0:
        raise InputError(f"{file.name} has d1={lags.d:g}; it must be above 0")
    scale = time.second / lags.second if lags.unit else 1  # with no unit of its own, it is taken to have the data's
    signature = Waveform(file.whole().reshape(-1, lags.n), 0)
    return {"signature": signature, "signature_dt": lags.d * scale, "signature_t0": lags.o * scale}


def _begin(line: Line, settings: Settings, work: Work) -> None:
    has_signature = settings.signature is not None
    choices = {name: getattr(settings, name) for name in ("method", "scope", "remove", "is_raw")}
    has_window = settings.tmin is not None or settings.tmax is not None
    work.begin("deconvolution", line, has_signature=has_signature, has_window=has_window, **choices)
    # The polarity code of SEG-Y must stay true, and the largest lobe of a raw wavelet may have either sign.
    is_finished = line.order in (STACK, CUBE) and not settings.is_raw
    if settings.remove != "bubble" and (has_signature or not (is_finished or settings.method == "spiking")):
        work["output"].put("segy_polarity", "positive" if has_signature else "unknown")


def _gather_by_gather(line: Line, settings: Settings, work: Work) -> None:
    jobs = zip(line.samples.gathers(), _for_each_signature(settings, line.count), strict=False)
    mapper = work.mapper(line.count)
    results = along_line(jobs, mapper) if settings.span else mapper(_alone, jobs)
    results = with_hard_seafloor(results, line.places if settings.polarity == "seafloor" else None, settings)
    for gather in range(line.count):
        result = next(results)
        if gather == 0:
            _describe_estimates(result, line, settings, work)
        work.note([*_left_out(result.left_out, line), *_write_estimates(result, settings, work)], gather, line.count)
        work["output"].write(result.output)
        del result  # its memory is needed for the next gather
    next(results, None)  # lets the workers end


def _for_each_signature(settings: Settings, count: int) -> Iterator[Settings]:
    """The settings for each of so many filters. There is one signature for all, or one for each."""
    signature = settings.signature
    if signature is None or len(rows := np.atleast_2d(signature.samples)) == 1:
        return repeat(settings)
    if len(rows) != count:
        needed = f"scope={settings.scope} makes one filter" if settings.has_one_filter else f"there are {count} gathers"
        raise InputError(f"signature= holds {len(rows)} signatures, and {needed}; give one, or one for each filter")
    return (replace(settings, signature=replace(signature, samples=row)) for row in rows)


def _alone(job: tuple[Array, Settings]) -> Deconvolution:
    """A gather without its neighbours, with one filter or one for each trace."""
    traces, settings = job
    parts = []
    for gather in (Gather.of(x, settings) for x in ([traces] if settings.scope == "gather" else traces[:, None])):
        choice = choose_filter(gather.design_set(), settings, gather.lags)
        parts.append(deconvolved(gather, designed(gather, choice, settings), settings))
    if len(parts) == 1:
        return parts[0]
    counts = Counter(finding for part in parts for finding in part.findings)
    rows = {
        name: [getattr(part, name) for part in parts] for name, value in vars(parts[0]).items() if value is not None
    }
    joined: dict[str, Any] = {x: Waveform.stacked(rows[x]) for x in rows.keys() & {"filter", "wavelet", "halves"}}
    joined |= {x: np.concatenate(rows[x]) for x in rows.keys() & {"output", "history", "trust", "phase_error"}}
    return replace(
        parts[0],
        iterations=max(rows["iterations"]),
        converged=all(rows["converged"]),
        fell_back=any(rows["fell_back"]),
        findings=tuple(each.within(f"{count} of {len(parts)} traces", traces=count) for each, count in counts.items()),
        left_out={},
        **joined,
    )


def _with_one_filter(line: Line, settings: Settings, work: Work) -> None:
    """The line is read twice: for the design, and then to be filtered."""
    settings, on_land = next(_for_each_signature(settings, 1)), settings.scope == "surface"
    if on_land and line.geometry is not None and line.geometry.offset.size < line.count * line.channels:
        raise InputError(f"geometry= is for {line.channels} traces, and scope=surface needs the places of every shot")
    stations = surface_stations(line.places) if on_land else None
    by_channel = on_land or settings.edit or settings.balance  # these compare the channels of a whole gather
    rows = [slice(0, line.channels)] if by_channel else row_blocks((line.channels, line.time.n), PART_SAMPLES)
    parts = line.count * len(rows)
    line.samples.keep(work.scratch)
    shared = line_filter(line.samples.parts(rows), parts, settings, stations, work.mapper(parts))
    _describe_estimates(shared.result, line, settings, work)
    work.note(_write_estimates(shared.result, settings, work))
    jobs: Iterable[tuple[Array, Waveform, Coupling | None]] = shared.jobs(line.samples.parts(rows))
    for part, result in enumerate(work.mapper(parts)(partial(filter_gather, settings=settings), jobs)):
        gather, own = part // len(rows), rows[part % len(rows)]
        found = _left_out({own.start + row: why for row, why in result.left_out.items()}, line)
        if part in shared.empty:
            found.append(EMPTY if len(rows) == 1 else EMPTY.within(f"traces {own.start + 1} to {own.stop}"))
        work.note(found, gather, line.count)
        if on_land:
            filters = result.filters.samples
            work["filter"].write(np.broadcast_to(filters, (line.channels, filters.shape[1])))
        work["output"].write(result.output)


def _describe_estimates(first: Deconvolution, line: Line, settings: Settings, work: Work) -> None:
    """Set the axes and keys of the outputs, from the first filter's result."""
    outer = [] if settings.has_one_filter else line.samples.axes(3)
    rows = [line.samples.axis(2)] if len(first.filter.samples) > 1 else []
    wavelet_lags, each = lag_axis(first.wavelet, line.time), [*(rows or [Axis()]), *outer]
    work["wavelet"].set_axes([wavelet_lags, *each])
    work["halves"].set_axes([wavelet_lags, Axis(2, 1, 1, "Early, late"), *rows, *outer])
    filtered = line.samples.axes(2) if settings.scope == "surface" else each
    work["filter"].set_axes([lag_axis(first.filter, line.time), *filtered])
    work["filter"].put("predict", "y" if settings.predict else "n")
    work["filter"].put("precursors", "y" if settings.precursors else "n")
    work["filter"].put("scope", settings.scope)
    steps = Axis(first.history.shape[-1], 1, 1, "Iteration")
    work["history"].set_axes([steps, Axis(2, 1, 1, "Entropy, change"), *rows, *outer])
    for name, label, unit in (("trust", "Trust", ""), ("phase_error", "Phase error", "degrees")):
        work[name].set_axes([*rows, *outer] or [Axis()])
        work[name].set_quantity(label, unit)
    if first.has_hard_seafloor:
        work.note([HARD_SEAFLOOR])
        if settings.remove != "bubble":
            work["output"].put("segy_polarity", "positive")


def _write_estimates(result: Deconvolution, settings: Settings, work: Work) -> list[Finding]:
    """Returns what was found of this filter."""
    if result.trust is not None and result.halves is not None:
        work["trust"].write(result.trust)
        work["halves"].write(result.halves.samples)
    if settings.scope != "surface":  # there each trace has a filter of its own
        work["filter"].write(result.filter.samples)
    work["wavelet"].write(result.wavelet.samples)
    work["phase_error"].write(result.phase_error)
    work["history"].write(result.history)
    state = "fell back" if result.fell_back else "converged" if result.converged else "not converged"
    change = float(result.history[:, 1, result.iterations - 1].max())
    outcome = {"iterations": result.iterations, "converged": result.converged, "fell_back": result.fell_back}
    return [*result.findings, DESIGNED.of(state=state, change=change, **outcome)]


def _left_out(channels: dict[int, str], line: Line) -> list[Finding]:
    """Of the channels that did not steer the filter, apart from the padding that import has added."""
    padding = line.padding_among({channel for channel, reason in channels.items() if reason == "dead"})
    channels = {channel: reason for channel, reason in channels.items() if channel not in padding}
    by_reason = ((why, runs_of(x for x in channels if channels[x] == why)) for why in set(channels.values()))
    runs = sorted((run.start, run.stop, why) for why, each in by_reason for run in each)
    named = [(f"{first + 1} to {end}" if end > first + 1 else f"{end}", why) for first, end, why in runs]
    listed = ", ".join(f"{numbers} ({why})" for numbers, why in named)
    return [LEFT_OUT.of(listed=listed, runs=dict(named), channels=channels)] if channels else []


def _saved_filters(line: Line, saved: Samples) -> Iterator[Waveform]:
    """Those of each gather. The file has one for all, for each gather, or for each trace."""
    time, lags = line.time, saved.axis(1)
    step, start = (value * time.second / lags.second for value in (lags.d, lags.o))
    if not np.isclose(step, time.d, rtol=1e-4, atol=0):
        raise InputError(f"{saved.name} has d1={lags.d:g} and the data d1={time.d:g}; they must be the same")
    origin = round(-start / step)
    if abs(origin + start / step) > 0.05:
        raise InputError(f"{saved.name} has o1={lags.o:g}, which puts time zero between its samples")
    count, is_by_trace = saved.size // lags.n, saved.axis(2).n == line.channels
    chunks, sets = (saved.chunks(2), count // line.channels) if is_by_trace else (saved.chunks(1), count)
    if sets not in (1, line.count):
        raise InputError(
            f"{saved.name} holds {count} filters, and the data has {line.count} gathers of {line.channels} traces; "
            "give one filter, one for each gather, or one for each trace"
        )
    return (Waveform(chunk, origin) for chunk in (repeat(next(chunks)) if sets == 1 else chunks))


@dataclass(frozen=True)
class _Call(Settings, WithData):
    """The keywords of `debubble`."""


@dataclass(frozen=True)
class _ShotCall(ShotSettings, WithData):
    """The keywords of `debubble_shot`.

    Parameters
    ----------
    geometry : Geometry, array_like or path, optional
        For scope="surface", where each trace stands: see `read_geometry`.
    """

    geometry: GeometryLike | None = field(default=None, kw_only=True)


@taking_fields_of(_Call, Settings)
def debubble(call: _Call) -> Deconvolution:
    """Estimate the source wavelet of a gather by minimum entropy, and remove it. This is sfmedebubble.

    The middle of the band keeps its amplitude. Time and polarity are those of the wavelet's largest lobe, which is
    often the ghost. They are the true ones of the reflections only with `signature`.

    Parameters
    ----------
    data : array_like
        One trace, traces by samples, or gathers by traces by samples.

    Returns
    -------
    Deconvolution
        The `output`, the `wavelet`, the `filter`, and in `notes` any warnings.

    Examples
    --------
    >>> import seisentropy as se
    >>> truth = se.reflectivity("sparse", traces=24, samples=800)
    >>> data = se.record(truth, se.airgun_signature(dt=0.004), noise=0.02)
    >>> result = se.debubble(data, dt=0.004, trust=True)
    >>> bool(result.trust[0] > 0.9), result.notes
    (True, ())
    """
    return _of_array(call.data, settings_from(Settings, vars(call)))


@taking_fields_of(_ShotCall, Settings, _ShotCall)
def debubble_shot(call: _ShotCall) -> Deconvolution:
    """Remove the source wavelet from a raw shot, which may have bad channels and no gain.

    It is `debubble` with Essay 4's editing, balancing and gain. This is sfmeshot.

    Parameters
    ----------
    data : array_like
        One trace, traces by samples, or gathers by traces by samples.

    Returns
    -------
    Deconvolution
        As from `debubble`. `left_out` has the channels that did not steer the filter.

    Examples
    --------
    >>> import seisentropy as se
    >>> truth = se.reflectivity("sparse", traces=24, samples=800)
    >>> data = se.record(truth, se.airgun_signature(dt=0.004), noise=0.02)
    >>> data[5] = 0
    >>> se.debubble_shot(data, dt=0.004, tpow=0).left_out
    {5: 'dead'}
    """
    return _of_array(call.data, settings_from(ShotSettings, vars(call)), call.geometry)


def _of_array(data: ArrayLike, settings: Settings, geometry: GeometryLike | None = None) -> Deconvolution:
    line, names = Line.of_array(data, settings.dt, geometry), ["filter", "wavelet", "history", "phase_error"]
    line = deconvolve(line, settings, Work.in_memory(line, *names, *(["trust", "halves"] if settings.trust else [])))
    estimates, designs = line.estimates, [each.values for each in with_code(line.findings, DESIGNED.code)]
    left_out = with_code(line.findings, LEFT_OUT.code) if line.count == 1 else []
    return Deconvolution(
        output=line.samples.whole().reshape(np.shape(data)),
        filter=waveform_in(estimates["filter"]),
        wavelet=waveform_in(estimates["wavelet"]),
        history=estimates["history"].whole().reshape(-1, 2, settings.iterations),
        iterations=max(design["iterations"] for design in designs),
        converged=all(design["converged"] for design in designs),
        fell_back=any(design["fell_back"] for design in designs),
        findings=line.findings,
        left_out={channel: why for each in left_out for channel, why in each.values["channels"].items()},
        trust=estimates["trust"].whole().ravel() if settings.trust else None,
        halves=waveform_in(estimates["halves"]) if settings.trust else None,
        phase_error=estimates["phase_error"].whole().ravel(),
        has_hard_seafloor=bool(with_code(line.findings, HARD_SEAFLOOR.code)),
    )
