"""The corrections of Essay 1, and the diffractions on which a migration is judged.

Take the reflections out of a zero-offset section, to leave its diffractions.

Migration at any velocity moves a reflection without focusing it, and a folded one is sharpest where it collapses
to its centre of curvature. Only diffractions measure the medium (Fomel, Landa and Taner, 2007).
"""

from collections.abc import Callable
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft
from seisentropy.core.resampling import sample_at
from seisentropy.core.signals import dominant_period, fast_length, phasors, power, ramp, triangle
from seisentropy.core.traces import live_samples

# The four corrections of Essay 1. Each is prepared once for a gather, and then tried with many values.

# From a value of the parameter to the analytic signal of the corrected gather, whose real part is the gather.
Correction: TypeAlias = Callable[[float], Array]
# From rows of a section's transform along the line, and their wavenumbers in cycles a trace, to their correction.
InWavenumber: TypeAlias = Callable[[Array, Array], Correction]
TIME_BLOCK = 256


def _analytic(spectra: Array, samples: int) -> Array:
    size = 2 * spectra.shape[-1] - 2
    one_sided = np.r_[1, np.full(spectra.shape[-1] - 2, 2), 1].astype(np.float32)
    return fft.ifft(spectra * one_sided, size)[..., :samples]


def phase_correction(gather: Array) -> Correction:
    """Undo a rotation, in degrees, that multiplied the positive frequencies by exp(iφ)."""
    signal = _analytic(fft.rfft(gather, fast_length(2 * gather.shape[1])), gather.shape[1])
    return lambda degrees: signal * np.complex64(np.exp(-1j * np.radians(degrees)))


class _FrequencyMapping:
    """Moves what traces hold at one frequency to another, as Stolt's migration and dispersion do.

    Their spectra are read between the frequencies. They are smooth enough for that, since the traces are centred in
    time and padded to four times their length.
    """

    def __init__(self, traces: Array, first: float) -> None:
        self.samples, self.first = traces.shape[1], first
        size = fast_length(2 * self.samples + 2 * max(first, 0))
        self.frequencies, self.padded = fft.rfftfreq(size), 2 * size
        # Straight lines between frequencies damp both ends of a trace, so those are raised first.
        damping = np.sinc((np.arange(self.samples, dtype=np.float32) - self.samples / 2) / self.padded) ** 2
        centring = np.exp(1j * np.pi * fft.rfftfreq(self.padded) * self.samples).astype(np.complex64)
        self.spectra = fft.fft(traces / damping, self.padded)[:, : len(centring)] * centring

    def moved(self, sources: Array, gain: Array | float = 1.0) -> Array:
        """The analytic traces whose spectrum at each frequency is the old one at `sources`, in cycles a sample."""
        spectra = sample_at(self.spectra, sources * self.padded, finer=1)
        cycles = self.frequencies * self.first - sources * (self.first + self.samples / 2)
        return _analytic(spectra * phasors((2 * np.pi * cycles).astype(np.float32)) * gain, self.samples)


def _lateness(frequencies: Array, q: float, reference: float) -> Array:
    """Traveltime over that at the reference frequency, in Kolsky's model of constant Q."""
    return 1 - np.log(np.maximum(frequencies, 1e-4) / reference) / (np.pi * q)


def dispersion_correction(gather: Array, first: float) -> Correction:
    """Undo the phase of absorption alone, on a levelled gather. Noise then cannot pass for sharpness.

    `first` is the time of the first sample, in samples. The dominant frequency keeps its time:
    if the trace shrank as Q fell, that too would count as sharpness. Its cut end is left out.
    """
    samples = gather.shape[1]
    level = triangle(np.mean(gather * gather, axis=0), samples / 8)
    levelled = gather / np.sqrt(np.maximum(level, 0) + 1e-4 * level.max() + 1e-30)
    mapping, reference = _FrequencyMapping(levelled, first), 1 / dominant_period(levelled) if gather.any() else 0.5
    grid, uncut = mapping.frequencies, np.arange(samples) < 0.92 * samples
    return lambda q: mapping.moved(np.interp(grid, grid * _lateness(grid, q, reference), grid, right=1)) * uncut


def absorption_correction(gather: Array, first: float, reference: float, most_gain: float) -> Correction:
    """Undo the phase and the loss of amplitude exp(−πft/Q), with a smooth limit on the gain.

    The `reference` frequency, in cycles a sample, is the one that dispersion does not delay.
    """
    size = fast_length(2 * gather.shape[1])
    frequencies, spectra = fft.rfftfreq(size), fft.rfft(gather, size) * np.float32(2 / size)
    spectra[:, [0, -1]] /= 2
    spectra = spectra * np.exp(-2j * np.pi * frequencies * first).astype(np.complex64)

    def corrected(q: float) -> Array:
        blocks = []
        for start in range(0, gather.shape[1], TIME_BLOCK):
            times = first + np.arange(start, min(start + TIME_BLOCK, gather.shape[1]))
            cycles = np.outer(frequencies, times)
            loss = np.exp(-np.pi * np.maximum(cycles, 0) / q)
            gain = (loss**4 * (1 - most_gain**-4) + most_gain**-4) ** -0.25
            shift = np.exp(2j * np.pi * cycles * _lateness(frequencies, q, reference)[:, None])
            blocks.append(spectra @ (gain * shift).astype(np.complex64))
        return np.hstack(blocks)

    return corrected


