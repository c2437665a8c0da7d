"""Pick the seafloor's reflection: on a shot, on traces whose offsets are not known, and along a profile.

`first_breaks` finds when each trace first rises out of the water's noise. What tells the seafloor from the direct
wave then depends on what is known:

- On a shot it has the moveout of water. `find_seafloor` fits that hyperbola, which also gives the dip.
- Without offsets, it is the first arrival that has a multiple. `seafloor_peaks` tests each trace for that.

Heave needs more than first breaks: the seafloor's time to a fraction of a sample, through lost pings, and on
envelopes too. So `Pings.seafloor` follows the best path along a profile, and lines each pulse up with its neighbours.
"""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft, ndimage
from seisentropy.core.resampling import sample_at
from seisentropy.core.signals import (
    best_path,
    dominant_period,
    envelope,
    fast_length,
    power,
    summits,
    triangle,
    unit_rows,
)
from seisentropy.core.traces import is_envelope
from seisentropy.marine.plane_waves import near_traces

# Traces that are picked. Further out, refractions come first.
PICKED_TRACES = 32
# The fewest that are tried, since on a coarse cable that happens sooner.
FEWEST_PICKED = 12
# Share of a trace's peak that marks the first break. It is low, since a deeper bed may be brighter than the seafloor.
BREAK = 0.15
# The share that is tried if those picks scatter, as they do in the precursors of some sources.
LOUD_BREAK = 0.4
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
    """A plane at this two-way time from the source. `dip` is the sine of its slope, down towards far offsets.

    In shallow water, the first channel gets the seafloor's reflection only at a wide angle, among refractions. The
    seafloor is then `hidden`, and is known by its reverberations, which also give its reflection coefficient.
    """

    time: float
    dip: float = 0.0
    coefficient: float = 0.0
    hidden: float = 0.0  # the vertical time down to which the reflections were not recorded

    @property
    def onset(self) -> "Seafloor":
        """The first reflection that can be used."""
        return Seafloor(self.hidden) if self.hidden else self

    def moveouts(self, distances: Array) -> Array:
        """What the offset adds to the square of the primary's time."""
        return distances * (distances + 2 * self.time * self.dip)

    def primary(self, distances: Array) -> Array:
        return np.sqrt(self.time**2 + self.moveouts(distances))

    def tilted(self, dip: float, distance: float) -> "Seafloor":
        """The plane with this dip whose primary has the same time at this distance."""
        square = float(self.primary(np.array(distance))) ** 2 - distance**2 * (1 - dip**2)
        return replace(self, time=max(1.0, float(np.sqrt(max(square, 0)) - distance * dip)), dip=dip)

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
    for count, share in product((PICKED_TRACES, FEWEST_PICKED), (BREAK, LOUD_BREAK)):
        places = distances[1 : count + 1]
        picks = first_breaks(rest[:count], 1.02 * places + SHALLOWEST_SEAFLOOR, share)
        found = np.isfinite(picks)
        seafloor, agreeing = seafloor_through(places[found], picks[found])
        if agreeing >= AGREEING_PICKS * len(picks):
            return seafloor
    return None


