"""A single-channel sparker profile over sand waves and gentle folds, from a boat that rides the swell.

Each trace sees only the flat layers that lie under it, with all their surface multiples.

Inside the model, times are in samples, and lengths are in samples of travel through water.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft, ndimage
from seisentropy.core.signals import Waveform, ramp
from seisentropy.marine.plane_waves import (
    SURFACE,
    DampedTime,
    move_out,
)

BUBBLE, GHOST = 21.0, 3.0  # samples by which each follows the spark: 2.1 and 0.3 ms at 10 kHz
SAND_WAVE, FOLD = 40.0, 500.0  # traces from crest to crest
BED_SPACING, SHALLOW_CONTRAST = 12, 0.04  # in samples, and the rms of their reflection coefficients
SPIKE_FINER = 8  # times the sampling rate, at which the beds are placed


class SparkerProfile(NamedTuple):
    recorded: Array
    primaries: Array
    reflectivity: Array  # as in a calm sea, and with no source
    heave: Array  # the delay of each trace at zero offset


def sparker_spectra(frequencies: Array, bubbles: Array) -> Array:
    """A spark, the collapse of its bubble after each of these periods, a weaker second collapse, and two ghosts."""
    late = np.exp(-1j * np.outer(bubbles, frequencies))
    second = np.exp(-1.7j * np.outer(bubbles, frequencies))
    pulse = np.exp(-((frequencies / 1.1) ** 2)) * (1 + 0.9 * SURFACE * np.exp(-1j * GHOST * frequencies)) ** 2
    return pulse * (1 + 0.7 * late + 0.25 * second)


def sparker_signature(samples: int = 120) -> Waveform:
    spectrum = sparker_spectra(2 * np.pi * fft.rfftfreq(samples), np.array([BUBBLE]))
    return Waveform(np.roll(fft.irfft(spectrum, samples), samples // 6), samples // 6)


@dataclass(frozen=True)
class Sea:
    """`period` is the swell's, in traces. `heave` is an rms, and so is the share `jitter` of the bubble's period."""

    seafloor_time: float = 250.0
    coefficient: float = 0.3
    dip: float = 0.0
    relief: float = 3.0
    heave: float = 2.0
    period: float = 9.0
    jitter: float = 0.01
    distance: float = 0.0
    direct: float = 0.0  # the direct wave over the seafloor's reflection

    def profile(self, traces: int, samples: int, rng: np.random.Generator) -> SparkerProfile:
        places, time = np.arange(traces), DampedTime(samples + 32)

        def waves(period: float) -> Array:
            """Of unit rms, with periods within about a sixth of this."""
            groups = ndimage.gaussian_filter1d(rng.standard_normal((2, traces + round(4 * period))), period)[:, :traces]
            values = ((groups[0] + 1j * groups[1]) * np.exp(2j * np.pi * places / period)).real
            return values / np.sqrt(np.mean(values**2))

        floors = np.maximum(self.seafloor_time + self.dip * places + self.relief * waves(SAND_WAVE), 8)
        heave, folds = self.heave * waves(self.period), 0.08 * self.seafloor_time * waves(FOLD)
        beds = rng.uniform(0, samples, max(1, samples // BED_SPACING))
        contrasts = SHALLOW_CONTRAST * rng.laplace(size=len(beds)) / np.sqrt(2)
        times = np.c_[floors, beds + folds[:, None] * beds / samples]
        sizes = np.c_[np.full(traces, self.coefficient), contrasts * ramp((times[:, 1:] - floors[:, None]) / 6)]
        earth = time.spectra(_spikes(times, sizes, time.samples))
        delays, paths = np.exp(-1j * np.outer(heave, time.frequencies)), np.maximum(np.arange(time.samples), 8)
        vertical = time.series(np.array([delays * earth / (1 - SURFACE * earth), delays * earth, earth]))
        vertical *= ramp(paths / floors[:, None] * 4 - 2)  # what has wrapped around would be loud, so near the source
        # Moveout squeezes a spike, whose area must stay. So the divergence is that of the vertical path.
        impulses = [move_out(each / paths, np.full(traces, self.distance**2)) for each in vertical]
        direct = self.direct * self.coefficient / self.seafloor_time * np.exp(-1j * self.distance * time.frequencies)
        sources = sparker_spectra(time.frequencies, BUBBLE * (1 + self.jitter * rng.standard_normal(traces)))
        recorded, primaries = (time.series((time.spectra(each) + direct) * sources) for each in impulses[:2])
        return SparkerProfile(recorded[:, :samples], primaries[:, :samples], impulses[2][:, :samples], heave)


def _spikes(times: Array, sizes: Array, samples: int) -> Array:
    """Band-limited, at times between the samples."""
    fine = np.zeros((len(times), SPIKE_FINER * 2 * samples), np.float32)
    places = np.clip(np.rint(SPIKE_FINER * times).astype(int), 0, fine.shape[1] - 1)
    np.add.at(fine, (np.arange(len(times))[:, None], places), sizes)
    return fft.irfft(fft.rfft(fine)[:, : samples + 1] * ramp(np.linspace(4, 0, samples + 1)))[:, :samples]
