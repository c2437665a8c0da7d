"""Find F, the inverse of the source, that leaves the primaries with the least entropy.

A free filter as long as the bubble train would fit some of the primaries too. So F is built on first
guesses: the spiking filter under a long filter, and the inverse of the direct wave under a short one.
The multiples decide how much each lag of each may count (MacKay's automatic relevance determination).
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seisentropy.checks import Array
from seisentropy.deferred import fft, ndimage
from seisentropy.separation.multiples.adaptive_subtraction import Matching, Recording, entropy_weights, match_locally
from seisentropy.separation.multiples.plane_wave.prediction import Prediction
from seisentropy.signals import Waveform, peak, power, ramp, short_lags, triangle
from seisentropy.waves.direct_wave import PULSE
from seisentropy.waves.ghosts import damped_inverse
from seisentropy.waves.plane_waves import spectrum_at

CAUTION = 3.0  # times the variance of chance. Among many lags, some would pass a test at its face value
NOTCH_DAMPING = 0.002  # of the direct wave's inverse, as a share of its power around each frequency
DOUBT = 10.0  # times F's variance, in its inverse: errors in the prediction shrink F, and the variance misses that
RELEVANCE_STEPS = 8
FULL_STEPS = 5  # later steps shrink, since in shallow water the weights and F can chase one another


@dataclass(frozen=True)
class Guess:
    """A filter, or a wavelet to divide by, and the lags of the filter that corrects it."""

    waveform: Waveform
    inverted: bool
    lags: Array
    pooling: float  # lags that share their relevance

    @classmethod
    def spiking(cls, whitener: Waveform, lags: Array) -> "Guess":
        return cls(whitener, False, lags, 3.0)

    @classmethod
    def direct(cls, signature: Waveform) -> "Guess":
        unit = Waveform(signature.samples / peak(signature.samples), signature.origin)
        return cls(unit, True, np.arange(-PULSE, PULSE + 1), 0.3)

    def spectrum(self, frequencies: Array) -> Array:
        """Dividing at each frequency spares the inverse filter, which can be seconds long on both sides."""
        spectrum = spectrum_at(self.waveform, frequencies)
        if not self.inverted:
            return spectrum
        broad = triangle(power(spectrum), len(spectrum) / 12).clip(0)
        inverse = damped_inverse(spectrum, NOTCH_DAMPING * broad + 1e-6 * broad.max() + 1e-30)
        return inverse * ramp(np.linspace(20, 0, len(broad), dtype=np.float32))

    def lagged(self, traces: Array) -> Array:
        """The lags go on a new last axis. The traces run longer than the result, by the lead."""
        return sliding_window_view(np.pad(traces, ((0, 0), (self.lags[-1], 0))), len(self.lags), 1)[..., ::-1]


@dataclass(frozen=True)
class InverseSource:
    guesses: list[Guess]
    coefficients: Array
    covariance: Array
    evidence: float  # fall of the misfit for each coefficient that counts; chance gives about 1

    def spectrum(self, frequencies: Array) -> Array:
        """The frequencies run evenly from 0 to π, less a common imaginary part."""
        parts = (
            guess.spectrum(frequencies) * spectrum_at(Waveform(own[None], -guess.lags[0]), frequencies)
            for guess, own in zip(self.guesses, _by_guess(self.coefficients, self.guesses), strict=True)
        )
        return np.asarray(sum(parts), np.complex64)

    def in_band(self, frequencies: Array) -> Array:
        """Near Nyquist there is no data to hold F down. That is harmless in a prediction, but would swamp F in time."""
        return self.spectrum(frequencies) * _band(frequencies)

    def source(self, frequencies: Array) -> Array:
        """1 / F, which fades where F is not known, and near Nyquist."""
        shifts = (
            guess.spectrum(frequencies) * np.exp(-1j * np.outer(guess.lags, frequencies)) for guess in self.guesses
        )
        basis = np.vstack(list(shifts))
        variance = np.sum((self.covariance @ basis) * basis.conj(), axis=0).real
        return damped_inverse(self.coefficients @ basis, DOUBT * variance + 1e-30) * _band(frequencies)


@dataclass(frozen=True)
class SourceFit:
    source: InverseSource
    iterations: int
    converged: bool
    significant: bool


def fit_inverse_source(
    prediction: Prediction, recording: Recording, guesses: list[Guess], iterations: int, tolerance: float
) -> SourceFit:
    """Reweighted Gauss-Newton steps. Local matching goes along, or the patches that fit badly would shrink F."""
    transform, counted = prediction.transform, recording.counted
    spectra = [transform.by_frequency(guess.spectrum(transform.frequencies)) for guess in guesses]
    lags = np.concatenate([guess.lags for guess in guesses])
    coefficients, variances, matching = np.zeros(len(lags)), None, Matching(recording.patches)
    residual, sensitivity = recording.traces, prediction.sensitivity(0.0)
    for iteration in range(1, iterations + 1):
        weights = entropy_weights(residual, counted)
        roots = np.sqrt(weights)
        slopes = [
            matching.apply([prediction.traces(sensitivity * spectrum, -guess.lags[0])])
            for guess, spectrum in zip(guesses, spectra, strict=True)
        ]
        steady = _against_chance(slopes[0][:, : transform.samples] * roots, residual * roots, transform.size)
        columns = np.hstack([g.lagged(_filtered(x, steady))[counted] for g, x in zip(guesses, slopes, strict=True)])
        columns *= roots[counted][:, None]
        misfit = (_filtered(residual * counted, steady) * roots)[counted]
        normal = (columns.T @ columns).astype(float)
        if variances is None:
            variances = 0.1 * (misfit @ misfit) / (normal.diagonal() + 1e-30) / (1 + (lags / PULSE) ** 2) + 1e-30
        source, variances = _most_relevant(normal, normal @ coefficients - misfit @ columns, variances, guesses)
        coefficients = coefficients + min(1, FULL_STEPS / iteration) * (source.coefficients - coefficients)
        source = replace(source, coefficients=coefficients)
        response = prediction.response(source.spectrum(transform.frequencies))
        predicted, sensitivity = [prediction.multiples(response)], prediction.sensitivity(response)
        if iteration in (2, 3):
            matching = match_locally(recording, predicted, matching.apply(predicted))
        before, residual = residual, recording.traces - matching.apply(predicted)
        change, whole = np.sum(weights * (residual - before) ** 2), np.sum(weights * recording.traces**2)
        if converged := bool(change <= tolerance**2 * whole):
            break
    # On many traces, the ringing of a bubble can pass for a faint multiple.
    return SourceFit(source, iteration, converged, bool(source.evidence > 2 + 3 * np.sqrt(len(residual))))


def _most_relevant(normal: Array, right: Array, variances: Array, guesses: list[Guess]) -> tuple[InverseSource, Array]:
    """The coefficients, and the prior variances under which they are most likely."""
    for _ in range(RELEVANCE_STEPS):
        scale = np.sqrt(variances)
        covariance = scale * np.linalg.inv(scale * normal * scale[:, None] + np.eye(len(scale))) * scale[:, None]
        coefficients = covariance @ right
        determined = np.clip(1 - covariance.diagonal() / variances, 1e-6, 1)
        parts = zip(guesses, _by_guess(np.array([coefficients**2, determined]), guesses), strict=True)
        squares, counts = np.hstack([ndimage.gaussian_filter1d(part, guess.pooling) for guess, part in parts])
        variances = squares / counts + 1e-12 * variances.max()
    evidence = float(coefficients @ right / (determined.sum() + 1))
    return InverseSource(guesses, coefficients, covariance, evidence), variances


def _band(frequencies: Array) -> Array:
    return ramp((0.88 - frequencies.real / np.pi) / 0.14)


def _by_guess(values: Array, guesses: list[Guess]) -> list[Array]:
    return np.split(values, np.cumsum([len(guess.lags) for guess in guesses[:-1]]).astype(int), axis=-1)


def _against_chance(slope: Array, residual: Array, size: int) -> Array:
    """The filter under which a chance correlation has the same size at all frequencies as for independent samples.

    Neighbouring traces repeat one another, above all at low frequencies. The crosscorrelation at long lags shows it.
    """
    slopes, residuals = fft.rfft(slope / peak(slope), size), fft.rfft(residual, size)
    cross = fft.rfft(fft.irfft((residuals * slopes.conj()).sum(axis=0)) * (1 - short_lags(size, 2 * PULSE + 8)))
    chance, own = (triangle(x.astype(float), size / 25).clip(0) for x in (power(cross), power(slopes).sum(axis=0)))
    chance = (chance + 1e-3 * chance.mean()) / (own + 1e-3 * own.mean() + 1e-30) / slope.shape[1]
    return ((CAUTION * chance + 1e-6) ** -0.5).astype(np.float32)


def _filtered(traces: Array, spectrum: Array) -> Array:
    size = 2 * len(spectrum) - 2
    return fft.irfft(fft.rfft(traces, size) * spectrum).take(np.arange(traces.shape[1]), axis=1, mode="wrap")
