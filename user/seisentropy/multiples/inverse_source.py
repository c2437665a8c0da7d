"""Fit F, the inverse of the source, to leave the least entropy, and give the multiples that it predicts.

A free filter as long as the bubble train would fit some of the primaries too, above all where the earth is not flat.
But a shot has recorded its source twice, as the seafloor's reflection and as the direct wave. So

    F = inverse of the seafloor's pulse ∗ short filter + inverse of the direct wave ∗ short filter.

The direct wave of a point source is exact, and that of an array is not. The seafloor's pulse is always nearly right.
Where it cannot be had, as in a section or over a hidden seafloor, a spiking filter with a long correction stands in.

The unknowns are the coefficients of the correcting filters. Each has a Gaussian prior about zero, whose
variance the multiples decide (MacKay's automatic relevance determination). Shots, sections and whole lines are all
fitted here, each through its own `Relation`.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft, linalg, ndimage
from seisentropy.core.signals import Waveform, fast_length, peak, power, ramp, short_lags, triangle
from seisentropy.marine.acquisition import Tow
from seisentropy.marine.direct_wave import PULSE_SAMPLES
from seisentropy.marine.plane_waves import damped_inverse, spectrum_at, whitened
from seisentropy.multiples.matching import (
    MULTIPLE_LEAD,
    PATCH_SAMPLES,
    Matching,
    Recording,
    entropy_weights,
    match_locally,
)
from seisentropy.multiples.prediction import Relation, SectionPrediction, ShotPrediction, after
from seisentropy.multiples.settings import NoahSettings

# Seconds below the first multiple, and half as many of travel along the cable. Flat layers hold best there.
DESIGN_SECONDS = 2.24
# Times the variance of a chance correlation. Among so many lags, some would pass a test at its face value.
CHANCE_FACTOR = 3.0  # halved −1.2 dB (source), doubled +1.6 dB (flat)
# Share of the direct wave's power around each frequency, which keeps its inverse finite in the bubble's notches.
DIRECT_DAMPING = 0.002  # halved −0.1 dB (flat), doubled +0.2 dB (source)
# Updates of the prior variances in each Gauss-Newton step. The next step goes on from them.
RELEVANCE_STEPS = 8
# Gauss-Newton steps that are taken whole. Later ones shrink, since the weights and F can chase one another.
FULL_STEPS = 5
# Times F's variance, which damps 1/F. Errors in the prediction shrink F, and the variance misses that.
SOURCE_DAMPING = 10.0


@dataclass(frozen=True)
class Guess:
    """A filter, or a wavelet to divide by, and the lags of the filter that corrects it."""

    waveform: Waveform
    lags: Array
    inverted: bool = False
    pooled_lags: float = 3.0  # neighbours that share their prior variance

    def spectrum(self, frequencies: Array) -> Array:
        """Dividing at each frequency spares the inverse filter, which can be seconds long on both sides."""
        spectrum = spectrum_at(self.waveform, frequencies)
        if not self.inverted:
            return spectrum
        broad = triangle(power(spectrum), len(spectrum) / 12).clip(0)
        inverse = damped_inverse(spectrum, DIRECT_DAMPING * broad + 1e-6 * broad.max() + 1e-30)
        return inverse * ramp(np.linspace(20, 0, len(broad), dtype=np.float32))

    def lagged(self, traces: Array) -> Array:
        """The lags go on a new last axis. The traces run longer than the result, by the lead."""
        return sliding_window_view(np.pad(traces, ((0, 0), (self.lags[-1], 0))), len(self.lags), 1)[..., ::-1]


def guesses_from(whitener: Waveform, lags: Array, seafloor: Waveform, direct: Waveform) -> list[Guess]:
    """From the pulse of the `seafloor` and the `direct` wave. Either may be all zeros, if it was not recorded.

    A direct wave can be right but for its scale, so one of its lags must be able to count alone.
    """
    seafloor, direct = (replace(each, samples=each.samples / peak(each.samples)) for each in (seafloor, direct))
    short = np.arange(-PULSE_SAMPLES, PULSE_SAMPLES + 1)
    guesses = [Guess(seafloor, short, inverted=True) if seafloor.samples.any() else Guess(whitener, lags)]
    if direct.samples.any():
        guesses.append(Guess(direct, short, inverted=True, pooled_lags=0.3))
    return guesses


@dataclass(frozen=True)
class InverseSource:
    """F, with its errors, and how its fit went."""

    guesses: list[Guess]
    coefficients: Array  # of each guess in turn
    covariance: Array
    evidence: float  # fall of the misfit for each coefficient that counts; chance gives about 1
    significant: bool = False  # whether that is enough to trust it
    iterations: int = 0
    converged: bool = False

    @staticmethod
    def mean(sources: "list[InverseSource]") -> "InverseSource":
        """Of estimates from the same data, whose errors therefore do not shrink."""
        coefficients = np.concatenate([each.coefficients for each in sources]) / len(sources)
        covariance = linalg.block_diag(*(each.covariance for each in sources)) / len(sources)
        guesses = [guess for each in sources for guess in each.guesses]
        best = max(sources, key=lambda each: each.evidence)
        return replace(best, guesses=guesses, coefficients=coefficients, covariance=covariance)

    def scaled(self, factor: float) -> "InverseSource":
        return replace(self, coefficients=self.coefficients * factor, covariance=self.covariance * factor**2)

    def spectrum(self, frequencies: Array) -> Array:
        """The frequencies run evenly from 0 to π, less a common imaginary part."""
        spectrum = np.zeros(len(frequencies), np.complex64)
        for guess, own in _by_guess(self.coefficients, self.guesses):
            spectrum += guess.spectrum(frequencies) * spectrum_at(Waveform(own[None], -guess.lags[0]), frequencies)
        return spectrum

    def in_band(self, frequencies: Array) -> Array:
        """Near Nyquist there is no data to hold F down. That is harmless in a prediction, but would swamp F in time."""
        return self.spectrum(frequencies) * _band(frequencies)

    def source(self, frequencies: Array) -> Array:
        """1 / F, which fades where F is not known, and near Nyquist."""
        terms = [each.spectrum(frequencies) * np.exp(-1j * np.outer(each.lags, frequencies)) for each in self.guesses]
        basis = np.vstack(terms)
        variance = np.sum((self.covariance @ basis) * basis.conj(), axis=0).real
        return damped_inverse(self.coefficients @ basis, SOURCE_DAMPING * variance + 1e-30) * _band(frequencies)


def fit_inverse_source(
    prediction: Relation, recording: Recording, guesses: list[Guess], settings: NoahSettings
) -> InverseSource:
    """Reweighted Gauss-Newton steps. Local matching goes along, or the patches that fit badly would shrink F."""
    transform, lags = prediction.transform, np.concatenate([guess.lags for guess in guesses])
    guess_fields = [transform.by_frequency(guess.spectrum(transform.frequencies)) for guess in guesses]
    coefficients, prior_variances, matching = np.zeros(len(lags)), None, Matching(recording.patches)
    primaries, sensitivity = recording.traces, prediction.sensitivity(0.0)
    for iteration in range(1, settings.niter + 1):
        weights = entropy_weights(primaries, recording.counted)
        fields = zip(guesses, guess_fields, strict=True)
        slopes = [matching.apply([prediction.traces(sensitivity * field, -guess.lags[0])]) for guess, field in fields]
        columns, misfit = _linearised(primaries, slopes, guesses, weights, transform.size)
        normal = (columns.T @ columns).astype(float)
        if prior_variances is None:
            # At first, a coefficient near time zero may explain a tenth of the misfit, and later ones less.
            explained = 0.1 * (misfit @ misfit)
            prior_variances = explained / (normal.diagonal() + 1e-30) / (1 + (lags / PULSE_SAMPLES) ** 2) + 1e-30
        right = normal @ coefficients - misfit @ columns
        found, prior_variances = _most_relevant(normal, right, prior_variances, guesses)
        coefficients = coefficients + min(1, FULL_STEPS / iteration) * (found.coefficients - coefficients)
        found = replace(found, coefficients=coefficients)

        response = prediction.response(found.spectrum(transform.frequencies))
        predicted, sensitivity = [prediction.multiples(response)], prediction.sensitivity(response)
        if iteration in (2, 3):  # once F is near, and then no more, so that it can settle
            matching = match_locally(recording, predicted, matching.apply(predicted))
        before, primaries = primaries, recording.traces - matching.apply(predicted)
        change, whole = np.sum(weights * (primaries - before) ** 2), np.sum(weights * recording.traces**2)
        if converged := bool(change <= settings.tolerance**2 * whole):
            break
    # On many traces, the ringing of a bubble can pass for a faint multiple.
    significant = bool(found.evidence > 2 + 3 * np.sqrt(len(primaries)))
    return replace(found, significant=significant, iterations=iteration, converged=converged)


def _linearised(
    primaries: Array, slopes: list[Array], guesses: list[Guess], weights: Array, size: int
) -> tuple[Array, Array]:
    """One weighted equation for each sample that counts: columns · change of the coefficients + misfit ≈ 0.

    `slopes` are the derivatives of the primaries by each guess's coefficient at lag 0.
    """
    root_weights, counted = np.sqrt(weights), weights > 0
    decorrelating = _against_chance(slopes[0][:, : primaries.shape[1]] * root_weights, primaries * root_weights, size)
    lagged = (guess.lagged(_filtered(slope, decorrelating)) for guess, slope in zip(guesses, slopes, strict=True))
    columns = np.hstack([each[counted] for each in lagged])
    columns *= root_weights[counted][:, None]
    return columns, (_filtered(primaries * counted, decorrelating) * root_weights)[counted]


def _most_relevant(normal: Array, right: Array, variances: Array, guesses: list[Guess]) -> tuple[InverseSource, Array]:
    """The coefficients, and the prior variances under which they are most likely.

    Each variance becomes the coefficient's square over the share of it that the data has determined.
    """
    for _ in range(RELEVANCE_STEPS):
        scale = np.sqrt(variances)
        covariance = scale * np.linalg.inv(scale * normal * scale[:, None] + np.eye(len(scale))) * scale[:, None]
        coefficients = covariance @ right
        determined = np.clip(1 - covariance.diagonal() / variances, 1e-6, 1)
        variances = _pooled(coefficients**2, guesses) / _pooled(determined, guesses) + 1e-12 * variances.max()
    evidence = float(coefficients @ right / (determined.sum() + 1))
    return InverseSource(guesses, coefficients, covariance, evidence), variances


def _pooled(values: Array, guesses: list[Guess]) -> Array:
    return np.hstack([ndimage.gaussian_filter1d(own, guess.pooled_lags) for guess, own in _by_guess(values, guesses)])


def _by_guess(values: Array, guesses: list[Guess]) -> Iterator[tuple[Guess, Array]]:
    """Each guess with its part of the values, of which there is one for each coefficient."""
    return zip(guesses, np.split(values, np.cumsum([len(guess.lags) for guess in guesses])[:-1]), strict=True)


def _band(frequencies: Array) -> Array:
    """It fades from 0.74 to 0.88 of Nyquist."""
    return ramp((0.88 - frequencies.real / np.pi) / 0.14)


def _against_chance(slope: Array, residual: Array, size: int) -> Array:
    """The filter under which a chance correlation has the same size at all frequencies as for independent samples.

    Neighbouring traces repeat one another, above all at low frequencies. The crosscorrelation at long lags shows it.
    """
    slopes, residuals = fft.rfft(slope / peak(slope), size), fft.rfft(residual, size)
    long_lags = 1 - short_lags(size, 2 * PULSE_SAMPLES + 8)
    cross = fft.rfft(fft.irfft((residuals * slopes.conj()).sum(axis=0)) * long_lags)
    chance, own = triangle(np.array([power(cross), power(slopes).sum(axis=0)], float), size / 25).clip(0)
    chance = (chance + 1e-3 * chance.mean()) / (own + 1e-3 * own.mean() + 1e-30) / slope.shape[1]
    return ((CHANCE_FACTOR * chance + 1e-6) ** -0.5).astype(np.float32)


def _filtered(traces: Array, spectrum: Array) -> Array:
    size = 2 * len(spectrum) - 2
    return fft.irfft(fft.rfft(traces, size) * spectrum).take(np.arange(traces.shape[1]), axis=1, mode="wrap")


def ends_too_soon(first_multiples: Array, samples: int) -> bool:
    """Whether no trace has room for one patch of multiples."""
    return bool(first_multiples.min() > samples - PATCH_SAMPLES)


def design_samples(first_multiple: float, tow: Tow, samples: int) -> int:
    """Down to which F is fitted. It is a multiple of 64, so that the shots of a line share their operators."""
    return min(samples, 64 * round((first_multiple + tow.samples(DESIGN_SECONDS)) / 64))


def matched_multiples(
    prediction: ShotPrediction | SectionPrediction, recording: Recording, source: InverseSource, onsets: Array
) -> Array:
    """The multiples from their `onsets` on, with the whitener undone: first matched, and then as F alone gives them.

    Where the earth is not flat, the division passes each order's error on to the next. So if matching was needed, the
    multiples are predicted again from the primaries that it left.
    """
    samples, whitener = recording.traces.shape[1], prediction.whitener
    frequencies = 2 * np.pi * fft.rfftfreq(fast_length(1.5 * samples + 512))
    to_reflectivity = source.spectrum(frequencies) / spectrum_at(whitener, frequencies)
    below = from_first_multiple(onsets, samples, source)
    parts = [prediction.multiples(prediction.response(source.spectrum(prediction.transform.frequencies)))]
    matched = unmatched = parts[0]
    for turn in range(3 if prediction.dips else 2):
        if turn:
            primaries = fft.rfft(recording.traces - matched * below, 2 * len(frequencies) - 2)
            parts = prediction.from_primaries(fft.irfft(primaries * to_reflectivity)[:, :samples])
        matching = match_locally(recording, parts, matched)
        matched = matching.apply(parts)
        if matching.coefficients is None and not prediction.dips:
            break
    return np.array([whitened(each, whitener, undo=True) * below for each in (matched, unmatched)])


def from_first_multiple(onsets: Array, samples: int, source: InverseSource) -> Array:
    """A mute for the prediction, so that nothing above the first multiple changes.

    F's lead shows how long after time zero the gun fired. Doubling the seafloor's time doubles that delay, but the
    multiple has it only once.
    """
    sizes = np.abs(fft.irfft(source.in_band(2 * np.pi * fft.rfftfreq(fast_length(1.5 * samples + 512)))))
    leads, lags = sizes[::-1][:64], sizes[:64]
    delay = float(leads.argmax() + 1) if leads.max() > lags.max() else 0.0
    return after(onsets - delay, samples, MULTIPLE_LEAD)
