"""Pick a physical parameter as one focuses a microscope: by the sharpness of the picture (Essay 1)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.blocks import row_blocks
from seisentropy.core.checks import Array, Mapper, real_gather, settings_from
from seisentropy.core.geometry.spreads import Spread, panels_of, spreads_for, stitched, whole_gathers
from seisentropy.core.geometry.tables import GeometryLike
from seisentropy.core.results import Result, numbered_notes
from seisentropy.core.signals import in_single, peak
from seisentropy.core.traces import live_samples
from seisentropy.entropy.rotation import LARGE_ERROR
from seisentropy.focusing.absorption import pick_q, q_along_the_line, steep_reflections
from seisentropy.focusing.ghosts import CablePick, along_the_line, deghost, pick_cable
from seisentropy.focusing.picks import Pick
from seisentropy.focusing.profiles import focused_traces
from seisentropy.focusing.settings import FocusSettings
from seisentropy.focusing.sharpness import corrected, pick_by_sharpness, sampled_traces

BY_TRACE = ("output", "pick")


@dataclass(frozen=True, repr=False)
class Focus(Result):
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
    notes : tuple[str, ...]
        What to know before trusting the result. The program prints these as warnings.
    uncertainty : ndarray
        One standard deviation of the pick.
    applied : bool
        Whether the pick was applied. If not, the output is the input.
    """

    output: Array
    pick: Array
    trials: Array
    scan: Array
    notes: tuple[str, ...]
    uncertainty: Array = field(default_factory=lambda: np.zeros(()))
    applied: bool = True


