"""How far the data lets a filter depart from the expected one: a Gaussian prior found by empirical Bayes.

The cepstrum is divided into patches of lag and frequency, on a causal side (+) and an anticausal side (−). For each:

    u   is its departure from the expected cepstrum, which is zero unless a signature is being refined,
    g   is the entropy's slope there, less the baseline that a right filter would have too,
    c   is the entropy's curvature (`Curvature`). For the anticausal side, g and c are what the causal side leaves,
    n   is the variance of g by chance, over c. It is one over the number of independent samples.

With no prior, the patch would go to û = u − g / c, which chance alone would give the variance e = n / c. What
|û|² shows beyond that, averaged over a few cells of frequency, is the variance v of the prior:

    s  = max(|û|² − significant · e, 0)
    v₊ = s₊ + least_variance · e₊
    v₋ = s₋ + precursor_share · (s₊ / (1 + (w / pulse_reach)⁴) + least_variance · e₋) + pulse_variance / (P w⁴)

Here P is the pulse width in samples, w is the lag in pulse widths, at least 1. The other names are those of
`Tuning`. The last terms allow for what is likely before the data is seen: a ripple at short lags may be a precursor as
well as an echo, and a pulse may reach a little ahead of its peak. The penalty, in the entropy's unit, is

    ½ Σ (n / v) |u|².

So a patch that shows nothing is pulled to zero, even if spiking deconvolution had something there, and one that stands
out is left free. Chance is measured on the gather itself, so 48 copies of one trace count as one trace. The broad
shapes of phase get a prior of fixed width.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seisentropy.checks import Array
from seisentropy.decon.estimate.cepstrum import Cepstrum
from seisentropy.decon.estimate.log_filter import DELAY, Fit, LogFilter, shape_spreads, usual_sizes
from seisentropy.decon.estimate.output_entropy import OutputEntropy
from seisentropy.decon.estimate.phase_evidence import Evidence
from seisentropy.decon.estimate.tuning import TUNING
from seisentropy.signals import power

CAUSAL, ANTICAUSAL = 0, 1
HELD = 1e-6  # the share of its variance that the phase keeps in a minimum-phase fit, since 0 has no inverse


@dataclass(frozen=True)
class Curvature:
    """The second derivative of the entropy in each patch: level · [[1 + κ₊, 1], [1, 1 + κ₋]] for lags ±τ.

    Gaussian data has κ = 0. It then fixes the sum of the two sides, which is the amplitude spectrum,
    and says nothing of their difference, the phase.
    """

    level: Array
    diagonal: Array

    @cached_property
    def determinant(self) -> Array:
        return self.diagonal[CAUSAL] * self.diagonal[ANTICAUSAL] - self.level**2

    @cached_property
    def _inverse(self) -> tuple[Array, Array]:
        own, shared = self.diagonal[::-1] / self.determinant, -self.level / self.determinant
        return own.astype(np.float32), shared.astype(np.float32)

    @cached_property
    def stiffness(self) -> Array:
        """The curvature c that goes with `one_sided`."""
        return np.array([self.diagonal[CAUSAL], self.determinant / self.diagonal[CAUSAL]])

    def one_sided(self, slopes: Array) -> Array:
        """The causal slope as it is, and the anticausal slope that is left once the causal side has done what it can.

        Sources and reverberations are mostly minimum phase, so the anticausal side has to show in the phase alone.
        """
        causal, anticausal = slopes[..., CAUSAL, :, :], slopes[..., ANTICAUSAL, :, :]
        coupling = (self.level / self.diagonal[CAUSAL]).astype(np.float32)
        return np.stack([causal, anticausal - causal * coupling], axis=-3)

    def solve(self, patches: Array) -> Array:
        own, shared = self._inverse
        return own * patches + shared * patches[..., ::-1, :, :]


@dataclass(frozen=True)
class Prior:
    """A quadratic penalty on the unknowns, in the unit of the entropy."""

    model: LogFilter
    weights: Array  # n / v of each patch
    shape_weights: Array
    usual_shapes: Array
    penalised: Curvature  # of entropy and penalty together
    shape_inverse: Array

    @classmethod
    def of(
        cls, fit: Fit, entropy: OutputEntropy, evidence: Evidence, baseline: Array, minimum_phase: bool = False
    ) -> "Prior":
        """The prior that the data supports where the fit stands. `baseline` is the slope of a right filter."""
        model, cepstrum, parts = fit.model, fit.model.cepstrum, fit.model.parts(fit.unknowns)
        phase_freedom = HELD if minimum_phase else 1.0

        level = cepstrum.on_patches(baseline.real)
        floored = level + TUNING.weakest_band * cepstrum.pulse
        curvature = Curvature(floored, (1 + _kappa(fit, entropy, evidence, baseline.real)[..., None]) * floored)
        noise = _noise(cepstrum, curvature, evidence.slope.errors, in_band=level / floored)
        departure, slope = cepstrum.split(
            np.array([parts.cepstrum - model.expected, cepstrum.of(evidence.slope.spectrum - baseline)])
        )
        unheld = (departure - curvature.one_sided(slope) / curvature.stiffness) / np.sqrt(cepstrum.widths)
        variances = patch_variances(cepstrum, unheld, noise / curvature.stiffness)
        variances[ANTICAUSAL] *= phase_freedom
        weights = noise / variances

        shape_noise = evidence.standard_error**2 / evidence.pulse_kappa
        shape_weights = shape_noise / (phase_freedom * shape_spreads() ** 2)
        shape_curvature = evidence.pulse_kappa * (model.shapes * baseline.real) @ model.shapes.T / len(baseline)
        usual = phase_freedom * usual_sizes()
        usual[DELAY] = parts.sizes[DELAY]  # no delay is better than another; it only must not run away
        return cls(
            model=model,
            weights=weights.astype(np.float32),
            shape_weights=shape_weights,
            usual_shapes=usual,
            penalised=Curvature(floored, curvature.diagonal + weights),
            shape_inverse=np.linalg.inv(shape_curvature + np.diag(shape_weights)),
        )

    def __call__(self, unknowns: Array) -> tuple[float, Array]:
        """The penalty and its gradient."""
        cepstrum, (lags, sizes) = self.model.cepstrum, self.model.parts(unknowns)
        lags, sizes = lags - self.model.expected, sizes - self.usual_shapes
        gradient = np.append(cepstrum.join(cepstrum.split(lags) * self.weights), self.shape_weights * sizes)
        return 0.5 * float(gradient @ np.append(lags, sizes)), gradient

    def newton(self, gradient: Array) -> Array:
        """Nearly the inverse Hessian times a gradient. It leaves alone the lags that look too far ahead."""
        cepstrum, (lags, sizes) = self.model.cepstrum, self.model.parts(gradient)
        allowed = cepstrum.lags <= np.array([[np.inf], [self.model.lead]])
        step = cepstrum.join(self.penalised.solve(cepstrum.split(lags * allowed))) * allowed
        return np.append(step, self.shape_inverse @ sizes)


def patch_variances(cepstrum: Cepstrum, unheld: Array, error: Array) -> Array:
    """v, from û and e."""
    shown = np.maximum(cepstrum.smooth(power(unheld), TUNING.cells) - TUNING.significant * error, 0)
    least, lags = TUNING.least_variance * error, np.maximum(cepstrum.centres / cepstrum.pulse, 1)
    precursor = TUNING.precursor_share * (shown[CAUSAL] / (1 + (lags / TUNING.pulse_reach) ** 4) + least[ANTICAUSAL])
    pulse = TUNING.pulse_variance / (cepstrum.pulse * lags**4)
    return np.array([shown[CAUSAL] + least[CAUSAL], shown[ANTICAUSAL] + precursor + pulse])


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
    kappa = np.maximum(across / (along + 1e-30), evidence.pulse_kappa)
    kappa[:, :2] = evidence.pulse_kappa  # the first windows hold too few lags to be probed
    return kappa


def _noise(cepstrum: Cepstrum, curvature: Curvature, errors: Array, in_band: Array) -> Array:
    """n for each patch. So few samples of the error can be low by luck, so none is below its lag window's mean."""
    patches = cepstrum.split(cepstrum.of(errors)) / np.sqrt(cepstrum.widths, dtype=np.float32)
    ratio = power(curvature.one_sided(patches)).mean(axis=0) / curvature.stiffness
    noise = cepstrum.smooth(ratio * in_band, TUNING.cells) / (cepstrum.smooth(in_band**2, TUNING.cells) + 1e-3)
    mean = (noise * in_band).sum(axis=-1, keepdims=True) / in_band.sum(axis=-1, keepdims=True)
    return np.maximum(noise, mean)
