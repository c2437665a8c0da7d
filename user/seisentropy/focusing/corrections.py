"""The corrections of Essay 1: of phase, of absorption, of diffraction by migration, and of the colour in wavenumber.

A `Correction` is prepared once for a gather, and then tried with many values. `judged_correction` gives the one whose
sharpness is measured, and `corrected` applies the pick to a gather of any size.

A migration is judged on the diffractions alone. Migration at any velocity moves a reflection without focusing it, and
a folded one is sharpest where it collapses to its centre of curvature. Only diffractions measure the medium (Fomel,
Landa and Taner, 2007).
"""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import TypeAlias

import numpy as np

from seisentropy.core.blocks import by_blocks, row_blocks
from seisentropy.core.checks import Array, InputError
from seisentropy.core.deferred import fft
from seisentropy.core.resampling import cubic_at
from seisentropy.core.signals import (
    block_sums,
    dominant_period,
    fast_length,
    in_single,
    peak,
    phasors,
    power,
    ramp,
    tents,
    triangle,
)
from seisentropy.core.traces import live_samples
from seisentropy.focusing.settings import FocusSettings

# From a value of the parameter to the analytic signal of the corrected gather, whose real part is the gather.
Correction: TypeAlias = Callable[[float], Array]
# From rows of a section's transform along the line, and their wavenumbers in cycles a trace, to their correction.
InWavenumber: TypeAlias = Callable[[Array, Array], Correction]
# Samples whose absorption is undone by one matrix, and samples in a block of the transform along the line. Both bound
# the memory that a correction takes.
TIME_BLOCK, TRANSFORM_SAMPLES = 256, 2**17
# Bins in which a section's power is kept. The gain of a colour hardly changes across one.
WAVENUMBER_BINS = 512
# Gauss-Newton steps for the local slopes, and the share of each that is taken, since a whole one can overshoot.
SLOPE_STEPS, SLOPE_STEP_SIZE = 5, 0.8


