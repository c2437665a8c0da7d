"""The seafloor reflection of a shot: the first arrival that has the moveout of water."""

from dataclasses import dataclass

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft, ndimage
from seisentropy.core.resampling import sample_at
from seisentropy.core.signals import fast_length, hilbert, power
from seisentropy.marine.channels import near_traces

# Traces that are picked. Further out, refractions come first.
PICKED_TRACES = 32
# Share of a trace's peak that marks the first break. It is low, since a deeper bed may be brighter than the seafloor.
BREAK = 0.15
# A first break over the median size of what lies before it. Noise alone seldom reaches that.
ABOVE_NOISE = 6.0
# Sine of the steepest dip that is tried: 14°, well beyond what can be predicted.
STEEPEST_DIP = 0.25
# Samples by which good picks scatter about their hyperbola.
PICK_SCATTER = 2.0
# Share of the picks that must lie on it. On land, the first breaks lie on no hyperbola of water.
AGREEING_PICKS = 0.5
# Samples of two-way time. A shallower seafloor is one pulse with the direct wave.
SHALLOWEST_SEAFLOOR = 4.0


@dataclass(frozen=True)
class Seafloor:
    """A plane at this two-way time from the source. `dip` is the sine of its slope, down towards far offsets."""

    time: float
    dip: float = 0.0

    def moveouts(self, distances: Array) -> Array:
        """What the offset adds to the square of the primary's time."""
        return distances * (distances + 2 * self.time * self.dip)

    def primary(self, distances: Array) -> Array:
        return np.sqrt(self.time**2 + self.moveouts(distances))

    def tilted(self, dip: float, distance: float) -> "Seafloor":
        """The plane with this dip whose primary has the same time at this distance."""
        square = float(self.primary(np.array(distance))) ** 2 - distance**2 * (1 - dip**2)
        return Seafloor(max(1.0, float(np.sqrt(max(square, 0)) - distance * dip)), dip)

    def multiple(self, distances: Array) -> Array:
        """The first multiple comes from the source's image in a plane that dips twice as much."""
        cosine = float(np.sqrt(1 - self.dip**2))
        return Seafloor(2 * self.time * cosine, 2 * self.dip * cosine).primary(distances)


def find_seafloor(traces: Array, distances: Array) -> Seafloor | None:
    """From traces in order of distance. The times are those of the onset."""
    near, distances = near_traces(traces, distances, PICKED_TRACES + 1)
    # The direct wave of the trace before, delayed and weakened as a dipole's, cancels this trace's with its bubbles.
    delayed = sample_at(near[:-1], np.arange(near.shape[1]) - np.diff(distances)[:, None])
    rest = near[1:] - delayed * (distances[:-1, None] / distances[1:, None]) ** 2
    picks = first_breaks(rest, 1.02 * distances[1:] + SHALLOWEST_SEAFLOOR)
    found = np.isfinite(picks)
    seafloor, agreeing = seafloor_through(distances[1:][found], picks[found])
    return seafloor if agreeing >= AGREEING_PICKS * len(picks) else None


