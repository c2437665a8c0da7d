"""How far the data lets a filter depart from its starting point.

Each patch of the cepstrum gets a Gaussian prior, whose variance is what the patch shows in excess of
chance (empirical Bayes). A patch that shows nothing is held near zero, and one that stands out is
left free. Chance is measured on the gather itself, so 48 copies of one trace count as one trace.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seisentropy.checks import Array
from seisentropy.decon.estimate.cepstrum import Cepstrum
from seisentropy.decon.estimate.log_filter import DELAY, SHAPE_SPREADS, USUAL_SHAPES, LogFilter
from seisentropy.decon.estimate.output_entropy import OutputEntropy, Slope
from seisentropy.signals import power, ramp

# The pulse. Gaussian data reaches the first strength of evidence, and layers from well logs pass the second.
BY_CHANCE, BEYOND_DOUBT = 2.0, 3.4
SWEEP = 24  # pulse widths, by which the test of sharpness disperses the output
SHORT_LAGS = 4.0  # pulse widths
STIFFNESS = 1.8  # κ at those lags, over the sharpening

# The patches. Variances are over that of chance.
CAUSAL_EXCESS, ANTICAUSAL_EXCESS = 2.25, 2.6  # to be freed
LEAST_CAUSAL, LEAST_ANTICAUSAL = 0.1, 0.03  # these keep the descent well conditioned
RINGING, MOST_RINGING = 0.25, 5  # a causal patch inherits this share of the variance at the next shorter lags
SIGNAL_CELLS, CHANCE_CELLS = 2.25, 5  # of frequency, over which each is averaged
UNSEEN_CHANCE = 1.3  # the fit has absorbed some of the scatter

# Before the data is seen, a pulse may reach a little ahead of its peak, and a ripple at short lags may be a precursor.
PULSE_VARIANCE = 0.45
PRECURSOR, PRECURSOR_REACH = 0.3, 4.5  # a share of the ripple; pulse widths

PROBE = 0.15  # rms radians
WEAKEST_BAND = 0.03  # of the curvature inside the band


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
        return self.diagonal[0] * self.diagonal[1] - self.level**2

    @cached_property
    def _inverse(self) -> tuple[Array, Array]:
        own, shared = self.diagonal[::-1] / self.determinant, -self.level / self.determinant
        return own.astype(np.float32), shared.astype(np.float32)

    @cached_property
    def stiffness(self) -> Array:
        """The curvature that goes with `one_sided`."""
        return np.array([self.diagonal[0], self.determinant / self.diagonal[0]])

    def one_sided(self, slopes: Array) -> Array:
        """The causal slope as it is, and the anticausal slope that is left once the causal side has done what it can.

        Sources and reverberations are mostly minimum phase, so the anticausal side has to show in the phase alone.
        """
        causal, anticausal = slopes[..., 0, :, :], slopes[..., 1, :, :]
        return np.stack([causal, anticausal - causal * (self.level / self.diagonal[0]).astype(np.float32)], axis=-3)

    def solve(self, patches: Array) -> Array:
        return self._inverse[0] * patches + self._inverse[1] * patches[..., ::-1, :, :]


@dataclass(frozen=True)
class Prior:
    """A quadratic penalty on the unknowns, in the unit of the entropy."""

    model: LogFilter
    weights: Array  # of the patches
    shape_weights: Array
    usual_shapes: Array
    penalised: Curvature  # of entropy and penalty together
    shape_inverse: Array
    noise: float  # the entropy that equals one unit of log likelihood, for phase at long lags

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


@dataclass(frozen=True)
class PulseEvidence:
    """What the data says of the shape of the pulse, for a change of phase of 1 radian rms."""

    sharpening: float  # the entropy that dispersion would add to the output
    scatter: float  # of the entropy's slope, by chance

    @classmethod
    def of(cls, entropy: OutputEntropy, model: LogFilter, response: Array, slope: Slope) -> "PulseEvidence":
        """Sweeping each pulse out, up or down in frequency, keeps the spectrum and the slow changes of level."""
        cepstrum, wanted = model.cepstrum, model.wanted
        delay = (np.cumsum(wanted) / wanted.sum() - 0.5) * SWEEP * cepstrum.pulse
        sweep = np.exp(-1j * np.pi * np.cumsum(delay) / len(delay))
        short = cepstrum.of(slope.chance)[..., 1 : 1 + max(1, round(SHORT_LAGS * cepstrum.pulse))]
        scatter = np.sqrt(0.5 * np.mean((short[:, 0] - short[:, 1]) ** 2)) + 1e-9
        return cls((entropy(response * sweep) + entropy(response / sweep)) / 2 - slope.entropy, float(scatter))

    @property
    def strength(self) -> float:
        """About the number of standard deviations by which the output is sharper than chance."""
        return self.sharpening / self.scatter

    def trust(self, unfitted: "PulseEvidence") -> float:
        """From 0 to 1. Fitting sharpens even noise, and the starting filter may hide real events, so both count."""
        strength = (self.strength + unfitted.strength) / 2
        return float(ramp(np.array((strength - BY_CHANCE) / (BEYOND_DOUBT - BY_CHANCE))))

    @property
    def kappa(self) -> float:
        """The curvature of the entropy along a change of the pulse's phase."""
        return STIFFNESS * max(self.sharpening, self.scatter, 1e-5)


