"""Remove the source and receiver ghosts from a marine shot, for each plane wave at its own angle."""

from functools import lru_cache

import numpy as np

from seisentropy.checks import Array
from seisentropy.deferred import ndimage
from seisentropy.focusing.cable_depth import CablePick
from seisentropy.focusing.settings import FocusSettings
from seisentropy.mutes import live_samples
from seisentropy.signals import ramp
from seisentropy.waves.filling import fill_spread
from seisentropy.waves.ghosts import inverse_ghosts
from seisentropy.waves.plane_waves import PlaneWaves, plane_waves, spectrum_at
from seisentropy.waves.sampling import Sampling
from seisentropy.waves.shot import Side
from seisentropy.waves.whitening import whitened, whitener_of

# Share of a trace's peak, below which it has not yet begun. The inverse ghosts would ring into that silence.
SILENCE = 0.01
# Samples before that at which the trace may change, since an arrival at the surface can be earlier than its ghost.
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
# Share of Nyquist, below which the waves get a wider tank. The inverse ghosts have their greatest gain there.
LOW_BAND = 1 / 8
# Its radius, over the travel in the record's time plus the cable's length. Half leaves blots in a long record.
WIDE_TANK = 4


def deghost(recorded: Array, pick: CablePick, settings: FocusSettings) -> Array:
    """What a gun and a cable at the surface would record without it. The direct wave stays as it is."""
    if not pick.depth:
        return recorded
    sampling, damping = Sampling(recorded, settings), (2 * settings.most_gain) ** -2
    change = np.zeros_like(sampling.traces)
    for side in (side.with_traces(sampling) for side in pick.sides):
        change[side.rows] = _change(side, pick.depth / sampling.step, damping) * side.gains[:, None]
    return (recorded + sampling.restored(change) * live_samples(recorded)).astype(recorded.dtype)


def _change(side: Side, cable: float, damping: float) -> Array:
    traces, distances = side.signal[side.good_channels], side.distances[side.good_channels]
    whitener = whitener_of(traces, side.seafloor.primary(distances), side.tow)
    times = np.arange(traces.shape[1], dtype=np.float32)
    tapered = whitened(traces, whitener) * ramp(times[::-1] / 6)
    filled = fill_spread(tapered, distances, side.seafloor.time, head_waves=True)
    sines, change = side.distances[:, None] / (times + 1), (UNEXPLAINED_GAIN - 1) * side.reflections
    for waves, band in _bands(*filled.shape):
        field = waves.forward(filled) * waves.by_frequency(band / spectrum_at(whitener, waves.frequencies))
        vertical = _steepened(waves, float(np.median(np.diff(distances))))
        for cone, shares in zip(CONES, np.eye(len(CONES)), strict=True):
            inverse = inverse_ghosts(vertical, side.tow.gun, cable, damping + _outer_damping(waves, cone))
            operator = (inverse - UNEXPLAINED_GAIN) * waves.travelling
            change += waves.inverse(field * operator, side.distances) * np.interp(sines, CONES, shares)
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
def _outer_damping(waves: PlaneWaves, cone: float) -> Array:
    return OUTER_DAMPING * ramp((waves.sines - cone - CONE_MARGIN) / 0.2)
