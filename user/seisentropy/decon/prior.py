"""How far the data lets a filter depart from the expected one: a Gaussian prior found by empirical Bayes.

The cepstrum is divided into patches of lag and frequency, on a causal side (+) and an anticausal side (−). For each:

    u   is its departure from the expected cepstrum, which is zero unless a signature is being refined,
    g   is the entropy's slope there, less the baseline that a right filter would have too,
    c   is the entropy's curvature. For the anticausal side, g and c are what the causal side leaves,
    T   is the variance of g by chance, over c. It is measured for each causal patch. The anticausal side is what
        changes the phase, and has the T of `evidence`.

With no prior, the patch would go to û = u − g / c, which chance alone would give the variance e = T / c. What
|û|² shows beyond that, averaged over a few cells of frequency, is the variance v of the prior:

    s  = max(|û|² − significant · e, 0)
    v₊ = s₊ + least_variance · e₊
    v₋ = s₋ + precursor_share · (s₊ / (1 + (w / pulse_reach)⁴) + least_variance · e₋) + pulse_variance / (P w⁴)

Here P is the pulse width in samples, w is the lag in pulse widths, at least 1. The other names are those of
`Tuning`. The last terms allow for what is likely before the data is seen: a ripple at short lags may be a precursor as
well as an echo, and a pulse may reach a little ahead of its peak. The penalty, in the entropy's unit, is

    ½ Σ (T / v) |u|².

So a patch that shows nothing is pulled to zero, even if spiking deconvolution had something there, and one that stands
out is left free. The broad shapes of phase get a prior of fixed width.

A source leaves echoes in the spectrum, and a stack that has been deconvolved has none. As far as no patch beyond
the pulse stands out, the data is taken for such a stack. The prior then expects the filter to leave the phase of the
pulse alone, and is narrower.

Without sharp reflections, the entropy of raw data hardly changes with a rotation. The cepstrum can rotate the output as
well as the shapes can, and would drift far by chance. So there the prior of rotation applies to the whole filter, and
not only to that shape.

The curvature for the lags ±τ is level · [[1 + κ₊, 1], [1, 1 + κ₋]]. Gaussian data has κ = 0. It then fixes the sum of
the two sides, which is the amplitude spectrum, and says nothing of their difference, which is the phase. The prior
then puts all of that sum on the causal side, and the filter has minimum phase.
"""

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.signals import power
from seisentropy.decon.likelihood import Evidence, OutputEntropy
from seisentropy.decon.log_filter import DELAY, TUNING, Fit, parts
from seisentropy.decon.settings import Settings

CAUSAL, ANTICAUSAL = 0, 1