def first_breaks(traces: Array, earliest: Array, share: float = BREAK, tpow: float = 0.5) -> Array:
    """When each trace first reaches this share of its peak, after its `earliest` time and above its noise; or NaN.

    The traces are compared under a gain of this power of time.
    """
    times = np.arange(traces.shape[1])
    gain = times**tpow
    # The Hilbert transform reaches far ahead of a pulse, so the envelope is held near the trace's own samples.
    levels = np.minimum(envelope(traces), 2 * ndimage.maximum_filter1d(np.abs(traces), 3))
    picks = np.full(len(traces), np.nan)
    for row, level in enumerate(levels * gain * (times > earliest[:, None])):
        top = int(level.argmax())
        noise = gain[top] * np.median(np.abs(traces[row, : max(1, top // 2)]))
        threshold = max(share * level[top], ABOVE_NOISE * noise)
        if (first := int(np.argmax(level > threshold))) > 0:
            picks[row] = first - (level[first] - threshold) / (level[first] - level[first - 1])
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


# The seafloor on traces whose offsets are not known.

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
    return np.array([_seafloor_peak(trace, start) for trace in traces])


def _seafloor_peak(trace: Array, start: int) -> int:
    level = envelope(trace)
    peaks = np.flatnonzero(level == ndimage.maximum_filter1d(level, 9))

    def arrivals(share: float) -> Array:
        onset = first_breaks(trace[None], np.array([max(SHALLOWEST_PEAK - start, 1) - 1]), share, tpow=0)
        later = peaks[peaks > onset]
        return later[level[later] >= share * level[later].max(initial=0)]

    with_echo = (peak for peak in arrivals(FAIR_ARRIVAL)[:TESTED_ARRIVALS] if has_echo(trace, peak, start))
    pick = int(next(with_echo, 0) or next(iter(arrivals(STRONG_ARRIVAL)), 0))
    half_width = int((level[pick::-1] < 0.5 * level[pick]).argmax())
    water_rms = np.median(np.abs(trace[: max(1, pick - 2 * half_width + 1)])) / 0.675
    earth_rms = np.sqrt(np.mean(trace[pick : pick + 200] ** 2))
    return pick if level[pick] > max(ABOVE_WATER * water_rms, ABOVE_EARTH * earth_rms) else 0


def has_echo(trace: Array, pick: int, start: int) -> bool:
    """Whether the trace from this pick on has a high envelope of its autocorrelation at the pick's own time."""
    below, lag = trace[max(0, pick - 4) :], pick + start
    size = fast_length(2 * len(below))
    correlation = np.abs(fft.ifft(power(fft.rfft(below, size)), size))[: len(below)]
    return float(correlation[lag - 1 : lag + 2].max(initial=0) / (correlation[0] or 1)) > LEAST_ECHO


# The seafloor along a single-channel profile.

# Fewer traces have no neighbours to be compared with, and fewer samples no water above the seafloor.
FEWEST_PINGS, FEWEST_SAMPLES = 8, 32
# Share of a trace's steepest rise, under a gain, that marks the seafloor. A deeper bed may be brighter.
FIRST_RISE = 0.35
# Times the level above it, that a rise must exceed. The water is quiet, and the beds are not.
QUIET_ABOVE = 3.0
# What the seafloor's path loses by a usual step from trace to trace, and at most. Each trace can give it 2.
STEP_COST, JUMP_COST = 0.25, 12.0
# Traces whose seafloor pulses are averaged, to give the one that each is compared with.
PILOT_TRACES = 31
# Correlation with that pilot, or of the beds with those of the next trace. A lost ping or mere speckle has less.
LEAST_LIKENESS = 0.6
# Level of the seafloor's pulse over that of the water just above.
LEAST_RISE = 2.0
# Periods of the first pulse that hold the bubble and its next collapse.
WAVELET_PERIODS = 8


@dataclass(frozen=True)
class Horizon:
    """A time or a lag for each trace, which counts only where it was `found`."""

    times: Array
    found: Array

    @property
    def is_mostly_found(self) -> bool:
        return bool(self.found.sum() >= max(FEWEST_PINGS, len(self.found) / 3))

    def filled(self) -> Array:
        """The times, with straight lines across the gaps."""
        rows = np.arange(len(self.times))
        return np.interp(rows, rows[self.found], self.times[self.found]) if self.found.any() else np.zeros(len(rows))

    def without_strays(self, period: float) -> tuple["Horizon", float]:
        """Without the picks that lie far from the median of their neighbours; and how far a pick may lie."""
        misfits = np.abs(self.times - ndimage.median_filter(self.filled(), 7, mode="mirror"))
        scatter = period + 3 * float(np.quantile(misfits[self.found], 0.8)) if self.found.any() else period
        return Horizon(self.times, self.found & (misfits < scatter)), scatter


def can_be_tracked(traces: Array) -> bool:
    return bool(traces.any(axis=1).sum() >= FEWEST_PINGS and traces.shape[1] >= FEWEST_SAMPLES)


class Pings:
    """The traces of a profile from time zero, with a mean of 0. `period` is the width of their pulse."""

    def __init__(self, traces: Array) -> None:
        self.has_phase = not is_envelope(traces)
        some = np.diff(triangle(traces[traces.any(axis=1)][:: -(-len(traces) // 64)], 0 if self.has_phase else 2))
        loud = some * triangle(np.abs(some), 16) ** 2 * np.arange(some.shape[1]) ** 3  # the seafloor, and no noise
        self.period = max(4.0, dominant_period(loud / (np.linalg.norm(loud, axis=1, keepdims=True) + 1e-300)))
        # Swell noise and a bias lie below the pulse's band, and an envelope's decay does too.
        self.traces = (traces - triangle(traces, 3 * self.period)) * (traces != 0)
        self.envelopes = envelope(self.traces) if self.has_phase else traces

    def seafloor(self, distance: float) -> Horizon:
        """Its onset, but for a constant error. Differences between traces are right to a fraction of a sample."""
        usual_step, scores = self.period, self._onsets(distance)
        for _ in range(2):  # the first path shows how far the seafloor usually moves from trace to trace
            picks = best_path(scores, STEP_COST / usual_step, STEP_COST / usual_step, JUMP_COST)
            usual_step = max(1, float(np.median(np.abs(np.diff(picks)))))
        rough = self._lined_up(picks.astype(float), scores.max(axis=1) > 0, self.period / 2)
        # A wrong pick is put among its neighbours, from where the comparison can find its pulse.
        sound, scatter = rough.without_strays(self.period)
        again = self._lined_up(sound.filled(), sound.found, min(scatter, 10 * self.period))
        times = np.where(sound.found, rough.times, again.times)
        fine = self._lined_up(times, sound.found | again.found, self.period / 3)
        # Among so many lags, noise resembles the pilot somewhere. But it is as loud above as below.
        rises = self._level(fine.times, 0, 1.5) > LEAST_RISE * self._level(fine.times, -5, -1)
        return Horizon(fine.times, fine.found & rises).without_strays(self.period)[0]

    def _level(self, times: Array, first: float, last: float) -> Array:
        """The mean envelope from `first` to `last` periods after each trace's time."""
        samples = (times[:, None] + self.period * np.linspace(first, last, 16)).astype(int)
        return np.take_along_axis(self.envelopes, samples.clip(0, self.traces.shape[1] - 1), axis=1).mean(axis=1)

    def _onsets(self, distance: float) -> Array:
        """How much each sample looks like the seafloor: up to 1 for a rise, and 1 more for the first out of quiet."""
        times, width = np.arange(self.traces.shape[1], dtype=np.float32), 2 * round(self.period / 2) + 1
        levels = (self.envelopes - np.quantile(self.envelopes[:, ::3], 0.3, axis=1, keepdims=True)).clip(0)
        after = ndimage.uniform_filter1d(levels, width, origin=-(width // 2))
        before = ndimage.uniform_filter1d(levels, 7 * width, origin=7 * width // 2)
        gain = times * (times > distance + self.period)
        excesses = np.array([after - before, after - QUIET_ABOVE * before]).clip(0) * gain
        rises, out_of_quiet = excesses / (excesses.max(axis=2, keepdims=True) + 1e-30)
        is_top = out_of_quiet == ndimage.maximum_filter1d(out_of_quiet, 2 * width)
        first = np.argmax(is_top & (out_of_quiet > FIRST_RISE), axis=1)[:, None]
        return rises + (first > 0) * (1 - np.abs(times - first) / width).clip(0).astype(np.float32)

    def _lined_up(self, times: Array, found: Array, reach: float) -> Horizon:
        """Move each time by up to `reach`, to where its pulse is most like the mean of the found ones around it."""
        margin, lags = int(np.ceil(reach)) + 1, np.arange(-round(self.period), round(1.5 * self.period) + 1)
        wide = sample_at(self.traces, times[:, None] + np.arange(lags[0] - margin, lags[-1] + margin + 1))
        windows = np.lib.stride_tricks.sliding_window_view(wide, len(lags), axis=1)
        sizes = np.sqrt(np.einsum("tlw,tlw->tl", windows, windows)) + 1e-30
        own = windows[:, margin] * (found / sizes[:, margin])[:, None]
        pilots = ndimage.uniform_filter1d(own, PILOT_TRACES, axis=0, mode="constant") - own / PILOT_TRACES
        products = np.einsum("tlw,tw->tl", windows, unit_rows(pilots))
        place, _ = summits(products)
        is_alike = (products / sizes)[np.arange(len(place)), np.rint(place).astype(int)] > LEAST_LIKENESS
        return Horizon(np.where(is_alike, times + (place - margin), times), is_alike)
