"""The unknowns of the default method: a filter as the exponential of its cepstrum.

The cepstrum is the inverse transform of the log spectrum. Its positive lags alone make a minimum-phase filter, and
its negative lags a maximum-phase one. Arrays of lags have two rows, for +τ and −τ, in that order. With the zero lag
fixed, so is the mean log spectrum, and no band can be given up for a sharper pulse (Claerbout, Guitton and Fu,
"Decon in the log domain with variable gain", SEP-147).

The cepstrum is divided into patches of lag and frequency. A source fills few of them: its pulse is at short lags, a
bubble at multiples of one lag, and a notch at long lags in a narrow band. The earth's chance correlations fill them
all, thinly.

A few more unknowns give the broad shapes of phase that recording and processing leave in a pulse: a rotation, a
delay, and the minimum phase of the band's low edge, of its high edge and of the pulse as a whole. An analogue filter
has that phase, and a digital one has none.

`Tuning` has the constants of the method, each with its unit and its reason. `python -m benchmarks.decon_ablation`
halves and doubles each of them, on modelled gathers and on field shots.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft
from seisentropy.core.signals import (
    fast_length,
    minimum_phase,
    power,
    ramp,
    short_lags,
    signed_lags,
    triangle,
    widening_average,
)
from seisentropy.decon.spectrum import DYNAMIC_RANGE, SpectralModel


@dataclass(frozen=True)
class Tuning:
    # The unknowns

    # Pulse widths between the first lag windows, so that a pulse and its ghosts fall in different ones.
    first_window: float = 2.0
    # Share by which each later window is longer. At long lags, the marks of a source are narrow in frequency.
    window_growth: float = 0.3
    # Pulse widths. Shorter lags shape the pulse, and lags beyond twice this are its echoes.
    pulse_reach: float = 6.0

    # The entropy

    # Share of the typical power, below which high frequencies count less. Their ghost notches move with angle.
    weak_band: float = 0.25
    # Pulse widths, of the short average of power. It resolves an onset, and spans the side lobes of a pulse.
    short_radius: float = 5.0
    # Pulse widths, of the long average of power. It follows the clusters of reflections, and no single one.
    long_radius: float = 120.0
    # Share of the mean power that is added to the short average. A precursor that is 25 dB down still costs entropy.
    short_floor: float = 0.003
    # The same for the long average, which is a gain, and must not raise silence to the level of the reflections.
    long_floor: float = 0.05
    # Share of the likelihood that the short average has. Field shots show their phase mostly at their onsets.
    short_share: float = 0.7
    # Weight of the measure of sharpness, over the weight at which the loudest sample would cost no entropy.
    measure_share: float = 0.8
    # Nats of sharpening at which the floors have doubled, since isolated events have side lobes above them.
    isolated: float = 0.15
    # Power of the gain by which the weight of a sample falls. The more gain it needs, the more of it is noise.
    early_weight: float = 0.65
    # Share of the frequency, as a radius. What is broader than this is left to second-order statistics.
    broad_radius: float = 0.22

    # The evidence

    # Pairs of a cosine and a sine that sample the statistical error. Fewer leave it ragged, and each costs time.
    harmonics: int = 6
    # Nats per radian. Ground roll, guided waves and absorption tilt the entropy by this much, however long the record.
    model_error: float = 0.008
    # Times the statistical error, which that tilt stays under. What changes with time shows in that error too.
    unseen: float = 4.0
    # Standard errors of sharpening at which it is half believed. Gaussian data reaches about this, once it is fitted.
    doubt: float = 1.5
    # Pulse widths over which a pulse is dispersed: enough to blur it, while slow changes of level stay.
    sweep: float = 19.0
    # Nats of sharpening at which reflections begin to outweigh that tilt. Half of the descent's rotation is then kept,
    # and 30,000 samples are enough. The number of samples that is needed goes as the inverse square of the sharpening.
    clear: float = 0.06

    # The prior

    # Independent cells of frequency over which the power of a patch and its error are averaged. One alone is ragged.
    cells: float = 2.25
    # Times its variance by chance that a patch must show to be freed, since among so many some exceed it by luck.
    significant: float = 1.7
    # Share of its variance by chance that any patch keeps. It lets weak ripple through, and conditions the descent.
    least_variance: float = 0.2
    # Share of the causal variance that the anticausal side gets, since amplitude cannot tell an echo from a precursor.
    precursor_share: float = 0.7
    # Nepers² of anticausal cepstrum within a pulse width. A real pulse is seldom quite of minimum phase.
    pulse_variance: float = 1.0
    # Radians rms by which a wavelet is rotated from the expected one.
    rotation_spread: float = 0.6
    # Share of their minimum phase by which the edges of the band may depart from it. They go on unseen below the noise.
    edge_spread: float = 1.5
    # The same for the pulse, which has all of that phase if its filters were analogue, and none if they were digital.
    pulse_spread: float = 0.5
    # Per radian², times (σ / κ)² T: a ridge on all phase, which matters only where the evidence is near its error.
    restraint: float = 4.0
    # Nepers rms of echoes in the log spectrum, at which a gather is as likely to be raw as to be a finished stack.
    raw_echoes: float = 0.2
    # Factor by which the variances of phase are smaller for a finished stack, or for a signature that is refined.
    firmness: float = 20.0
    # Odds that a finished stack needs no rotation, before the data is seen.
    stack_odds: float = 0.7
    # The same for a signature, whose errors are mostly in its bubble.
    signature_odds: float = 10.0

    # The search

    # Share of the curvature inside the band that is assumed outside it, where a step would otherwise be unbounded.
    weakest_band: float = 0.08
    # Radians rms over which the entropy is nearly quadratic: the probe of its curvature, and the longest step.
    small_change: float = 0.3
    # Cycles per pulse width. A wider peak of the filter is no notch of the bubble.
    notch_width: float = 0.04
    # Nepers by which that peak must stand out. Only a zero near the unit circle cuts so deep.
    notch_height: float = 1.0
    # Nepers by which the ringing of a crossed notch decays over the length of the filter, so that the filter holds it.
    notch_decay: float = 2.0
    # Weight of the evidence for a crossing. The descent has fitted the other side already, which hides most of it.
    notch_weight: float = 4.0


TUNING = Tuning()


# The cepstrum of a filter, and its division into patches of lag and frequency.


class Cepstrum:
    """Transforms for lags up to `length`, and spectra of a transform of `size`.

    `pulse` is the width of the deconvolved pulse in samples: Nyquist over the bandwidth.
    """

    def __init__(self, size: int, length: int, pulse: float) -> None:
        self.size, self.pulse = size, pulse
        self.lags = np.arange(length + 1)
        self._index = np.array([self.lags, -self.lags])
        centres = [0.0]
        while centres[-1] < length:
            centres.append(max(centres[-1] * (1 + TUNING.window_growth), centres[-1] + TUNING.first_window * pulse))
        offsets = np.interp(self.lags, centres, np.arange(len(centres))) - np.arange(len(centres))[:, None]
        # Their squares sum to 1, so `join` undoes `split`. Lag 0 is the filter's scale, which stays fixed.
        windows = np.cos(np.pi / 2 * offsets) * (np.abs(offsets) < 1) * (self.lags > 0)
        kept = windows.any(axis=1)
        windows, self.centres = windows[kept], np.array(centres)[kept, None]
        self.widths = np.sum(windows**2, axis=1, keepdims=True)
        # Each patch is cut out from the first lag of its window, so its transform can be short.
        self._patch_size = fast_length(1.25 * np.count_nonzero(windows, axis=1).max())
        taken = (windows > 0).argmax(axis=1)[:, None] + np.arange(self._patch_size)
        self._taken = np.minimum(taken, length)
        self._windows = (np.take_along_axis(windows, self._taken, axis=1) * (taken <= length)).astype(np.float32)
        self._places = np.array([self._taken, self._taken + len(self.lags)]).ravel()

    def of(self, spectra: Array) -> Array:
        return fft.irfft(spectra)[..., self._index] * (self.lags > 0)

    def spectrum(self, lags: Array) -> Array:
        circular = np.zeros(self.size)
        circular[self._index] = lags
        circular[0] = 0
        return fft.rfft(circular)

    def split(self, lags: Array) -> Array:
        """Patches: sides by lag windows by frequencies."""
        return fft.rfft(lags.astype(np.float32).take(self._taken, axis=-1) * self._windows)

    def join(self, patches: Array) -> Array:
        """The adjoint of `split`, and its inverse."""
        pieces = fft.irfft(patches.astype(np.complex64, copy=False)) * self._windows
        return np.bincount(self._places, pieces.ravel(), 2 * len(self.lags)).reshape(2, -1)

    def on_patches(self, spectrum: Array) -> Array:
        """A real spectrum, as each lag window resolves it."""
        coarse = np.linspace(0, len(spectrum) - 1, self._patch_size // 2 + 1)
        sampled = np.interp(coarse, np.arange(len(spectrum)), triangle(spectrum, self.size / self._patch_size))
        return self.smooth(np.tile(sampled, (len(self.widths), 1)), 1)

    def smooth(self, powers: Array, cells: float) -> Array:
        """Average powers along frequency, over about so many independent cells of each lag window."""
        lags = signed_lags(self._patch_size) * cells / (0.78 * self.widths)
        smoothed = fft.rfft(fft.irfft(powers.astype(np.float64)) * np.exp(-0.5 * np.minimum(lags**2, 64))).real
        return np.maximum(smoothed, 1e-9 * powers.mean() + 1e-30)


# The unknowns of the default method: a filter as the exponential of its cepstrum.

SHAPES = ROTATION, DELAY, LOW_EDGE, HIGH_EDGE, PULSE = range(5)


def parts(unknowns: Array) -> tuple[Array, Array]:
    """Views of a vector of unknowns: the two rows of the cepstrum, and the sizes of the shapes."""
    return unknowns[: -len(SHAPES)].reshape(2, -1), unknowns[-len(SHAPES) :]


@dataclass(frozen=True)
class LogFilter:
    """Responses are relative to the prediction-error filter, which the design set has been through."""

    spectral_model: SpectralModel
    cepstrum: Cepstrum
    fixed: Array  # the response with all unknowns at zero
    shapes: Array  # phases, one in each row
    start: Array  # the unknowns of the filter that is expected, and that the descent starts from
    expected: Array  # the cepstrum that is assumed until the data says otherwise: zero, or that of a signature
    wanted: Array  # the power spectrum of the output, while its entropy is measured
    lead: int

    @classmethod
    def of(cls, spectra: SpectralModel, length: int, lead: int, known: Array | None) -> "LogFilter":
        """It starts as spiking deconvolution, or as `known`, the spectrum of a filter to refine."""
        band = spectra.band
        size, omega = 2 * len(band) - 2, np.linspace(0, np.pi, len(band))
        frequencies = omega / np.average(omega, weights=band)
        cepstrum = Cepstrum(size, length, min(1 / band.mean(), max(1, length / 8)))

        # Like prewhitening, this holds the log spectrum flat outside the band.
        outside, is_low = 0.5 * np.log(np.maximum(spectra.usable, DYNAMIC_RANGE)), ramp(2 - 2 * frequencies)
        low, high = minimum_phase(np.array([outside * is_low, outside * (1 - is_low)])).imag
        log_spiking = minimum_phase(outside - 0.5 * np.log(spectra.power * spectra.source_share))
        spiking, phase = cepstrum.of(log_spiking), log_spiking.imag
        expected = np.zeros_like(spiking)
        if known is not None:
            assumed = minimum_phase(np.log(np.abs(known) / np.sqrt(band) + 1e-3 * np.abs(known).max()) + outside)
            expected, phase = cepstrum.of(assumed), phase + np.angle(known) - assumed.imag
        is_pulse = short_lags(size, TUNING.pulse_reach * cepstrum.pulse)[: length + 1]
        pulse = cepstrum.spectrum((spiking - expected) * is_pulse)
        wanted = _design_spectrum(spectra, frequencies)
        shapes = np.array([np.ones(len(band)), frequencies, -low, -high, -pulse.imag])
        delays = np.polyfit(frequencies, shapes[LOW_EDGE:].T, 1, w=np.sqrt(wanted))[0]
        shapes[LOW_EDGE:] -= np.outer(delays, frequencies)  # so that their size is a change of the pulse's form
        return cls(
            spectral_model=spectra,
            cepstrum=cepstrum,
            fixed=np.sqrt(wanted) * np.exp(1j * (phase - np.angle(spectra.whitener)) - cepstrum.spectrum(spiking)),
            shapes=shapes,
            start=np.append(spiking, np.zeros(len(SHAPES))),
            expected=expected,
            wanted=wanted,
            lead=lead,
        )

    def log_spectrum(self, unknowns: Array) -> Array:
        lags, sizes = parts(unknowns)
        return self.cepstrum.spectrum(lags) + 1j * (sizes @ self.shapes)

    def response(self, unknowns: Array) -> Array:
        return self.fixed * np.exp(self.log_spectrum(unknowns))

    def gradient(self, spectrum: Array) -> Array:
        """The adjoint of `log_spectrum`."""
        inside = spectrum.imag[1:-1]  # a real filter has no phase at zero or Nyquist
        return np.append(self.cepstrum.of(spectrum), self.shapes[:, 1:-1] @ inside / (len(spectrum) - 1))

    @cached_property
    def rotations(self) -> Array:
        """The radians by which each unknown rotates the output: the intercept of a line that is fitted to its phase."""
        count, weights = len(self.wanted), np.pad(np.sqrt(self.wanted[1:-1]), 1)  # the two ends have no phase
        line = np.column_stack([np.linspace(0, 1, count), np.ones(count)])
        intercept = np.linalg.pinv(line * weights[:, None])[1] * weights
        return self.gradient(1j * intercept * (count - 1))

    def change(self, step: Array) -> float:
        """‖dx‖/‖x‖ for a small step of the unknowns."""
        return float(np.sqrt(power(self.log_spectrum(step)) @ self.wanted / self.wanted.sum()))


@dataclass(frozen=True)
class Fit:
    """A filter on its way. Each step of the method takes one and returns the next."""

    model: LogFilter
    unknowns: Array
    history: tuple[tuple[float, float], ...] = ()  # for each iteration, the fall of the objective and ‖dx‖/‖x‖
    converged: bool = True  # the last descent
    # What the descents have learnt of the curvature. Without it, a new round would take such short steps that it stops.
    memory: list[tuple[Array, Array]] = field(default_factory=list)

    @cached_property
    def response(self) -> Array:
        """For the prediction errors."""
        return self.model.response(self.unknowns)

    def filter(self) -> Array:
        """The spectrum of the whole filter, for the recorded traces."""
        spectra, wanted = self.model.spectral_model, self.model.wanted
        response = self.response * spectra.whitener * np.sqrt(spectra.band / wanted)
        # Entropy is no guide where the band is mostly noise. There, Wiener's gain is the limit.
        wiener = np.sqrt(spectra.band / spectra.power)
        wiener *= np.exp(np.average(np.log(np.abs(response) / wiener), weights=wanted))
        return response * np.minimum(wiener / np.abs(response), 1) ** (1 - ramp(2 * spectra.band))


def _design_spectrum(spectra: SpectralModel, frequencies: Array) -> Array:
    """The power spectrum under which the entropy is measured. The frequencies are 1 at mid-band.

    Weak high frequencies hold ghost notches that move with angle, so no one phase suits them, and they would lead the
    rest of the band astray.
    """
    broad = widening_average(spectra.power, TUNING.broad_radius * np.arange(len(frequencies)))
    broad = np.where(frequencies > 1, broad, np.interp(1, frequencies, broad))
    return spectra.band * broad / (broad + TUNING.weak_band * spectra.level)