def judged_correction(gather: Array, settings: FocusSettings, period: float) -> Correction:
    """That by whose result a value is judged. `period` is the dominant one, in samples."""
    if settings.what == "q":
        return dispersion_correction(gather, settings.t0 / settings.dt)
    if settings.what == "phase":
        return phase_correction(gather)
    if len(gather) < 4:
        raise InputError(f"what={settings.what} needs a section of at least 4 traces")
    width = fft.next_fast_len(3 * len(gather) // 2)
    rows = fft.fft(diffractions_of(gather, period, settings) if settings.on_diffractions else gather, width, axis=0)
    correction = _in_wavenumber(rows[: width // 2 + 1], width, settings)(rows, fft.fftfreq(width))
    return lambda value: fft.ifft(correction(value), axis=0)[: len(gather)]


def corrected(recorded: Array, settings: FocusSettings, picks: Array) -> Array:
    """The gather, corrected with one value or with one for each time, in a few times its own memory."""
    scale, trials = peak(recorded), settings.trials()
    # Each time takes its samples from the constant corrections on either side of its pick.
    count = min(int(np.ceil(2 * np.ptp(picks) / (trials[1] - trials[0]))) + 1, 100)
    values = np.linspace(picks.min(), picks.max(), count)
    shares = tents(picks, values).astype(np.float32)

    def blend(correction: Correction) -> Array:
        return np.asarray(sum(correction(value) * share for value, share in zip(values, shares, strict=True)))

    if settings.across_traces:
        output = _along_line(recorded, scale, settings, blend)
    else:
        prepare = phase_correction if settings.what == "phase" else partial(absorption_correction, settings=settings)
        output = by_blocks(lambda traces: blend(prepare(in_single(traces, scale))).real, recorded)
    output = output.astype(recorded.dtype, copy=False)
    for rows in row_blocks(recorded.shape):  # migration moves energy into mutes, but dead traces stay dead
        block = recorded[rows]
        output[rows] *= block.any(axis=1, keepdims=True) if settings.what == "velocity" else live_samples(block)
    return np.multiply(output, scale, out=output)


def _along_line(recorded: Array, scale: float, settings: FocusSettings, blend: Callable[[Correction], Array]) -> Array:
    """Only wavenumbers from zero up are kept, and are corrected in place. Those below zero are their conjugates."""
    width, times = fft.next_fast_len(3 * len(recorded) // 2), row_blocks(recorded.shape[::-1])
    wavenumbers = fft.rfftfreq(width)
    rows = np.empty((len(wavenumbers), recorded.shape[1]), np.complex64)
    for block in times:
        rows[:, block] = fft.rfft(in_single(recorded[:, block], scale), width, axis=0)
    prepared = _in_wavenumber(rows, width, settings)
    for block in row_blocks(rows.shape, TRANSFORM_SAMPLES):
        both_signs = np.vstack([rows[block], rows[block].conj()])
        positive, negative = np.split(blend(prepared(both_signs, np.tile(wavenumbers[block], 2))), 2)
        rows[block] = (positive + negative.conj()) / 2  # the transform of the analytic signal's real part
    output = np.empty(recorded.shape, np.float32)
    for block in times:
        output[:, block] = fft.irfft(rows[:, block], width, axis=0)[: len(recorded)]
    return output


def _analytic(spectra: Array, samples: int) -> Array:
    """The analytic signals that have these spectra from zero to Nyquist."""
    size = 2 * spectra.shape[-1] - 2
    one_sided = np.r_[1, np.full(spectra.shape[-1] - 2, 2), 1].astype(np.float32)
    return fft.ifft(spectra * one_sided, size)[..., :samples]


def phase_correction(gather: Array) -> Correction:
    """Undo a rotation, in degrees, that multiplied the positive frequencies by exp(iφ)."""
    signal = _analytic(fft.rfft(gather, fast_length(2 * gather.shape[1])), gather.shape[1])
    return lambda degrees: signal * np.complex64(np.exp(-1j * np.radians(degrees)))


class _FrequencyMapping:
    """Moves what traces hold at one frequency to another, as Stolt's migration and dispersion do.

    Their spectra are read between the frequencies. With the traces centred in time, they are smooth enough for that.
    """

    def __init__(self, traces: Array, first: float) -> None:
        self.samples, self.first = traces.shape[1], first
        self.size = fast_length(2 * self.samples + 2 * max(first, 0))
        self.frequencies = fft.rfftfreq(self.size)
        centring = np.exp(1j * np.pi * self.frequencies * self.samples).astype(np.complex64)
        self.spectra = fft.fft(traces, self.size)[:, : len(centring)] * centring

    def moved(self, sources: Array, gain: Array | float = 1.0) -> Array:
        """The analytic traces whose spectrum at each frequency is the old one at `sources`, in cycles a sample."""
        spectra = cubic_at(self.spectra, sources * self.size)
        gain = gain * ((sources >= 0) & (sources <= 0.5))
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


def absorption_correction(gather: Array, settings: FocusSettings) -> Correction:
    """Undo the phase and the loss of amplitude exp(−πft/Q), with a smooth limit on the gain."""
    first, size, least_loss = settings.t0 / settings.dt, fast_length(2 * gather.shape[1]), settings.most_gain**-4
    reference = settings.fref * settings.dt if settings.fref else 0.5  # the frequency that dispersion does not delay
    frequencies, spectra = fft.rfftfreq(size), fft.rfft(gather.astype(np.float32), size) * np.float32(2 / size)
    spectra[:, [0, -1]] /= 2
    spectra = spectra * np.exp(-2j * np.pi * frequencies * first).astype(np.complex64)

    def undone(q: float) -> Array:
        blocks, delayed = [], 2 * np.pi * frequencies * _lateness(frequencies, q, reference)
        within_a_block = np.exp(1j * np.outer(np.arange(TIME_BLOCK), delayed)).astype(np.complex64)
        for start in range(0, gather.shape[1], TIME_BLOCK):
            times = first + np.arange(start, min(start + TIME_BLOCK, gather.shape[1]), dtype=np.float32)
            loss = np.exp(np.outer(times.clip(0), np.float32(-4 * np.pi / q * frequencies)).clip(-80))
            gain = 1 / np.sqrt(np.sqrt(loss * (1 - least_loss) + least_loss))
            advanced = spectra * np.exp(1j * delayed * (first + start)).astype(np.complex64)
            # Only the real part of the product is needed, which halves the work.
            blocks.append(advanced.conj().view(np.float32) @ (gain * within_a_block[: len(times)]).view(np.float32).T)
        return np.hstack(blocks)

    return undone


def _in_wavenumber(half: Array, width: int, settings: FocusSettings) -> InWavenumber:
    """`half` is the section's transform over `width` traces, at the wavenumbers from zero up."""
    if settings.what == "velocity":
        return partial(_migration, settings=settings)
    return _recolouring(half, width, settings)


def _migration(rows: Array, wavenumbers: Array, settings: FocusSettings) -> Correction:
    """Stolt's, for a zero-offset section that was already migrated at v₀: f² = fτ² + (v² − v₀²) k² / 4."""
    mapping = _FrequencyMapping(rows, settings.t0 / settings.dt)
    across, vertical = wavenumbers[:, None] * (settings.dt / settings.dx), mapping.frequencies

    def migrated(velocity: float) -> Array:
        squares = vertical**2 + (velocity**2 - settings.v0**2) * across**2 / 4
        sources = np.where(squares >= 0, np.sqrt(np.abs(squares)), -1)
        obliquity = np.minimum((vertical + 1e-9) / (np.abs(sources) + 1e-9), 2).astype(np.float32)
        return mapping.moved(sources, obliquity)

    return migrated


def _recolouring(half: Array, width: int, settings: FocusSettings) -> InWavenumber:
    """Undo an absorption exp(−c k²/f) in the diffraction term, with k and f in cycles.

    Each frequency keeps its energy over the whole section. Otherwise the measure would judge the colour in time, and
    not that in k. That energy is summed over both signs of the wavenumber, in narrow bins.
    """
    size, step, limit = fast_length(2 * half.shape[1]), -(-len(half) // WAVENUMBER_BINS), np.log(settings.most_gain)
    bins, counts = np.arange(size // 2 + 1), np.ones(len(half), np.float32)
    centres = block_sums(fft.rfftfreq(width), step) / block_sums(counts, step)
    counts[np.isin(np.arange(len(half)), [0, width / 2])] = 0.5  # these are their own conjugates
    sums = (counts[i : i + step] @ power(fft.fft(half[i : i + step], size)) for i in range(0, len(half), step))
    energy = np.array([each[bins] + each[-bins] for each in sums])

    def gains(colour: float, wavenumbers: Array) -> Array:
        exponent = colour * (wavenumbers[:, None] / settings.dx) ** 2 / (np.maximum(bins, 1) / (size * settings.dt))
        return np.exp(np.clip(exponent, -limit, limit).astype(np.float32))

    @lru_cache(128)
    def level(colour: float) -> Array:
        return np.sqrt((energy.sum(axis=0) + 1e-30) / ((energy * gains(colour, centres) ** 2).sum(axis=0) + 1e-30))

    def prepared(rows: Array, wavenumbers: Array) -> Correction:
        spectra = fft.fft(rows, size)[:, : len(bins)]
        return lambda colour: _analytic(spectra * (gains(colour, wavenumbers) * level(colour)), rows.shape[1])

    return prepared


def local_slopes(section: Array, period: float, width: float) -> Array:
    """The shift in samples that best aligns each trace with the next, over `width` traces and three periods."""

    def smoothed(values: Array) -> Array:
        return triangle(triangle(values, 3 * period).T, width).T

    slopes, rates = np.zeros_like(section[1:]), np.gradient(section, axis=1)
    live = section[1:].any(axis=1, keepdims=True) & section[:-1].any(axis=1, keepdims=True)
    times = np.arange(section.shape[1], dtype=np.float32)
    for _ in range(SLOPE_STEPS):
        early, late = times - slopes / 2, times + slopes / 2
        misfit = cubic_at(section[1:], late) - cubic_at(section[:-1], early)
        rate = (cubic_at(rates[1:], late) + cubic_at(rates[:-1], early)) / 2 * live
        strength = np.maximum(smoothed(rate * rate), 0)
        slopes = smoothed((rate * slopes - SLOPE_STEP_SIZE * misfit) * rate)
        slopes /= strength + 1e-6 * strength.mean() + 1e-30
    return np.clip(slopes, -period, period)


def diffractions_of(section: Array, period: float, settings: FocusSettings) -> Array:
    """What is left when each trace is predicted from its neighbours along the dominant slope: plane-wave destruction.

    `period` is the dominant one, in samples.
    """
    wavelength = min(settings.wavelength(period), len(section) / 4)
    slopes, memory = local_slopes(section, period, max(wavelength, 5)), np.exp(-1 / max(wavelength / 4, 1.5))
    live, times, reflections = live_samples(section), np.arange(section.shape[1]), np.zeros_like(section)
    for order, shifts in ((slice(None), -slopes), (slice(None, None, -1), slopes[::-1])):
        # Sums and their weights go along together, so that a dead trace or a mute does not leave an edge to diffract.
        sums = np.zeros((2, section.shape[1]), np.float32)
        for row, (trace, recorded) in enumerate(zip(section[order], live[order], strict=True)):
            sums = memory * cubic_at(sums, times + shifts[row - 1]) + np.array([trace, recorded])
            reflections[order][row] += sums[0] / np.maximum(sums[1], 1) / 2
    from_ends = np.minimum(np.arange(len(section)), np.arange(len(section))[::-1]) + 1
    return ((section - reflections) * live * ramp(from_ends / max(wavelength, 5))[:, None]).astype(np.float32)
