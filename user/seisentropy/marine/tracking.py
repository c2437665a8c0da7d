"""Follow the seafloor and what lies below it from trace to trace of a profile, to a fraction of a sample."""

from dataclasses import dataclass

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft, ndimage
from seisentropy.core.resampling import sample_at
from seisentropy.core.signals import best_path, dominant_period, fast_length, hilbert, power, ramp, summits, triangle
from seisentropy.core.traces import is_envelope
from seisentropy.marine.moveout import move_out

FEWEST_TRACES, FEWEST_SAMPLES = 8, 32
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
# Standard deviations of chance by which a correlation must stand out.
LEAST_EVIDENCE = 3.0


@dataclass(frozen=True)
class Track:
    """A time or a lag for each trace, which counts only where it was `found`."""

    times: Array
    found: Array

    @property
    def is_mostly_found(self) -> bool:
        return bool(self.found.sum() >= max(FEWEST_TRACES, len(self.found) / 3))

    def filled(self) -> Array:
        rows = np.arange(len(self.times))
        return np.interp(rows, rows[self.found], self.times[self.found]) if self.found.any() else np.zeros(len(rows))


def can_be_tracked(traces: Array) -> bool:
    return bool(traces.any(axis=1).sum() >= FEWEST_TRACES and traces.shape[1] >= FEWEST_SAMPLES)


