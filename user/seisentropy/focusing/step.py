"""Pick a physical parameter as one focuses a microscope: by the sharpness of the picture (Essay 1)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.axes import Axis
from seisentropy.core.blocks import row_blocks
from seisentropy.core.checks import Array, InputError, Mapper, real_gather, settings_from
from seisentropy.core.findings import DETAIL, LEFT_UNCHANGED, Finding, WithFindings, with_code
from seisentropy.core.geometry.spreads import Spread
from seisentropy.core.geometry.tables import GeometryLike
from seisentropy.core.keywords import WithData, taking_fields_of
from seisentropy.core.line import Line, Work
from seisentropy.core.shots import Shots
from seisentropy.core.signals import in_single, peak
from seisentropy.core.traces import live_samples
from seisentropy.entropy.rotation import LARGE_ERROR
from seisentropy.focusing.absorption import pick_q, q_along_the_line, steep_reflections
from seisentropy.focusing.ghosts import CablePick, along_the_line, deghost, pick_cable
from seisentropy.focusing.picks import AT_EDGE, Pick
from seisentropy.focusing.profiles import focused_traces
from seisentropy.focusing.settings import FocusSettings
from seisentropy.focusing.sharpness import corrected, pick_by_sharpness, sampled_traces
from seisentropy.marine.acquisition import Acquisition

STEP_NAMES = {"heave": "heave", "bubble": "bubble", "ghost": "deghosting", "q": "absorption"}
PICKED = Finding("picked", "{name} is {found}", DETAIL)
DEAD = Finding("dead_gather", "the gather is dead")
FLAT = Finding(
    "flat_scan", "the scan is flat: the data says little about {what}, and the pick is {pick:.4g} ± {error:.3g}"
)
ROUGH = Finding(
    "large_phase_error",
    f"the pick was applied, but may be wrong by over {LARGE_ERROR}°; tie it to a well if it matters",
)


@dataclass(frozen=True, repr=False)
class Focus(WithFindings):
    """What `focus` returns.

    Attributes
    ----------
    output : ndarray
        The focused data.
    pick : ndarray
        The value found in the data: one number, or with windows one for each time. For "heave" it is each trace's
        delay, and for "bubble" its period over the usual one; these have no trials, scan or uncertainty.
    trials : ndarray
        The values that were tried.
    scan : ndarray
        The sharpness at each trial value, with one row for each window if there are any.
    findings : tuple[Finding, ...]
        What was found on the way. `notes` has the sentences of those that the program prints as warnings.
    uncertainty : ndarray
        One standard deviation of the pick.
    applied : bool
        Whether the pick was applied. If not, the output is the input.
    """

    output: Array
    pick: Array
    trials: Array
    scan: Array
    findings: tuple[Finding, ...]
    uncertainty: Array = field(default_factory=lambda: np.zeros(()))
    applied: bool = True


def correct(line: Line, settings: FocusSettings, work: Work) -> Line:
    """Pick the parameter on each shot or gather, and apply it. The estimates are "pick", "uncertainty" and "scan"."""
    work.begin(STEP_NAMES.get(settings.what, "focusing"), line)
    if settings.what == "ghost" or (settings.is_by_trace and (line.offsets or line.geometry)):
        line.require_sample_interval()
    if settings.is_by_trace or settings.what in ("ghost", "q"):
        shots = Shots.of(line, work, settings.one_metre, insist=settings.what == "ghost")
    else:
        shots = Shots.of_whole_gathers(line, work)
    if settings.is_by_trace:
        _trace_by_trace(shots.in_panels(), settings, work)
    else:
        _shot_by_shot(shots, settings, work)
    return work.finished(line)


def _trace_by_trace(panels: Shots, settings: FocusSettings, work: Work) -> None:
    if work["uncertainty"] or work["scan"]:
        raise InputError(f"what={settings.what} has no scan= or uncertainty=; pick= has a value for each trace")
    work["pick"].set_axes([panels.line.samples.axis(2), *panels.line.samples.axes(3)])
    work["pick"].set_quantity(*_quantity(settings, panels.line))
    results = work.mapper(len(panels))(partial(focus_shot, settings=settings), iter(panels))
    for shot, parts in panels.written(results, {"output": "output", "pick": "pick"}):
        applied = any(part.applied for part in parts)
        found = "evened out" if applied else "too small to matter"
        work.note([PICKED.of(name=settings.what, found=found, applied=applied)], shot, panels.total)


def _shot_by_shot(shots: Shots, settings: FocusSettings, work: Work) -> None:
    time, quantity, trials = shots.line.time, _quantity(settings, shots.line), settings.trials()
    centres = window_centres(time.n, settings)
    windows = replace(time, n=len(centres), d=time.d * centres[1]) if settings.window else Axis()
    work["scan"].set_axes([Axis(len(trials), trials[0], trials[1] - trials[0], *quantity), windows, *shots.axes])
    work["scan"].set_quantity("Log likelihood" if (settings.what, settings.method) == ("q", "field") else "Sharpness")
    for name in ("pick", "uncertainty"):
        work[name].set_axes([time, *shots.axes] if settings.window else shots.axes or [Axis()])
        work[name].set_quantity(*quantity)
    if settings.span:
        results = focused_line(shots.kept(), settings, work.mapper(len(shots)))
    else:
        results = work.mapper(len(shots))(partial(focus_shot, settings=settings), iter(shots))
    for shot, cables in shots.written(results, {"output": "output"}):
        cables = [cable for cable in cables if cable.applied] or cables
        means = {x: np.mean([getattr(cable, x) for cable in cables], axis=0) for x in ("pick", "uncertainty", "scan")}
        for name, values in means.items():
            work[name].write(values)
        found = f"{means['pick'].mean():.5g} ± {means['uncertainty'].mean():.3g}"
        name = "cable depth" if settings.what == "ghost" else settings.what
        work.note([PICKED.of(name=name, found=found, applied=cables[0].applied)], shot, shots.total)


def _quantity(settings: FocusSettings, line: Line) -> tuple[str, str]:
    """The label and the unit of the pick."""
    time, across = line.time, line.samples.axis(2)
    speed = f"{across.unit}/{time.unit}" if across.unit and time.unit else ""
    return {
        "phase": ("Phase", "degrees"),
        "q": ("Q", ""),
        "velocity": ("Velocity", speed),
        "color": ("Dip absorption", speed.replace("/", "²/", 1)),
        "ghost": ("Cable depth", across.unit if across.metre else ""),
        "heave": ("Heave", time.unit),
        "bubble": ("Bubble period", ""),
    }[settings.what]


@dataclass(frozen=True)
class _Call(FocusSettings, WithData):
    """The keywords of `focus`.

    Parameters
    ----------
    offset : array_like, optional
        For "ghost", and for "q" on a shot, that of each trace. For "heave" and "bubble", that of the channel.
    geometry : Geometry, array_like or path, optional
        Where each trace stands, in place of `offset`: see `read_geometry`. If either shows several shots,
        they are taken one by one, and each has its own pick and scan.
    """

    offset: ArrayLike | None = None
    geometry: GeometryLike | None = field(default=None, kw_only=True)


@taking_fields_of(_Call, Acquisition, FocusSettings, _Call)
def focus(call: _Call) -> Focus:
    """Find the correction that makes a gather sharpest, and apply it if it can be trusted.

    This is sfmefocus.

    Parameters
    ----------
    data : array_like
        Traces by samples, or gathers by traces by samples.

    Returns
    -------
    Focus
        The `output`, the `pick` with its `uncertainty`, the `scan`, and whether the pick was `applied`.

    Examples
    --------
    >>> import seisentropy as se
    >>> from scipy.signal import hilbert
    >>> spikes = se.reflectivity("sparse", traces=24, samples=800)
    >>> rotated = (hilbert(spikes) * (1 + 1j)).real
    >>> round(abs(float(se.focus(rotated, dt=0.004, what="phase").pick)), -1) in (40, 50)
    True
    """
    settings, line = (
        settings_from(FocusSettings, vars(call)),
        Line.of_array(call.data, call.dt, call.geometry, call.offset),
    )
    names = ("pick",) if settings.is_by_trace else ("pick", "uncertainty", "scan")
    line = correct(line, settings, Work.in_memory(line, *names))
    output, found = line.samples.whole().reshape(np.shape(call.data)), [line.estimates[name].whole() for name in names]
    applied = any(each.values["applied"] for each in with_code(line.findings, PICKED.code))
    if settings.is_by_trace:
        return Focus(output, found[0], np.zeros(0), np.zeros(0), line.findings, applied=applied)
    pick, uncertainty, scan = map(np.squeeze, found)
    return Focus(output, pick, settings.trials(), scan, line.findings, uncertainty, applied)


def focus_shot(shot: tuple[Array, Spread], settings: FocusSettings) -> Focus:
    data, spread = shot
    if settings.is_by_trace:
        traces, nothing = real_gather("the data", data), np.zeros(0)
        output, pick, findings = focused_traces(traces, spread, settings)
        return Focus(output, pick, nothing, nothing, findings, applied=bool(np.ptp(pick)))
    if settings.what != "ghost":
        return focus_gather(data, settings, _own_pick(shot, settings))
    shot = real_gather("the data", data), spread
    return _deghosted((shot, pick_cable(shot, settings)), settings)


def focused_line(
    shots: Sequence[tuple[Array, Spread]], settings: FocusSettings, mapper: Mapper = map
) -> Iterator[Focus]:
    """With `span`. The shots are read twice."""
    if settings.what == "q":
        own = list(mapper(partial(_own_pick, settings=settings), iter(shots)))
        return mapper(
            partial(_with_pick, settings=settings), zip(shots, q_along_the_line(own, settings.span), strict=True)
        )
    picks = along_the_line(list(mapper(partial(pick_cable, settings=settings), iter(shots))), settings.span)
    return mapper(partial(_deghosted, settings=settings), zip(shots, picks, strict=True))


def _own_pick(shot: tuple[Array, Spread], settings: FocusSettings) -> Pick:
    recorded = real_gather("the data", shot[0])
    return _pick(recorded, peak(recorded), settings, shot[1].offset)


def _with_pick(job: tuple[tuple[Array, Spread], Pick], settings: FocusSettings) -> Focus:
    result = focus_gather(job[0][0], settings, job[1])
    return replace(result, pick=result.pick * result.applied)


def _deghosted(job: tuple[tuple[Array, Spread], CablePick], settings: FocusSettings) -> Focus:
    (traces, spread), pick = job
    output = spread.with_auxiliary(deghost(spread.seismic(traces), pick, settings), traces)
    depth, uncertainty = np.array(pick.depth), np.array(pick.uncertainty)
    return Focus(output, depth, settings.trials(), pick.scan, pick.findings, uncertainty, pick.depth > 0)


def window_centres(samples: int, settings: FocusSettings) -> Array:
    """In samples. The windows overlap by half, and their tapers sum to 1."""
    count = max(2, round(2 * samples * settings.dt / settings.window) + 1) if settings.window else 1
    return np.linspace(0, samples - 1, count)


def focus_gather(data: ArrayLike, settings: FocusSettings, pick: Pick | None = None) -> Focus:
    recorded = real_gather("the data", data)
    scale, trials = peak(recorded), settings.trials()
    pick = pick or _pick(recorded, scale, settings)
    doubt = _doubt(pick, settings) if recorded.any() else DEAD
    applied = bool(recorded.any()) and (settings.force or not doubt)
    output = _corrected(recorded, scale, settings, pick.value) if applied else recorded.copy()
    findings: tuple[Finding, ...] = ()
    if doubt and applied:
        findings = (doubt.so("it was applied as force=y asks"),)
    elif doubt:
        findings = (doubt.so(LEFT_UNCHANGED if doubt is DEAD else f"{LEFT_UNCHANGED} (force=y applies it)"),)
    elif pick.is_rough and not settings.states_value:
        findings = (ROUGH,)
    scan = pick.scan if settings.window else pick.scan[0]
    return Focus(output.reshape(np.shape(data)), pick.value, trials, scan, findings, pick.uncertainty, applied)


def _pick(recorded: Array, scale: float, settings: FocusSettings, offset: ArrayLike | None = None) -> Pick:
    trials, centres = settings.trials(), window_centres(recorded.shape[1], settings)
    if not recorded.any():
        return Pick.unknown(float(trials.mean()), trials, centres)
    if settings.what == "q" and settings.method == "field":
        rows, first = sampled_traces(recorded), settings.t0 / settings.dt
        traces = in_single(recorded[rows], scale)
        if offset is not None and np.ptp(offset) > 0:
            traces = steep_reflections(traces, np.abs(offset)[rows] / settings.step(1), first)
        return pick_q(traces, first, trials, centres) if traces.any() else Pick.unknown(trials[-1], trials, centres)
    return pick_by_sharpness(recorded, scale, settings, centres)


def _doubt(pick: Pick, settings: FocusSettings) -> Finding | None:
    low, high = settings.trials()[[0, -1]]
    if settings.states_value:
        return None
    if pick.flat:
        return FLAT.of(what=settings.what, pick=np.median(pick.value), error=np.median(pick.uncertainty))
    return AT_EDGE.of(low=low, high=high) if pick.at_edge else None


def _corrected(recorded: Array, scale: float, settings: FocusSettings, picks: Array) -> Array:
    output = corrected(recorded, scale, settings, picks).astype(recorded.dtype, copy=False)
    for rows in row_blocks(recorded.shape):  # migration moves energy into mutes, but dead traces stay dead
        block = recorded[rows]
        output[rows] *= block.any(axis=1, keepdims=True) if settings.what == "velocity" else live_samples(block)
    output *= scale
    return output
