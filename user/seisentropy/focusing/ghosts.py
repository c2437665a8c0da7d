"""Find the depth of a marine shot's cable, and remove the ghosts of the gun and the cable.

`pick_cable` takes the depth as `marine.notch` gives it, but leaves a shot alone if that is only a guess. Along a line,
such a shot can take its neighbours' depth instead. `deghosted` then divides each plane wave by its two ghosts, at its
own angle. Most of the care goes into the notches and the grazing waves, where that division would raise noise.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import ndimage
from seisentropy.core.findings import LEFT_UNCHANGED, NOTE, Finding
from seisentropy.core.geometry.spreads import Spread
from seisentropy.core.signals import ramp, tents
from seisentropy.core.traces import live_samples
from seisentropy.focusing.settings import Focus, FocusSettings
from seisentropy.focusing.sharpness import AT_EDGE, nearest_gathers, peaks_of, resampled_weights, scatter
from seisentropy.marine.acquisition import Sampling
from seisentropy.marine.angle_spectrum import log_ghosts
from seisentropy.marine.direct_wave import SILENCE
from seisentropy.marine.notch import GIVEN, HEADERS, NOTCH, SLOPE, Notch, cable_depth, find_notch
from seisentropy.marine.plane_waves import (
    PlaneWaves,
    fill_spread,
    inverse_ghosts,
    plane_waves,
    spectrum_at,
    whitened,
    whitener_of,
)
from seisentropy.marine.shot import TOO_FEW_TRACES, EndOnSpread, sides_of

# Share of its depth. A cable does not rise or sink so far within a few shots.
ODD_DEPTH = 0.15
# Share of its depth by which an estimate from the slope alone may be wrong.
SLOPE_ERROR = 0.2

NO_OFFSETS = Finding(
    "no_offsets", "the offsets are not known, and a ghost changes with angle; label axis 2 Offset, or give geometry="
)
OTHER_DEPTH = Finding("cable_differs", "the notch shows a cable depth of {found:.3g}, but cable={given:g} was used")
FORCED = Finding("cable_forced", "the cable depth of {found:.3g} is doubtful; it was applied as force=y asks")
FROM_NEIGHBOURS = Finding("cable_from_neighbours", "the cable depth is that of the neighbouring shots, since {why}")
FROM_HEADERS = Finding(
    "cable_from_headers", "the cable's notch is not clear within the band, so its depth is taken from the headers"
)
FROM_SLOPE = Finding(
    "cable_from_slope",
    "the cable's notch lies above the band, so its depth is only estimated from the slope below the notch",
    NOTE,
)
SLANTED = Finding(
    "cable_slants", "the cable slants from a depth of {head:.3g} at its head to {tail:.3g} at its tail", NOTE
)
NO_NOTCH = Finding(
    "no_notch",
    "the spectrum shows no ghosts: the cable is very shallow, or they are gone. To remove them anyway, give cable=",
)


@dataclass(frozen=True)
class CablePick:
    sides: list[EndOnSpread]  # without their traces
    depth: float  # in the user's unit, or 0 if the shot is to stay as it is
    scan: Array
    findings: tuple[Finding, ...] = ()
    uncertainty: float = 0.0
    gun: float = 0.0  # in that unit too


def pick_cable(traces: Array, spread: Spread, settings: FocusSettings) -> CablePick:
    trials = settings.trials()
    if spread.offset is None:
        return CablePick([], 0.0, 0 * trials, (NO_OFFSETS.so(LEFT_UNCHANGED),))
    sampling = Sampling(spread.seismic(traces), settings.with_stated(*spread.depths))
    if not (sides := sides_of(sampling, spread.offset)):
        return CablePick([], 0.0, 0 * trials, (TOO_FEW_TRACES.so(LEFT_UNCHANGED),))
    side = max(sides, key=lambda side: side.good_channels.sum())
    notch = find_notch(side, trials[0] / sampling.step, trials[-1] / sampling.step)
    depth, evidence = cable_depth(side, notch)
    found, scan = notch.depth * sampling.step, notch.spectrum.match(log_ghosts(trials / sampling.step))
    kept = [each.without_traces() for each in sides]
    pick = CablePick(kept, settings.cable or depth * sampling.step, scan, gun=notch.gun * sampling.step)
    if side.slant is not None:
        head, tail = (side.slant.depths[[0, -1]] * sampling.step).tolist()
        return replace(pick, depth=(head + tail) / 2, findings=(SLANTED.of(head=head, tail=tail),))
    if evidence == GIVEN:
        differs = notch.seen and abs(notch.depth / depth - 1) > ODD_DEPTH
        return replace(pick, findings=(OTHER_DEPTH.of(found=found, given=settings.cable),)) if differs else pick
    if evidence == HEADERS:
        return replace(pick, findings=(FROM_HEADERS,))
    if evidence == SLOPE and trials[0] <= pick.depth <= trials[-1]:
        return replace(pick, findings=(FROM_SLOPE,), uncertainty=SLOPE_ERROR * pick.depth)
    if evidence != NOTCH or min(found - trials[0], trials[-1] - found) < 0.01 * found:
        if not settings.force:
            doubt = AT_EDGE.of(low=trials[0], high=trials[-1]) if evidence == NOTCH else NO_NOTCH
            return replace(pick, depth=0.0, findings=(doubt.so(LEFT_UNCHANGED),))
        pick = replace(pick, depth=found, findings=(FORCED.of(found=found),))
    return replace(pick, uncertainty=_depth_scatter(notch) * sampling.step)


def cable_along_the_line(picks: list[CablePick], span: int) -> list[CablePick]:
    """A shot with no pick, or an odd one, takes the median of the nearest that have one, so the line is all alike."""
    sure, steadied = np.flatnonzero([pick.depth for pick in picks]), list(picks)
    for number, pick in enumerate(picks if len(sure) else ()):
        near = [picks[i] for i in nearest_gathers(sure, number, span)]
        usual = float(np.quantile([each.depth for each in near], 0.5, method="lower"))
        if pick.sides and abs(pick.depth / usual - 1) > ODD_DEPTH:
            why = "its own notch is far from theirs" if pick.depth else "its own notch is not clear"
            error = float(np.median([np.hypot(each.uncertainty, each.depth - usual) for each in near]))
            gun, borrowed = float(np.median([each.gun for each in near])), (FROM_NEIGHBOURS.of(why=why),)
            steadied[number] = replace(pick, depth=usual, gun=gun, uncertainty=error, findings=borrowed)
    return steadied


def _depth_scatter(notch: Notch) -> float:
    """Each range of angle gives its own depth, though neighbouring ones see much the same layers."""
    depths, angles = notch.depth * np.linspace(0.85, 1.15, 13), len(notch.spectrum.weights)
    counts = np.repeat(resampled_weights(-(-angles // 3)), 3, axis=1)[1:, :angles]
    return scatter(peaks_of(notch.spectrum.match(log_ghosts(depths), counts.T).T, depths), notch.depth, depths)


# Remove the source and receiver ghosts from a marine shot, for each plane wave at its own angle.

# The inverse ghosts would ring into the silence at the start of a trace.
# Samples before its end at which the trace may change, since an arrival at the surface can be earlier than its ghost.
ONSET_LEAD = 15
# Gain of what no plane wave explains, which is kept in proportion: the ghosts have an rms gain of 2.
UNEXPLAINED_GAIN = 0.5
# Sines. A reflection at offset x and time t has one below about x / t, and more oblique waves there are mostly noise.
CONES = (0.2, 0.5, 0.8)
# Sine by which a wave may exceed its cone, as a dipping reflection does.
CONE_MARGIN = 0.3  # halved −0.7 dB (ghosts), doubled +0.4 dB (ghosts)
# Cosine of 66°. Flatter waves are turned back at the seafloor, and the inverse ghosts would raise them over all else.
LEAST_COSINE = 0.4
# Power that is added to that of the ghosts for the waves beyond.
OUTER_DAMPING = 0.3  # halved +0.4 dB (ghosts), doubled −0.4 dB (ghosts)
# The same in shallow water, for all the waves beyond the narrowest cone. They are mostly direct or guided ones.
GUIDED_DAMPING = 1.5
# Share of Nyquist, below which the waves get a wider tank. The inverse ghosts have their greatest gain there.
LOW_BAND = 1 / 8
# Its radius, over the travel in the record's time plus the cable's length. Half leaves blots in a long record.
WIDE_TANK = 4


def deghosted(traces: Array, spread: Spread, pick: CablePick, settings: FocusSettings) -> Focus:
    """What a gun and a cable at the surface would record without it. The direct wave stays, unless muted."""
    if pick.depth:
        recorded = spread.seismic(traces)
        sampling, damping = Sampling(recorded, settings), (2 * settings.most_gain) ** -2
        change, gun, cable = np.zeros_like(sampling.traces), pick.gun / sampling.step, pick.depth / sampling.step
        for side in (side.with_traces(sampling) for side in pick.sides):
            own_cable = cable if side.slant is None else side.tow.cable
            # The bubbles of a muted direct wave have lost their pulse, so no deconvolution could collapse them.
            kept = side.reflections if side.direct_wave.is_muted else side.traces
            upgoing = (kept + _change(side, gun, own_cable, damping)) * side.gains[:, None]
            change[side.rows] = upgoing - sampling.traces[side.rows]
        traces = (traces + sampling.restored(change) * live_samples(recorded)).astype(traces.dtype)
    depth, uncertainty = np.array(pick.depth), np.array(pick.uncertainty)
    return Focus(traces, depth, settings.trials(), pick.scan, pick.findings, uncertainty, applied=pick.depth > 0)


def _change(side: EndOnSpread, gun: float, cable: float, damping: float) -> Array:
    """What deghosting adds to the traces of one side."""
    traces, distances = side.without_noise()[side.good_channels], side.distances[side.good_channels]
    whitener = whitener_of(traces, side.seafloor.primary(distances), side.tow)
    times = np.arange(traces.shape[1], dtype=np.float32)
    tapered = whitened(traces, whitener) * ramp(times[::-1] / 6)
    filled = fill_spread(tapered, distances, side.seafloor.time, head_waves=True)
    cone_shares = tents(side.distances[:, None] / (times + 1), np.array(CONES))
    change = (UNEXPLAINED_GAIN - 1) * side.reflections
    for waves, band in _bands(*filled.shape):
        field = waves.forward(filled) * waves.by_frequency(band / spectrum_at(whitener, waves.frequencies))
        vertical = _steepened(waves, float(np.median(np.diff(distances))))
        for cone, shares in zip(CONES, cone_shares, strict=True):
            outer = (
                GUIDED_DAMPING * _beyond(waves, CONES[0]) if side.is_shallow else OUTER_DAMPING * _beyond(waves, cone)
            )
            inverse = inverse_ghosts(vertical, gun, cable, damping + outer)
            operator = (inverse - UNEXPLAINED_GAIN) * waves.travelling
            change += waves.inverse(field * operator, side.distances) * shares
    loudest = np.maximum.accumulate(np.abs(side.traces), axis=1)
    ahead = np.pad(loudest, ((0, 0), (0, ONSET_LEAD)), "edge")[:, ONSET_LEAD:]
    return change * ndimage.uniform_filter1d(ramp(ahead / (SILENCE * loudest[:, -1:] + 1e-30)), ONSET_LEAD)


def _steepened(waves: PlaneWaves, spacing: float) -> Array:
    """The vertical wavenumber. A wave that the channels alias is taken to be no flatter than a reflection can be."""
    flattest = waves.by_frequency((waves.frequencies * LEAST_COSINE).astype(np.complex64))
    aliased = waves.by_wavenumber(ramp(2 * waves.wavenumbers * spacing / np.pi - 2).astype(np.float32))
    return waves.vertical + (flattest - waves.vertical) * aliased * (waves.vertical.real < flattest.real)


@lru_cache(maxsize=2)
def _bands(count: int, samples: int) -> list[tuple[PlaneWaves, Array]]:
    """A transform for the low frequencies and one for the rest, short of Nyquist, each with its share of them.

    The inverse ghosts are not causal. At low frequencies their precursors reach the usual tank's wall, wrap around to
    late times, and grow there into a blot as the damping is undone. In so narrow a band a wide tank costs little.
    """
    radius = min(WIDE_TANK * (samples + count), count / LOW_BAND**2)  # never more waves than the usual tank has
    wide, usual = PlaneWaves(count, samples, radius, top=LOW_BAND), plane_waves(count, samples)
    shares = np.linspace(0, 1, len(usual.frequencies), dtype=np.float32)
    high = ramp(2 * shares / LOW_BAND - 1)
    return [(wide, 1 - high), (usual, high * ramp(6 - 6.1 * shares))]


@lru_cache(maxsize=2 * len(CONES))
def _beyond(waves: PlaneWaves, cone: float) -> Array:
    return ramp((waves.sines - cone - CONE_MARGIN) / 0.2)
