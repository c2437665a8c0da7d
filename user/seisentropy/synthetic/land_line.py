"""A land line: shots into a fixed spread, with a coupling of its own under every shot and every geophone.

Each trace is the convolution of its arrivals with the line's wavelet and with both couplings. The arrivals are
reflections from folded beds, a refraction, and dispersive ground roll.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft
from seisentropy.core.signals import Waveform, fast_length, minimum_phase, ramp
from seisentropy.synthetic.earth import FINER, log_impedance, reflectivity_of

REFRACTOR, GRADIENT = 2000.0, 500.0  # m/s, and the m/s that the rms velocity gains in each second
GROUND_ROLL = 500.0, 300.0  # m/s, of its longest and its shortest waves
LOWEST, HIGHEST = 8.0, 55.0  # Hz: the geophones' natural frequency, and where the weathered layer starts to absorb
RESONANCES = 15.0, 55.0  # Hz


def land_wavelet(dt: float, length: float, phase: float) -> Waveform:
    """A charge with its ghost, as a geophone hears it. It has minimum phase, rotated by `phase` degrees."""
    count = round(length / dt)
    hertz = fft.rfftfreq(fast_length(4 * count), dt)
    band = hertz**2 / np.hypot(hertz**2, LOWEST**2) / np.hypot(1, (hertz / HIGHEST) ** 4)
    ghost = 1 - 0.5 * np.exp(-2j * np.pi * hertz * 0.018)
    spectrum = np.exp(minimum_phase(np.log(band + 1e-4)) + 1j * np.radians(phase)) * ghost
    samples = np.roll(fft.irfft(spectrum), count // 6)[:count]
    return Waveform(samples[None] / np.abs(samples).max(), count // 6)


@dataclass(frozen=True)
class LandLine:
    shots: int
    receivers: int
    samples: int
    dt: float
    spacing: float
    coupling: float  # 0 for none, and 1 for resonances of up to 20 dB
    first_break: float  # its amplitude over that of the largest reflection at the same time
    ground_roll: float  # the same
    seed: int

    @cached_property
    def receiver_x(self) -> Array:
        return self.spacing * np.arange(self.receivers)

    @cached_property
    def source_x(self) -> Array:
        """Midway between two receivers."""
        return self.spacing * (np.round(np.linspace(0, self.receivers - 2, self.shots)) + 0.5)

    def places(self, shot: int) -> Array:
        """For each trace, x and y of its source and of its receiver."""
        return np.column_stack(np.broadcast_arrays(self.source_x[shot], 0.0, self.receiver_x, 0.0))

    def reflectivity(self, shot: int) -> Array:
        """Below the first breaks, and fading with time as a spherical wave does."""
        vertical = self.dt * np.arange(FINER * self.samples) / FINER
        offsets, midpoints = (self.receiver_x - self.source_x[shot])[:, None], self.receiver_x + self.source_x[shot]
        folded = vertical * (1 + 0.03 * np.sin(midpoints / 1500 + self.seed))[:, None]
        arrivals = np.maximum.accumulate(np.hypot(folded, offsets / (REFRACTOR + GRADIENT * vertical)), axis=1)
        series = reflectivity_of(np.array([np.interp(vertical, row, self._impedance) for row in arrivals]))
        times = vertical[::FINER]
        return series * ramp((times - np.abs(offsets) / REFRACTOR - 0.05) / 0.1) * self._spreading(times)

    def recorded(self, shot: int, wavelet: Waveform) -> Array:
        size = fast_length(2 * self.samples + wavelet.samples.size)
        hertz, distances = fft.rfftfreq(size, self.dt), np.abs(self.receiver_x - self.source_x[shot])[:, None]
        slowness = 1 / np.interp(hertz, [5, 20], GROUND_ROLL)

        def arrival(strength: float, times: Array) -> Array:
            heard = times < self.samples * self.dt  # or it would wrap around
            return strength * self._largest * self._spreading(times) * heard * np.exp(-2j * np.pi * hertz * times)

        head_wave = 1 / (1 + 1j * hertz / 15)  # it has the integral of the wavelet, but for the lowest frequencies
        spectra = fft.rfft(self.reflectivity(shot), size)
        spectra += arrival(2 * self.first_break, distances / REFRACTOR + 0.01) * head_wave
        spectra += arrival(10 * self.ground_roll, distances * slowness + 0.05) * np.exp(-((hertz / 14) ** 4))
        couplings = self._couplings(hertz)
        spectra *= couplings[self.receivers + shot] * couplings[: self.receivers] * fft.rfft(wavelet.samples, size)
        return fft.irfft(spectra)[:, wavelet.origin : wavelet.origin + self.samples]

    @cached_property
    def _impedance(self) -> Array:
        return log_impedance(np.random.default_rng(self.seed), FINER * self.samples)

    @cached_property
    def _largest(self) -> float:
        return float(np.abs(reflectivity_of(self._impedance[None])).max())

    @staticmethod
    def _spreading(times: Array) -> Array:
        return 1 / (times + 0.2)

    def _couplings(self, hertz: Array) -> Array:
        """Of the receivers, and then of the shots: a resonance and some absorption, both of minimum phase."""
        draws = np.random.default_rng([self.seed, 1]).random((self.receivers + self.shots, 3)).T[..., None]
        centre, width = np.interp(draws[0], [0, 1], RESONANCES), 3 + 6 * draws[1]
        resonance = 2.3 * draws[1] ** 0.5 / (1 + ((hertz - centre) / width) ** 2)
        return np.exp(minimum_phase(self.coupling * (resonance - (draws[2] - 0.5) * np.tanh(hertz / HIGHEST / 2))))