def across_traces(gather: Array, correction_of: InWavenumber) -> Correction:
    """A correction of a section, from that of its Fourier transform along the line."""
    width = fft.next_fast_len(3 * len(gather) // 2)
    correction = correction_of(fft.fft(gather, width, axis=0), fft.fftfreq(width))
    return lambda value: fft.ifft(correction(value), axis=0)[: len(gather)]


def stolt_migration(first: float, traces_per_sample: float, migrated_at: float) -> InWavenumber:
    """For a zero-offset section: f² = fτ² + (v² − v₀²) k² / 4.

    `traces_per_sample` is d1/d2, and v₀ the velocity with which the section was already migrated.
    """

    def prepared(rows: Array, wavenumbers: Array) -> Correction:
        mapping = _FrequencyMapping(rows, first)
        across, vertical = wavenumbers[:, None] * traces_per_sample, mapping.frequencies

        def corrected(velocity: float) -> Array:
            squares = vertical**2 + (velocity**2 - migrated_at**2) * across**2 / 4
            sources = np.where(squares >= 0, np.sqrt(np.abs(squares)), -1)
            obliquity = np.minimum((vertical + 1e-9) / (np.abs(sources) + 1e-9), 2).astype(np.float32)
            return mapping.moved(sources, obliquity)

        return corrected

    return prepared


def time_spectra(rows: Array) -> Array:
    """The positive frequencies of complex rows."""
    size = fast_length(2 * rows.shape[1])
    return fft.fft(rows, size)[:, : size // 2 + 1]


def recolouring(dt: float, dx: float, most_gain: float, section: tuple[Array, Array] | None = None) -> InWavenumber:
    """Undo an absorption exp(−c k²/f) in the diffraction term, with k and f in cycles.

    Each frequency keeps its energy. Otherwise the measure would judge the colour in time, and not that in k.
    Where the rows are only a part of the `section`, that gives its power spectra and their wavenumbers.
    """

    def gain(colour: float, wavenumbers: Array, count: int) -> Array:
        frequencies = np.maximum(np.arange(count), 1) / (2 * (count - 1) * dt)
        exponent = colour * (wavenumbers[:, None] / dx) ** 2 / frequencies
        return np.exp(np.clip(exponent, -np.log(most_gain), np.log(most_gain)).astype(np.float32))

    @lru_cache(128)
    def level_of_section(colour: float) -> Array:
        assert section is not None
        return _level(section[0], gain(colour, section[1], section[0].shape[1]))

    def prepared(rows: Array, wavenumbers: Array) -> Correction:
        spectra = time_spectra(rows)
        energy = power(spectra)

        def corrected(colour: float) -> Array:
            gains = gain(colour, wavenumbers, spectra.shape[1])
            gains *= _level(energy, gains) if section is None else level_of_section(colour)
            return _analytic(spectra * gains, rows.shape[1])

        return corrected

    return prepared


def _level(energy: Array, gains: Array) -> Array:
    return np.sqrt((energy.sum(axis=0) + 1e-30) / ((energy * gains * gains).sum(axis=0) + 1e-30))


# Take the reflections out of a zero-offset section, to leave its diffractions.

SLOPE_STEPS, SLOPE_STEP_SIZE = 5, 0.8
# Times the sampling rate. The usual resampler has a gain of up to 5%, which would compound from trace to trace.
RECURSION_FINER = 16


def local_slopes(section: Array, period: float, width: float) -> Array:
    """The shift in samples that best aligns each trace with the next, over `width` traces and three periods."""

    def smoothed(values: Array) -> Array:
        return triangle(triangle(values, 3 * period).T, width).T

    slopes, rates = np.zeros_like(section[1:]), np.gradient(section, axis=1)
    live = section[1:].any(axis=1, keepdims=True) & section[:-1].any(axis=1, keepdims=True)
    times = np.arange(section.shape[1], dtype=np.float32)
    for _ in range(SLOPE_STEPS):
        early, late = times - slopes / 2, times + slopes / 2
        misfit = sample_at(section[1:], late) - sample_at(section[:-1], early)
        rate = (sample_at(rates[1:], late) + sample_at(rates[:-1], early)) / 2 * live
        strength = np.maximum(smoothed(rate * rate), 0)
        slopes = smoothed((rate * slopes - SLOPE_STEP_SIZE * misfit) * rate)
        slopes /= strength + 1e-6 * strength.mean() + 1e-30
    return np.clip(slopes, -period, period)


def diffractions_of(section: Array, period: float, wavelength: float) -> Array:
    """What is left when each trace is predicted from its neighbours along the dominant slope: plane-wave destruction.

    The period is in samples and the wavelength in traces.
    """
    slopes, memory = local_slopes(section, period, max(wavelength, 5)), np.exp(-1 / max(wavelength / 4, 1.5))
    live, times = live_samples(section), np.arange(section.shape[1])
    reflections = np.zeros_like(section)
    for order, shifts in ((slice(None), -slopes), (slice(None, None, -1), slopes[::-1])):
        # Sums and their weights go along together, so that a dead trace or a mute does not leave an edge to diffract.
        sums = np.zeros((2, section.shape[1]), np.float32)
        for row, (trace, recorded) in enumerate(zip(section[order], live[order], strict=True)):
            sums = memory * sample_at(sums, times + shifts[row - 1], RECURSION_FINER) + np.array([trace, recorded])
            reflections[order][row] += sums[0] / np.maximum(sums[1], 1) / 2
    from_ends = np.minimum(np.arange(len(section)), np.arange(len(section))[::-1]) + 1
    return ((section - reflections) * live * ramp(from_ends / max(wavelength, 5))[:, None]).astype(np.float32)
