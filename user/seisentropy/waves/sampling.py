"""Traces from time zero, scaled to 1, without a bias, and sampled no more finely than their band needs."""

import numpy as np

from seisentropy.bias import without_bias
from seisentropy.checks import Array
from seisentropy.deferred import fft
from seisentropy.signals import fast_length, peak, power, ramp, triangle
from seisentropy.waves.acquisition import Acquisition

# Share of the peak of the power spectrum at the top of the band. What is fainter may be dropped to save time.
BAND_EDGE = 1e-3
# `fill` for a section, where time is cheap. Picks need several samples a period, and a source fades near Nyquist.
SECTION_FILL = 0.7


class Sampling:
    """`traces` has one sample for every `thinning` that were recorded, at this `interval` in the unit of the data."""

    def __init__(
        self, recorded: Array, acquisition: Acquisition, thinning: int | None = None, fill: float = 0.97
    ) -> None:
        """`fill` is the share of the new Nyquist frequency that the band may take."""
        self.scale, self.recorded_samples = peak(recorded), recorded.shape[1]
        self._start = acquisition.start
        unit = without_bias((recorded / self.scale).astype(np.float32))
        self.thinning = thinning or _thinning(unit, fill)
        self.interval = self.thinning * acquisition.dt
        self.step = acquisition.step(self.thinning)  # the distance that counts as 1
        self.tow = acquisition.tow(self.interval)
        self.traces = resampled(
            _delayed(unit, self._start, max(1, self.recorded_samples + self._start)), 1, self.thinning
        )

    def restored(self, traces: Array) -> Array:
        """With the sampling, start and scale of the recorded traces."""
        return _delayed(resampled(traces, self.thinning, 1), -self._start, self.recorded_samples) * np.float64(
            self.scale
        )


def resampled(traces: Array, up: int, down: int) -> Array:
    if up == down:
        return traces
    coarse = fast_length(1.2 * traces.shape[1] / down)
    spectra = fft.rfft(traces, coarse * down)[:, : coarse // 2 + 1] * ramp(np.linspace(10, 0, coarse // 2 + 1))
    return (fft.irfft(spectra, coarse * up)[:, : -(-traces.shape[1] * up // down)] * up / down).astype(np.float32)


def _delayed(traces: Array, delay: int, samples: int) -> Array:
    moved = np.pad(traces[:, max(0, -delay) :], ((0, 0), (max(0, delay), 0)))[:, :samples]
    return np.pad(moved, ((0, 0), (0, samples - moved.shape[1])))


def _thinning(traces: Array, fill: float) -> int:
    """How many samples can stand as one, with the band below the new Nyquist frequency."""
    live, samples = traces[traces.any(axis=1)], traces.shape[1]
    if len(live) == 0:
        return 1
    spectra = power(fft.rfft(live[:: -(-len(live) // 24)] * ramp(np.linspace(20, 0, samples)), fast_length(samples)))
    spectrum = triangle(np.median(spectra / (spectra.mean(axis=1, keepdims=True) + 1e-30), axis=0), samples / 200)
    # The bubble, or swell, can stand far above the rest of the band.
    level = np.median(spectrum[spectrum >= BAND_EDGE * spectrum.max()])
    top = np.flatnonzero(spectrum >= min(BAND_EDGE * spectrum.max(), 0.03 * level))[-1] + 1
    return int(np.clip(fill * len(spectrum) / top, 1, max(1, samples // 100)))