def first_breaks(traces: Array, earliest: Array, share: float = BREAK, tpow: float = 0.5) -> Array:
    """When each trace first reaches this share of its peak, after its `earliest` time and above its noise; or NaN.

    The traces are compared under a gain of this power of time.
    """
    times = np.arange(traces.shape[1])
    gain = times**tpow
    envelopes = np.hypot(traces, hilbert(traces)) * gain * (times > earliest[:, None])
    # The Hilbert transform reaches far ahead of a pulse.
    envelopes = np.minimum(envelopes, 2 * ndimage.maximum_filter1d(np.abs(traces), 3) * gain)
    picks = np.full(len(traces), np.nan)
    for row, envelope in enumerate(envelopes):
        top = int(envelope.argmax())
        noise = gain[top] * np.median(np.abs(traces[row, : max(1, top // 2)]))
        threshold = max(share * envelope[top], ABOVE_NOISE * noise)
        if (first := int(np.argmax(envelope > threshold))) > 0:
            picks[row] = first - (envelope[first] - threshold) / (envelope[first] - envelope[first - 1])
    return picks


def seafloor_through(distances: Array, picks: Array) -> tuple[Seafloor | None, float]:
    """The seafloor whose reflection passes most of these times, and how many it passes."""
    if len(picks) == 0:
        return None, 0.0
    dips = np.linspace(-STEEPEST_DIP, STEEPEST_DIP, 101)[:, None]
    times = np.sqrt(np.maximum(picks**2 - distances**2 * (1 - dips**2), 0)) - distances * dips
    curves = np.sqrt(times[..., None] ** 2 + distances * (distances + 2 * (times * dips)[..., None]))
    passed = np.exp(-0.5 * ((curves - picks) / PICK_SCATTER) ** 2).sum(axis=-1) * (times > SHALLOWEST_SEAFLOOR)
    row, column = np.unravel_index(np.argmax(passed * (1 - (dips / STEEPEST_DIP) ** 2 / 4)), passed.shape)
    return Seafloor(float(times[row, column]), float(dips[row, 0])), float(passed[row, column])


def earliest_after(arrivals: Array, distances: Array) -> Array:
    """The first time at which the beds below can answer, given the seafloor's hyperbola at rising distances.

    Far out, head waves and deeper reflections overtake it. From 45° on, the time therefore follows the tangent.
    """
    vertical = np.sqrt(max(arrivals[0] ** 2 - distances[0] ** 2, 0))
    return np.where(distances > vertical, np.minimum(arrivals, (vertical + distances) / np.sqrt(2)), arrivals)


# Traces whose offsets are not known.

# Samples of two-way time. In shallower water, a pulse and its multiple are one event.
SHALLOWEST_PEAK = 6
# Arrivals that are tested for a multiple, and the share of the peak that they must reach.
TESTED_ARRIVALS, FAIR_ARRIVAL = 4, 0.2
# If none has a multiple, the seafloor is the first arrival with this share of the peak.
STRONG_ARRIVAL = 0.5
# Correlation with the trace one water time later. A seafloor has a multiple there, and a direct wave has none.
LEAST_ECHO = 0.15  # halved −0.6 dB (by trace), doubled 0.0 dB
# The seafloor's peak over the rms of the water column. Noise alone peaks at about 4.
ABOVE_WATER = 8.0
# Its peak over the rms of what follows. The first samples under a mute stand out from the water too.
ABOVE_EARTH = 2.5


def seafloor_peaks(traces: Array, start: int) -> Array:
    """The sample at the peak of each trace's first break that has a multiple, or 0. Time zero is `start` before them.

    A direct wave may come first and be the loudest, and without an offset only its lack of a multiple gives it away.
    """
    envelopes = np.hypot(traces, hilbert(traces))
    return np.array([_seafloor_peak(*pair, start) for pair in zip(traces, envelopes, strict=True)])


def _seafloor_peak(trace: Array, envelope: Array, start: int) -> int:
    peaks = np.flatnonzero(envelope == ndimage.maximum_filter1d(envelope, 9))

    def arrivals(share: float) -> Array:
        onset = first_breaks(trace[None], np.array([max(SHALLOWEST_PEAK - start, 1) - 1]), share, tpow=0)
        later = peaks[peaks > onset]
        return later[envelope[later] >= share * envelope[later].max(initial=0)]

    with_echo = (peak for peak in arrivals(FAIR_ARRIVAL)[:TESTED_ARRIVALS] if has_echo(trace, peak, start))
    pick = int(next(with_echo, 0) or next(iter(arrivals(STRONG_ARRIVAL)), 0))
    half_width = int((envelope[pick::-1] < 0.5 * envelope[pick]).argmax())
    water_rms = np.median(np.abs(trace[: max(1, pick - 2 * half_width + 1)])) / 0.675
    earth_rms = np.sqrt(np.mean(trace[pick : pick + 200] ** 2))
    return pick if envelope[pick] > max(ABOVE_WATER * water_rms, ABOVE_EARTH * earth_rms) else 0


def has_echo(trace: Array, pick: int, start: int) -> bool:
    """Whether the trace from this pick on has a high envelope of its autocorrelation at the pick's own time."""
    below, lag = trace[max(0, pick - 4) :], pick + start
    size = fast_length(2 * len(below))
    envelope = np.abs(fft.ifft(power(fft.rfft(below, size)), size))[: len(below)]
    return float(envelope[lag - 1 : lag + 2].max(initial=0) / (envelope[0] or 1)) > LEAST_ECHO