class Prior:
    """A quadratic penalty on the unknowns, in the unit of the entropy, as the data supports it where the fit stands.

    `baseline` is the slope that a right filter would have. `finished` is the probability that the pulse has the right
    phase already: that the data is a finished stack, or that a signature is being refined. `unclear` is the probability
    that it is raw, and has no sharp reflections.
    """

    def __init__(
        self, fit: Fit, entropy: OutputEntropy, evidence: Evidence, baseline: Array, settings: Settings
    ) -> None:
        self.model = model = fit.model
        cepstrum, (lags, sizes) = model.cepstrum, parts(fit.unknowns)
        in_band = cepstrum.on_patches(baseline.real)
        level = in_band + TUNING.weakest_band * cepstrum.pulse
        diagonal = (1 + _kappa(fit, entropy, evidence, baseline.real)[..., None]) * level
        coupling = level / diagonal[CAUSAL]
        curvature = np.array([diagonal[CAUSAL], diagonal[ANTICAUSAL] - coupling * level])

        # So few samples of the error can be low by luck, so no patch is taken to be better than its lag window.
        by_chance = power(cepstrum.split(cepstrum.of(evidence.slope.errors)[:, CAUSAL])).mean(axis=0) / cepstrum.widths
        share = in_band / level
        local = cepstrum.smooth(share * by_chance / curvature[CAUSAL], TUNING.cells)
        local /= cepstrum.smooth(share**2, TUNING.cells) + 1e-3
        of_amplitude = np.maximum(local, np.average(local, axis=1, weights=share, keepdims=True))
        temperature = np.array([of_amplitude, np.full_like(local, evidence.temperature)])

        slope = cepstrum.split(cepstrum.of(evidence.slope.spectrum - baseline))
        slope[ANTICAUSAL] -= coupling * slope[CAUSAL]
        unheld, error = cepstrum.split(lags - model.expected) - slope / curvature, temperature / curvature
        shown = cepstrum.smooth(power(unheld) / cepstrum.widths, TUNING.cells)
        excess, widths = np.maximum(shown - TUNING.significant * error, 0), cepstrum.centres / cepstrum.pulse
        variances = patch_variances(excess, error, np.maximum(widths, 1), cepstrum.pulse)

        # The sharp edges of a stack's band ring beyond the pulse, on the causal side.
        is_echo = widths > TUNING.pulse_reach * np.array([2, 1])[:, None, None]
        echoes = np.sum(np.average(excess * cepstrum.widths * is_echo, axis=-1, weights=[in_band**2] * 2)) / 2
        is_raw = settings.is_raw or not settings.fallback
        self.finished = 0.0 if is_raw else 1 / (1 + (echoes / TUNING.raw_echoes**2) ** 4)
        self.finished = 1.0 if model.expected.any() else self.finished
        firmness = TUNING.firmness**self.finished
        variances[ANTICAUSAL] /= firmness
        # Where the evidence is weak, the entropy has many shallow minima, and their mean is near the expected phase.
        restraint = TUNING.restraint * evidence.temperature**2 / evidence.kappa
        self._weights = (temperature / variances).astype(np.float32)
        self._weights[ANTICAUSAL] += 2 * restraint * in_band
        spreads = np.array([TUNING.edge_spread, TUNING.edge_spread, TUNING.pulse_spread]) / np.sqrt(firmness)
        self._shape_weights = evidence.temperature / np.r_[TUNING.rotation_spread, np.pi, spreads] ** 2
        self._shape_weights += restraint * np.average(model.shapes**2, axis=1, weights=model.wanted)
        # No delay is better than another; it only must not run away.
        self.usual_sizes = np.array([0, sizes[DELAY], 0, 0, self.finished])
        self.unclear = settings.fallback * (1 - self.finished) / (1 + (evidence.kappa / TUNING.clear) ** 8)
        self._rotation_weight = self.unclear * evidence.temperature / TUNING.rotation_spread**2

        diagonal = diagonal + self._weights
        self._inverse = np.array([diagonal[::-1], [-level, -level]] / (diagonal.prod(axis=0) - level**2), np.float32)
        shape_curvature = (model.shapes * baseline.real) @ model.shapes.T * (evidence.kappa / 3 / len(baseline))
        self._shape_inverse = np.linalg.inv(shape_curvature + np.diag(self._shape_weights))
        self._rotating_step = self._newton_without_rotation(model.rotations)

    def rotation(self, unknowns: Array) -> float:
        """The radians by which these unknowns turn the expected filter, apart from a delay."""
        departure = unknowns - self.model.start
        parts(departure)[1][:] -= self.usual_sizes
        return float(self.model.rotations @ departure)

    def __call__(self, unknowns: Array) -> tuple[float, Array]:
        """The penalty and its gradient."""
        cepstrum, (lags, sizes) = self.model.cepstrum, parts(unknowns)
        lags, sizes = lags - self.model.expected, sizes - self.usual_sizes
        gradient = np.append(cepstrum.join(cepstrum.split(lags) * self._weights), self._shape_weights * sizes)
        rotation = self.rotation(unknowns)
        penalty = 0.5 * float(gradient @ np.append(lags, sizes) + self._rotation_weight * rotation**2)
        return penalty, gradient + self._rotation_weight * rotation * self.model.rotations

    def newton(self, gradient: Array) -> Array:
        """Nearly the inverse Hessian times a gradient. Sherman and Morrison's formula adds the hold on rotation."""
        step, weight = self._rotating_step, self._rotation_weight
        held = weight * (step @ gradient) / (1 + weight * (step @ self.model.rotations))
        return self._newton_without_rotation(gradient) - held * step

    def _newton_without_rotation(self, gradient: Array) -> Array:
        """It leaves alone the lags that look too far ahead."""
        cepstrum, (lags, sizes) = self.model.cepstrum, parts(gradient)
        allowed = cepstrum.lags <= np.array([[np.inf], [self.model.lead]])
        patches, (own, shared) = cepstrum.split(lags * allowed), self._inverse
        return np.append(cepstrum.join(own * patches + shared * patches[::-1]) * allowed, self._shape_inverse @ sizes)


def patch_variances(excess: Array, error: Array, widths: Array, pulse: float) -> Array:
    """v, from s, e, w and P."""
    least = TUNING.least_variance * error
    precursor = TUNING.precursor_share * (excess[CAUSAL] / (1 + (widths / TUNING.pulse_reach) ** 4) + least[ANTICAUSAL])
    of_pulse = TUNING.pulse_variance / (pulse * widths**4)
    return np.array([excess[CAUSAL] + least[CAUSAL], excess[ANTICAUSAL] + precursor + of_pulse])


def _kappa(fit: Fit, entropy: OutputEntropy, evidence: Evidence, level: Array) -> Array:
    """κ for each side and lag window, from how the slope answers one small scrambling of the phase."""
    cepstrum = fit.model.cepstrum
    signs = np.random.default_rng(0).choice([-1, 1], len(cepstrum.lags))
    phase = cepstrum.spectrum(np.outer([1, -1], signs / np.sqrt(cepstrum.lags + cepstrum.pulse))).imag
    phase *= TUNING.small_change / np.sqrt(np.average(phase**2, weights=level))
    answer = entropy.slope(fit.response * np.exp(1j * phase)).spectrum - evidence.slope.spectrum
    got, unit = cepstrum.split(cepstrum.of(np.array([answer, 1j * phase * level])))
    products = np.pad([(got * unit.conj()).real.sum(axis=-1), power(unit).sum(axis=-1)], ((0, 0), (0, 0), (1, 1)))
    across, along = products[..., :-2] + 2 * products[..., 1:-1] + products[..., 2:]  # smoothed over lag windows
    kappa = np.maximum(across / (along + 1e-30), evidence.kappa)
    kappa[:, :2] = evidence.kappa  # the first windows hold too few lags to be probed
    return kappa