@dataclass(frozen=True)
class Pings:
    """The traces of a profile from time zero, with a mean of 0. `period` is the width of their pulse."""

    traces: Array
    envelopes: Array
    period: float
    has_phase: bool

    @classmethod
    def of(cls, traces: Array) -> "Pings":
        has_phase = not is_envelope(traces)
        some = np.diff(triangle(traces[traces.any(axis=1)][:: -(-len(traces) // 64)], 0 if has_phase else 2))
        loud = some * triangle(np.abs(some), 16) ** 2 * np.arange(some.shape[1]) ** 3  # the seafloor, and no noise
        period = max(4.0, dominant_period(loud / (np.linalg.norm(loud, axis=1, keepdims=True) + 1e-300)))
        # Swell noise and a bias lie below the pulse's band, and an envelope's decay does too.
        centred = (traces - triangle(traces, 3 * period)) * (traces != 0)
        return cls(centred, np.hypot(centred, hilbert(centred)) if has_phase else traces, period, has_phase)

    def seafloor(self, distance: float) -> Track:
        """Its onset, but for a constant error. Differences between traces are right to a fraction of a sample."""
        period, scores = self.period, self._onsets(distance)
        usual_step = period
        for _ in range(2):  # the first path shows how far the seafloor usually moves from trace to trace
            picks = best_path(scores, STEP_COST / usual_step, STEP_COST / usual_step, JUMP_COST)
            usual_step = max(1, float(np.median(np.abs(np.diff(picks)))))
        track = self._lined_up(Track(picks.astype(float), scores.max(axis=1) > 0), period / 2)
        # A wrong pick is put among its neighbours, from where the comparison can find its pulse.
        sound, scatter = _without_strays(track, period)
        again = self._lined_up(Track(sound.filled(), sound.found), min(scatter, 10 * period))
        track = Track(np.where(sound.found, track.times, again.times), sound.found | again.found)
        track = self._lined_up(track, period / 3)
        # Among so many lags, noise resembles the pilot somewhere. But it is as loud above as below.
        above, below = (
            np.take_along_axis(self.envelopes, lags.astype(int).clip(0, self.traces.shape[1] - 1), axis=1).mean(axis=1)
            for lags in (track.times[:, None] + period * np.linspace(a, b, 16) for a, b in ((-5, -1), (0, 1.5)))
        )
        return _without_strays(Track(track.times, track.found & (below > LEAST_RISE * above)), period)[0]

    def _onsets(self, distance: float) -> Array:
        """How much each sample looks like the seafloor: up to 1 for a rise, and 1 more for the first out of quiet."""
        times, width = np.arange(self.traces.shape[1], dtype=np.float32), 2 * round(self.period / 2) + 1
        levels = (self.envelopes - np.quantile(self.envelopes[:, ::3], 0.3, axis=1, keepdims=True)).clip(0)
        after = ndimage.uniform_filter1d(levels, width, origin=-(width // 2))
        before = ndimage.uniform_filter1d(levels, 7 * width, origin=7 * width // 2)
        gain = times * (times > distance + self.period)
        rises, out_of_quiet = (
            x / (x.max(axis=1, keepdims=True) + 1e-30)
            for x in ((after - k * before).clip(0) * gain for k in (1, QUIET_ABOVE))
        )
        is_top = out_of_quiet == ndimage.maximum_filter1d(out_of_quiet, 2 * width)
        first = np.argmax(is_top & (out_of_quiet > FIRST_RISE), axis=1)[:, None]
        return rises + (first > 0) * (1 - np.abs(times - first) / width).clip(0).astype(np.float32)

    def _lined_up(self, track: Track, reach: float) -> Track:
        margin, lags = int(np.ceil(reach)) + 1, np.arange(-round(self.period), round(1.5 * self.period) + 1)
        wide = sample_at(self.traces, track.times[:, None] + np.arange(lags[0] - margin, lags[-1] + margin + 1))
        windows = np.lib.stride_tricks.sliding_window_view(wide, len(lags), axis=1)
        sizes = np.sqrt(np.einsum("tlw,tlw->tl", windows, windows)) + 1e-30
        own = windows[:, margin] * (track.found / sizes[:, margin])[:, None]
        pilots = ndimage.uniform_filter1d(own, PILOT_TRACES, axis=0, mode="constant") - own / PILOT_TRACES
        products = np.einsum("tlw,tw->tl", windows, pilots / (np.linalg.norm(pilots, axis=1, keepdims=True) + 1e-30))
        place, _ = summits(products)
        likeness = (products / sizes)[np.arange(len(place)), np.rint(place).astype(int)]
        found = likeness > LEAST_LIKENESS
        return Track(track.times + found * (place - margin), found)

    def _sharpened(self, seafloor: Track, below: float) -> Array:
        """From so many periods below the seafloor, under a gain of t, and white in the band of the seafloor's pulse."""
        times = np.arange(self.traces.shape[1], dtype=np.float32)
        after, size = (times - seafloor.times[:, None]) / self.period, fast_length(len(times) + 8 * self.period)
        spectra = fft.rfft(self.traces * times * seafloor.found[:, None], size)
        pulses = fft.rfft(self.traces * ramp(after + 2) * ramp(3 - after) * seafloor.found[:, None], size)
        whole, pulse = (triangle(power(x).mean(axis=0), size / self.period / 8).clip(0) for x in (spectra, pulses))
        white = fft.irfft(spectra * np.sqrt(pulse / pulse.max()) / (whole / whole.max() + 0.03))[:, : len(times)]
        return (white * ramp(after - below) * (self.traces != 0)).astype(np.float32)

    def water_time(self, seafloor: Track, expected: Array, reach: float, step: float, distance: float) -> Track:
        """The vertical time from the seafloor to its multiple, and from each bed to its peg-leg.

        The two share their source, so the trace's own autocorrelation shows that time, whatever delays the trace. It
        lies within `reach` of `expected`, and departs from that by about `step` more or less on each trace.
        """
        traces, samples = self._sharpened(seafloor, -2), self.traces.shape[1]
        traces = move_out(traces, np.full(len(traces), -(distance**2))) if distance else traces
        correlations = fft.irfft(power(fft.rfft(traces, fast_length(2 * samples))))[:, :samples]
        # The wavelet's delay, and any error of time zero, move the multiple on all the traces alike.
        margin = round(reach + 0.05 * float(np.median(expected)))
        lags, beside = expected[:, None] + np.arange(-margin, margin + 1), self.period * np.linspace(-5, 5, 21)
        chance = np.median(
            np.abs(sample_at(correlations, expected[:, None] + (1 + margin / self.period / 5) * beside)), 1
        )
        scores = sample_at(correlations, lags) / ((-1.5 if self.has_phase else 1.5) * (chance[:, None] + 1e-30))
        # Two beds can correlate more strongly for a stretch, so beyond clear evidence only continuity counts.
        place, height = _refined(scores, best_path(np.tanh(scores / LEAST_EVIDENCE), 0.2 / step, 0.2 / step))
        found = seafloor.found & (height > LEAST_EVIDENCE) & (np.hypot(2 * expected + margin, distance) < samples)
        return Track(expected + place - margin, found)

    def bed_steps(self, seafloor: Track, reach: float, ends: Array) -> Track:
        """By how much the beds come later on each trace than on the last one before it that has a seafloor.

        They count down to `ends`.
        """
        rows, margin = np.flatnonzero(seafloor.found), int(np.ceil(reach))
        above = ramp((ends[:, None] - np.arange(self.traces.shape[1])) / self.period).astype(np.float32)
        traces = (self._sharpened(seafloor, WAVELET_PERIODS) * above)[rows]
        spectra = fft.rfft(
            traces / (np.linalg.norm(traces, axis=1)[:, None] + 1e-30), fast_length(traces.shape[1] + 4 * margin)
        )
        correlations = np.roll(fft.irfft(spectra[1:] * spectra[:-1].conj()), 2 * margin, axis=1)[:, : 4 * margin + 1]
        place, height = _refined(correlations, margin + correlations[:, margin:-margin].argmax(axis=1))
        steps, found = np.zeros(len(seafloor.found)), np.zeros(len(seafloor.found), bool)
        steps[rows[1:]], found[rows[1:]] = place - 2 * margin, height > LEAST_LIKENESS
        return Track(steps, found)


def _without_strays(track: Track, period: float) -> tuple[Track, float]:
    """And how far from its neighbours a pick may lie."""
    misfits = np.abs(track.times - ndimage.median_filter(track.filled(), 7, mode="mirror"))
    scatter = period + 3 * float(np.quantile(misfits[track.found], 0.8)) if track.found.any() else period
    return Track(track.times, track.found & (misfits < scatter)), scatter


def _refined(curves: Array, places: Array) -> tuple[Array, Array]:
    """The summit next to each place. A parabola through whole samples would err by a tenth of one."""
    place, height = summits(sample_at(curves, places[:, None] + np.linspace(-1.25, 1.25, 11)))
    return places + place / 4 - 1.25, height
