"""The step that picks a parameter on each gather of a line and corrects for it, and the public function `focus`.

Each gather is first picked and then corrected. With span=, all are picked in a first pass, so that every pick can be
steadied by its neighbours. A pick that is distrusted is not applied, unless force=y.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.axes import Axis
from seisentropy.core.checks import Array, InputError, real_gather, settings_from
from seisentropy.core.findings import DETAIL, LEFT_UNCHANGED, Finding, with_code
from seisentropy.core.geometry.spreads import Spread
from seisentropy.core.geometry.tables import GeometryLike
from seisentropy.core.keywords import WithData, taking_fields_of
from seisentropy.core.line import Line, Work
from seisentropy.core.shots import Shots
from seisentropy.core.signals import in_single, peak
from seisentropy.entropy.rotation import LARGE_ERROR
from seisentropy.focusing.absorption import pick_q, q_along_the_line, steep_reflections
from seisentropy.focusing.corrections import corrected
from seisentropy.focusing.ghosts import CablePick, cable_along_the_line, deghosted, pick_cable
from seisentropy.focusing.profiles import focused_profile
from seisentropy.focusing.settings import Focus, FocusSettings
from seisentropy.focusing.sharpness import AT_EDGE, Pick, pick_by_sharpness, sampled_traces
from seisentropy.marine.acquisition import Acquisition
from seisentropy.repairs.step import watched

STEP_NAMES = {"heave": "heave", "bubble": "bubble", "ghost": "deghosting", "q": "absorption"}
PICKED = Finding("picked", "{name} is {found}", DETAIL)
DEAD = Finding("dead_gather", "the gather is dead").so(LEFT_UNCHANGED)
FLAT = Finding(
    "flat_scan", "the scan is flat: the data says little about {what}, and the pick is {pick:.4g} ± {error:.3g}"
)
ROUGH = Finding(
    "large_phase_error",
    f"the pick was applied, but may be wrong by over {LARGE_ERROR}°; tie it to a well if it matters",
)


def correct(line: Line, settings: FocusSettings, work: Work) -> Line:
    """Pick the parameter on each shot or gather, and apply it. The estimates are "pick", "uncertainty" and "scan"."""
    work.begin(STEP_NAMES.get(settings.what, "focusing"), line)
    line, settings = watched(line, work), replace(settings, swell_below=line.swell_below)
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
    for shot, parts in panels.written(_results(panels, settings, work), {"output": "output", "pick": "pick"}):
        applied = any(part.applied for part in parts)
        found = "evened out" if applied else "too small to matter"
        work.note([PICKED.of(name=settings.what, found=found, applied=applied)], shot, panels.total)


def _shot_by_shot(shots: Shots, settings: FocusSettings, work: Work) -> None:
    time, quantity, trials = shots.line.time, _quantity(settings, shots.line), settings.trials()
    centres = settings.window_centres(time.n)
    windows = replace(time, n=len(centres), d=time.d * centres[1]) if settings.window else Axis()
    work["scan"].set_axes([Axis(len(trials), trials[0], trials[1] - trials[0], *quantity), windows, *shots.axes])
    work["scan"].set_quantity("Log likelihood" if (settings.what, settings.method) == ("q", "field") else "Sharpness")
    for name in ("pick", "uncertainty"):
        work[name].set_axes([time, *shots.axes] if settings.window else shots.axes or [Axis()])
        work[name].set_quantity(*quantity)
    for shot, cables in shots.written(_results(shots, settings, work), {"output": "output"}):
        cables = [cable for cable in cables if cable.applied] or cables
        means = {x: np.mean([getattr(cable, x) for cable in cables], axis=0) for x in ("pick", "uncertainty", "scan")}
        for name, values in means.items():
            work[name].write(values)
        found = f"{means['pick'].mean():.5g} ± {means['uncertainty'].mean():.3g}"
        name = "cable depth" if settings.what == "ghost" else settings.what
        work.note([PICKED.of(name=name, found=found, applied=cables[0].applied)], shot, shots.total)


def _results(shots: Shots, settings: FocusSettings, work: Work) -> Iterator[Focus]:
    """One for each spread. With span=, the spreads are read twice."""
    mapper = work.mapper(len(shots))
    picks: list[Any] = [None] * len(shots)
    if settings.span:
        steadied = cable_along_the_line if settings.what == "ghost" else q_along_the_line
        picks = steadied(list(mapper(partial(_pick, settings=settings), iter(shots.kept()))), settings.span)
    return mapper(partial(_focused, settings=settings), zip(shots, picks, strict=True))


def _pick(shot: tuple[Array, Spread], settings: FocusSettings) -> Pick | CablePick:
    recorded, spread = real_gather("the data", shot[0]), shot[1]
    if settings.what == "ghost":
        return pick_cable(recorded, spread, settings)
    scale, trials, centres = peak(recorded), settings.trials(), settings.window_centres(recorded.shape[1])
    if not recorded.any():
        return Pick.unknown(float(trials.mean()), trials, centres)
    if settings.what != "q" or settings.method == "essay":
        return pick_by_sharpness(recorded, scale, settings, centres)
    rows, first = sampled_traces(recorded), settings.t0 / settings.dt
    traces = in_single(recorded[rows], scale)
    if spread.offset is not None and np.ptp(spread.offset) > 0:
        traces = steep_reflections(traces, np.abs(spread.offset)[rows] / settings.step(1), first)
    return pick_q(traces, first, trials, centres) if traces.any() else Pick.unknown(trials[-1], trials, centres)


def _focused(job: tuple[tuple[Array, Spread], Pick | CablePick | None], settings: FocusSettings) -> Focus:
    """A spread, corrected with the pick that comes with it, or else with its own."""
    (data, spread), pick = job
    recorded = real_gather("the data", data)
    if settings.is_by_trace:
        return focused_profile(recorded, spread, settings)
    pick = pick or _pick((recorded, spread), settings)
    if isinstance(pick, CablePick):
        return deghosted(recorded, spread, pick, settings)
    applied, findings = _verdict(pick, settings) if recorded.any() else (False, (DEAD,))
    output = corrected(recorded, settings, pick.value) if applied else recorded
    value = np.zeros_like(pick.value) if settings.span and not applied else pick.value
    scan = pick.scan if settings.window else pick.scan[0]
    return Focus(output, value, settings.trials(), scan, findings, pick.uncertainty, applied)


def _verdict(pick: Pick, settings: FocusSettings) -> tuple[bool, tuple[Finding, ...]]:
    """Whether the pick is to be applied, and what the user must be told."""
    if settings.states_value:
        return True, ()
    if pick.flat:
        doubt = FLAT.of(what=settings.what, pick=np.median(pick.value), error=np.median(pick.uncertainty))
    elif pick.at_edge:
        doubt = AT_EDGE.of(low=settings.trials()[0], high=settings.trials()[-1])
    else:
        return True, (ROUGH,) if pick.is_rough else ()
    outcome = "it was applied as force=y asks" if settings.force else f"{LEFT_UNCHANGED} (force=y applies it)"
    return settings.force, (doubt.so(outcome),)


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
    settings = settings_from(FocusSettings, vars(call))
    line = Line.of_array(call.data, call.dt, call.geometry, call.offset)
    names = ("pick",) if settings.is_by_trace else ("pick", "uncertainty", "scan")
    line = correct(line, settings, Work.in_memory(line, *names))
    output, found = line.samples.whole().reshape(np.shape(call.data)), [line.estimates[name].whole() for name in names]
    applied = any(each.values["applied"] for each in with_code(line.findings, PICKED.code))
    if settings.is_by_trace:
        return Focus(output, found[0], np.zeros(0), np.zeros(0), line.findings, applied=applied)
    pick, uncertainty, scan = map(np.squeeze, found)
    return Focus(output, pick, settings.trials(), scan, line.findings, uncertainty, applied)
