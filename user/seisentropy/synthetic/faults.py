"""The faults of a raw record, in the order in which a recording makes them."""

from dataclasses import dataclass

import numpy as np

from seisentropy.core.checks import Array, require_positive, require_range
from seisentropy.core.deferred import fft, ndimage
from seisentropy.core.signals import fast_length

SWELL_BAND = 1.0, 7.0  # Hz
QUIET_SWELL = 0.05  # on the other channels, as a share of that on the noisy ones
DRIFT = 0.05  # Hz, over the record
WRONG_GAINS = (-1.0, 0.2, -1.0, 4.0)


@dataclass(frozen=True)
class Faults:
    """The fields are the parameters of sfmesynth."""

    dt: float
    seed: int = 0
    swell: float = 0.0
    hum: float = 0.0
    mains: float = 50.0
    wiring: int = 0
    clip: float | None = None
    soft: bool = False
    spikes: int = 0
    bias: float = 0.0

    def __post_init__(self) -> None:
        require_range("swell", self.swell, 0, 1000)
        require_range("hum", self.hum, 0, 1000)
        require_positive("mains", self.mains)
        require_range("wiring", self.wiring, 0)
        require_range("clip", self.clip, 0.001, 1)
        require_range("spikes", self.spikes, 0, 10**6)
        require_range("bias", self.bias)

    def added_to(self, clean: Array, gather: int = 0) -> Array:
        """The same channels are wired wrongly in every gather. The other faults differ from one to the next."""
        rng, (count, samples) = np.random.default_rng([self.seed, gather, 2]), clean.shape
        late, peaks = clean[:, samples // 2 :].std(), np.abs(clean).max(axis=1)
        traces = clean * self._gains(count)[:, None]
        if self.swell:
            traces += self.swell * late * self._swell(count, samples, rng)
        if self.hum:
            traces += self.hum * late * self._hum(count, samples, rng)
        traces += self.bias * late
        if self.clip and (limit := self.clip * np.median(peaks)):
            traces = limit * np.tanh(traces / limit) if self.soft else traces.clip(-limit, limit)
        places = rng.integers(count, size=self.spikes), rng.integers(samples, size=self.spikes)
        traces[places] = peaks.max() * rng.choice([-1, 1], self.spikes) * 10 ** rng.uniform(0.5, 2, self.spikes)
        return traces

    def _gains(self, count: int) -> Array:
        require_range("wiring", self.wiring, 0, count // 3)
        gains = np.ones(count)
        channels = 3 * np.random.default_rng([self.seed, 0, 3]).permutation(count // 3)[: self.wiring] + 1
        gains[channels] = np.resize(WRONG_GAINS, self.wiring)
        return gains

    def _swell(self, count: int, samples: int, rng: np.random.Generator) -> Array:
        size = fast_length(2 * samples)
        hertz = fft.rfftfreq(size, self.dt)
        band = np.exp(-((hertz / SWELL_BAND[1]) ** 4)) * (1 - np.exp(-((hertz / SWELL_BAND[0]) ** 2)))
        noise = fft.irfft(fft.rfft(rng.standard_normal((count, size))) * band)[:, :samples]
        clusters = ndimage.gaussian_filter1d(rng.standard_normal(count), 1.5)
        return noise / (noise.std() or 1) * np.where(clusters >= np.quantile(clusters, 0.8), 1, QUIET_SWELL)[:, None]

    def _hum(self, count: int, samples: int, rng: np.random.Generator) -> Array:
        times = self.dt * np.arange(samples)
        phase = 2 * np.pi * times * (self.mains + DRIFT * np.arange(samples) / (2 * samples))
        phase = phase + rng.uniform(0, 2 * np.pi) + rng.uniform(0, 1, (count, 1))
        harmonic = 0.3 * np.sin(3 * phase) if 3 * self.mains < 0.5 / self.dt else 0  # or the recorder's filter stops it
        return rng.uniform(0.5, 1.5, (count, 1)) * (np.sin(phase) + harmonic)