def weigh_evidence(
    entropy: OutputEntropy,
    model: LogFilter,
    unknowns: Array,
    slope: Slope,
    resting: Array,
    pulse: PulseEvidence,
    freedom: float,
) -> Prior:
    """The prior that the data supports at these unknowns.

    `resting` is the slope that a right filter would have. `freedom` scales what is allowed of the phase
    before the data is seen: it is normally 1, and 0 keeps the filter at minimum phase.
    """
    cepstrum, response = model.cepstrum, model.response(unknowns)
    level = cepstrum.on_patches(resting.real)
    chance = cepstrum.split(cepstrum.of(slope.chance)) / np.sqrt(cepstrum.widths, dtype=np.float32)
    short, freedom = pulse.kappa, max(freedom, 1e-6)
    kappa = np.maximum(_probed_kappa(entropy, model, response, slope, resting.real), short)
    kappa[:, :2] = short
    floored = level + WEAKEST_BAND * cepstrum.pulse
    curvature = Curvature(floored, (1 + kappa[..., None]) * floored)

    noise = _noise(cepstrum, curvature, chance, level / floored)
    departure, gradient = cepstrum.split(
        np.array([model.parts(unknowns)[0] - model.expected, cepstrum.of(slope.spectrum - resting)])
    )
    free = (departure - curvature.one_sided(gradient) / curvature.stiffness) / np.sqrt(cepstrum.widths)
    weights = noise / _variances(cepstrum, free, noise / curvature.stiffness, freedom)
    shape_weights = pulse.scatter**2 / short / (freedom * SHAPE_SPREADS**2)
    usual = min(freedom, 1) * USUAL_SHAPES
    usual[DELAY] = model.parts(unknowns)[1][DELAY]  # no delay is better than another; it only must not run away
    shape_curvature = short * (model.shapes * resting.real) @ model.shapes.T / len(resting)
    return Prior(
        model=model,
        weights=weights.astype(np.float32),
        shape_weights=shape_weights,
        usual_shapes=usual,
        penalised=Curvature(floored, curvature.diagonal + weights),
        shape_inverse=np.linalg.inv(shape_curvature + np.diag(shape_weights)),
        noise=float(np.average(noise[1, len(level) // 2 :], weights=level[len(level) // 2 :])),
    )


def _probed_kappa(entropy: OutputEntropy, model: LogFilter, response: Array, slope: Slope, level: Array) -> Array:
    """κ for each side and lag window, from how the slope answers one small scrambling of the phase."""
    cepstrum = model.cepstrum
    signs = np.random.default_rng(0).choice([-1, 1], len(cepstrum.lags))
    phase = cepstrum.spectrum(np.outer([1, -1], signs / np.sqrt(cepstrum.lags + cepstrum.pulse))).imag
    phase *= PROBE / np.sqrt(np.average(phase**2, weights=level))
    answer = entropy.slope(response * np.exp(1j * phase)).spectrum - slope.spectrum
    got, unit = cepstrum.split(cepstrum.of(np.array([answer, 1j * phase * level])))
    products = np.pad([(got * unit.conj()).real.sum(axis=-1), power(unit).sum(axis=-1)], ((0, 0), (0, 0), (1, 1)))
    across, along = products[..., :-2] + 2 * products[..., 1:-1] + products[..., 2:]
    return across / (along + 1e-30)


def _noise(cepstrum: Cepstrum, curvature: Curvature, chance: Array, inside: Array) -> Array:
    """The scatter of the slope over the curvature: one over the number of independent samples, for each patch."""
    ratio = power(curvature.one_sided(chance)).mean(axis=0) / curvature.stiffness
    noise = cepstrum.smooth(ratio * inside, CHANCE_CELLS) / (cepstrum.smooth(inside**2, CHANCE_CELLS) + 1e-3)
    noise *= UNSEEN_CHANCE
    return np.maximum(noise, 0.5 * (noise * inside).sum(axis=-1, keepdims=True) / inside.sum(axis=-1, keepdims=True))


def _variances(cepstrum: Cepstrum, free: Array, error: Array, freedom: float) -> Array:
    """The prior variance of each patch, given its value with no prior and the variance of that value by chance."""
    seen = cepstrum.smooth(power(free), SIGNAL_CELLS)
    causal = np.maximum(seen[0] - CAUSAL_EXCESS * error[0], 0)
    widths_out = np.maximum(cepstrum.centres / cepstrum.pulse, 1)
    anticausal = min(freedom, 1) * seen[1] * np.maximum(1 - (ANTICAUSAL_EXCESS * error[1] / seen[1]) ** 2, 0) ** 2
    anticausal += freedom * PULSE_VARIANCE / cepstrum.pulse * widths_out**-4
    anticausal += freedom * PRECURSOR * causal / (1 + (widths_out / PRECURSOR_REACH) ** 4)
    anticausal += freedom * LEAST_ANTICAUSAL * error[1]
    causal[1:] = np.maximum(causal[1:], np.minimum(RINGING * causal[:-1], MOST_RINGING * error[0, 1:]))
    causal += LEAST_CAUSAL * error[0]
    causal[0] = np.inf  # the broad trend is always whitened
    return np.array([causal, anticausal])