def focus(
    data: ArrayLike,
    dt: float,
    what: str,
    offset: ArrayLike | None = None,
    *,
    dx: float = 1.0,
    min: float | None = None,
    max: float | None = None,
    n: int = 37,
    window: float | None = None,
    force: bool = False,
    method: str = "field",
    measure: str | None = None,
    exponent: float = 2.0,
    variable: str | None = None,
    fref: float | None = None,
    maxgain: float | None = None,
    v0: float = 0.0,
    metre: float | None = None,
    velocity: float | None = None,
    gun: float | None = None,
    cable: float | None = None,
    t0: float = 0.0,
    second: float = 1.0,
    geometry: GeometryLike | None = None,
    span: int = 0,
    period: float | None = None,
) -> Focus:
    """Find the correction that makes a gather sharpest, and apply it if it can be trusted.

    This is sfmefocus.

    Parameters
    ----------
    data : array_like
        Traces by samples.
    dt : float
        The sample interval. Other times are in its unit, and frequencies in its inverse.
    what : str
        "phase", "q", "velocity" (of migration), "color", or "ghost" to find the cable's depth and remove the
        ghosts. For a single-channel profile, "heave", or "bubble" to even out its period from shot to shot.
    offset : array_like, optional
        For "ghost", and for "q" on a shot, that of each trace. For "heave" and "bubble", that of the channel.
    dx : float, optional
        The spacing of the traces, for "velocity" and "color".
    min : float, optional
        The start of the scan. By default -90 for phase, 20 for Q, 0.7 `v0` for velocity and 3 m for ghosts.
    max : float, optional
        The end of the scan. By default 90 for phase, 380 for Q, 1.3 `v0` for velocity and 40 m for ghosts.
    n : int, optional
        The number of values in the scan.
    window : float, optional
        The length of time windows, for a pick that varies smoothly with time.
    force : bool, optional
        Apply a pick that is distrusted.
    method : str, optional
        "field", or "essay" to take Q from dispersion alone and velocity from all events.
    measure : str, optional
        "power", "weak", "geometric", "hyperbolic" or "shannon". By default "power", or "weak" for the essay's Q.
    exponent : float, optional
        Of measure="power"; 2 is varimax.
    variable : str, optional
        "square" or "envelope". By default "square" for phase and Q.
    fref : float, optional
        For Q, the frequency that dispersion does not delay. By default Nyquist.
    maxgain : float, optional
        The limit on the gain in dB. By default 30 for Q and colour, and 20 for ghosts.
    v0 : float, optional
        For velocity, that with which the input is already migrated.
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
    geometry : Geometry, array_like or path, optional
        Where each trace stands, in place of `offset`: see `read_geometry`. If either shows several shots,
        they are taken one by one, and each has its own pick and scan.
    span : int, optional
        For "ghost", check each shot's cable depth against those of so many shots to either side. For "q", take the
        median over them. The pick is then 0 for a shot that was left unchanged.
    period : float, optional
        For "heave", that of the swell in traces. All undulation that is as short or shorter is then taken for heave.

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
    settings = settings_from(FocusSettings, locals())
    has_offsets = what == "q" and (offset is not None or geometry is not None)
    if what != "ghost" and not (settings.is_by_trace or span or has_offsets):
        return focus_gather(data, settings)
    traces = real_gather("the data", data)
    spreads = spreads_for(len(traces), offset, geometry, settings.one_metre)
    if settings.is_by_trace:
        panels = [panel for spread in spreads for panel in panels_of(spread)]
        pieces = along_profile((focus_shot((traces[panel.rows], panel), settings) for panel in panels), panels)
        results = list(whole_gathers(pieces, BY_TRACE))
        output, pick = (np.concatenate([getattr(each, name) for each in results]) for name in BY_TRACE)
        notes = numbered_notes(each.notes for each in results) if len(results) > 1 else results[0].notes
        applied = any(each.applied for each in results)
        return replace(results[0], output=output.reshape(np.shape(data)), pick=pick, notes=notes, applied=applied)
    shots = [(traces[spread.rows], spread) for spread in spreads]
    result = _joined(list(focused_line(shots, settings) if span else (focus_shot(x, settings) for x in shots)))
    return replace(result, output=result.output.reshape(np.shape(data)))


def focus_shot(shot: tuple[Array, Spread], settings: FocusSettings) -> Focus:
    data, spread = shot
    if settings.is_by_trace:
        traces, nothing = real_gather("the data", data), np.zeros(0)
        output, pick, notes = focused_traces(traces, spread, settings)
        return Focus(output, pick, nothing, nothing, notes, applied=bool(np.ptp(pick)))
    if settings.what != "ghost":
        return focus_gather(data, settings, _own_pick(shot, settings))
    shot = real_gather("the data", data), spread
    return _deghosted((shot, pick_cable(shot, settings)), settings)


def along_profile(results: Iterable[Focus], panels: Sequence[Spread]) -> Iterator[tuple[Focus, bool]]:
    return stitched(results, panels, BY_TRACE, lambda each: {"applied": any(x.applied for x in each)})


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
    return Focus(output, depth, settings.trials(), pick.scan, pick.notes, uncertainty, pick.depth > 0)


def _joined(shots: list[Focus]) -> Focus:
    if len(shots) == 1:
        return shots[0]
    each = {name: np.array([getattr(shot, name) for shot in shots]) for name in ("pick", "scan", "uncertainty")}
    output, notes = np.concatenate([shot.output for shot in shots]), numbered_notes(shot.notes for shot in shots)
    return Focus(output, trials=shots[0].trials, notes=notes, applied=any(shot.applied for shot in shots), **each)


def window_centres(samples: int, settings: FocusSettings) -> Array:
    """In samples. The windows overlap by half, and their tapers sum to 1."""
    count = max(2, round(2 * samples * settings.dt / settings.window) + 1) if settings.window else 1
    return np.linspace(0, samples - 1, count)


def focus_gather(data: ArrayLike, settings: FocusSettings, pick: Pick | None = None) -> Focus:
    recorded = real_gather("the data", data)
    scale, trials = peak(recorded), settings.trials()
    pick = pick or _pick(recorded, scale, settings)
    doubt = _doubt(pick, settings) if recorded.any() else "the gather is dead"
    applied = bool(recorded.any()) and (settings.force or not doubt)
    output = _corrected(recorded, scale, settings, pick.value) if applied else recorded.copy()
    outcome = (
        "; it was applied as force=y asks"
        if applied
        else "; left unchanged" + " (force=y applies it)" * bool(recorded.any())
    )
    scan, notes = pick.scan if settings.window else pick.scan[0], (doubt + outcome,) if doubt else ()
    if pick.is_rough and not (doubt or settings.states_value):
        notes = (f"the pick was applied, but may be wrong by over {LARGE_ERROR}°; tie it to a well if it matters",)
    return Focus(output.reshape(np.shape(data)), pick.value, trials, scan, notes, pick.uncertainty, applied)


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


def _doubt(pick: Pick, settings: FocusSettings) -> str:
    low, high = settings.trials()[[0, -1]]
    if settings.states_value:
        return ""
    if pick.flat:
        found = f"{np.median(pick.value):.4g} ± {np.median(pick.uncertainty):.3g}"
        return f"the scan is flat: the data says little about {settings.what}, and the pick is {found}"
    if pick.at_edge:
        return f"the peak is at the edge of the range {low:g} to {high:g}, which min= and max= can widen"
    return ""


def _corrected(recorded: Array, scale: float, settings: FocusSettings, picks: Array) -> Array:
    output = corrected(recorded, scale, settings, picks).astype(recorded.dtype, copy=False)
    for rows in row_blocks(recorded.shape):  # migration moves energy into mutes, but dead traces stay dead
        block = recorded[rows]
        output[rows] *= block.any(axis=1, keepdims=True) if settings.what == "velocity" else live_samples(block)
    output *= scale
    return output
