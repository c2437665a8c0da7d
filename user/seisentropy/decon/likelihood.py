"""The likelihood of a filter under the default method, and how much evidence the data holds.

The output x is modelled as a random series whose power changes with time. Let s be a short average of x², and l a
long one, and let z = x / √l. With S the user's measure of sharpness, the entropy per sample is

    ½ a ⟨ln s⟩ + ½ (1 − a) (⟨ln l⟩ + ln ⟨z²⟩) − ½ w S(z),

where a is `Tuning.short_share` and w is a weight. Each of the first two terms is the geometric inequality of Essay
2, and minus the log-likelihood of Gaussian samples with that power. A wrong filter raises them by leaking energy
from a loud zone into a quiet one. The short average sees an onset, above all the first break, and so keeps
precursors out of the design. The long one is Essay 4's gain, and sees the clusters in which reflections come. The
last term sees the shape of the pulse.

Both averages are smooth, so they are taken on blocks of samples. With gain=n, both are the mean power of all
samples.

A change of phase by φ radians rms raises the entropy by about ½ κ φ², and chance tilts the entropy by σ per radian.
The posterior is then exp(−entropy / T) with T = σ² / κ, and 1 / T is the number of independent samples that the
gather is worth. Sharp reflections make κ large, and noise makes it small.

σ has two parts. The statistical error is measured on the gather. The other is the error of the model itself: ground
roll, guided waves and absorption have no one wavelet, and more of them does not average that away.
"""

from dataclasses import dataclass, replace

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft, ndimage
from seisentropy.core.signals import block_sums, triangle
from seisentropy.decon.design import Design
from seisentropy.decon.log_filter import TUNING, LogFilter
from seisentropy.entropy.inequalities import weighted_sum
from seisentropy.entropy.measures import Measure

# The entropy of a filter's output, with its gradient and the statistical error of that.


@dataclass(frozen=True)
class Slope:
    """The entropy, and its derivative with respect to the filter's log spectrum.

    The entropy changes by the mean over frequency of Re(conj(spectrum) · change).
    """

    entropy: float
    spectrum: Array
    errors: Array  # when asked for, rows of what the spectrum could be by chance if the filter were right


class OutputEntropy:
    """For responses relative to the design set. `response` sets the weight w, which then stays.

    The side lobes of a band-limited pulse must not count as events. They stand highest over the mean power where the
    events are isolated, so the floors rise with the `sharpening` that has been measured. Beyond one nat they would hide
    the pulse itself.
    """

    def __init__(self, design: Design, measure: Measure, response: Array, pulse: float, sharpening: float) -> None:
        samples, floors = design.gain.shape[1], 1 + (min(max(sharpening, 0), 1) / TUNING.isolated) ** 2
        self.block = int(np.clip(round(TUNING.short_radius * pulse / 2), 1, design.size - samples))
        padding = ((0, 0), (0, -samples % self.block))
        self.design = replace(design, gain=np.pad(design.gain, padding), weights=np.pad(design.weights, padding))
        self.measure = replace(measure, floor=measure.floor * floors)
        self._short_floor = TUNING.short_floor * floors
        self._long_radius = TUNING.long_radius * pulse / self.block
        self._block_weights = block_sums(self.design.weights, self.block)
        self._per_sample = 1 / self.block if design.is_gained else 0.0
        balanced = self._balanced(self.design.output(response))[0]
        # With a larger weight, loud samples would cost no entropy, and the filter could collapse onto one event.
        steepest = float(self.measure(balanced, self.design.weights).slope[self.design.weights > 0].max())
        self._measure_weight = 2.0 if measure.name == "shannon" else TUNING.measure_share / max(steepest, 1e-3)

    def __call__(self, response: Array) -> float:
        balanced, short, long = self._balanced(self.design.output(response))
        value, mean_power = self.measure.value(balanced, self.design.weights)
        return self._total(short, long, self._mean_square(balanced, mean_power), value)

    def slope(self, response: Array, with_errors: bool = False) -> Slope:
        design, outputs = self.design, self.design.output(response)
        balanced, short, long = self._balanced(outputs)
        sharpness = self.measure(balanced, design.weights)
        mean_square = self._mean_square(balanced, sharpness.mean_power)
        short_share, long_share = TUNING.short_share, 1 - TUNING.short_share
        by_balanced = balanced * design.weights
        by_balanced *= long_share / mean_square
        by_balanced -= (0.5 * self._measure_weight) * sharpness.gradient
        by_short = short_share * self._block_weights / short
        by_long = (long_share * self._block_weights - block_sums(by_balanced * balanced, self.block)) / long
        by_power = design.weights * float(self._short_floor * by_short.sum() + TUNING.long_floor * by_long.sum())
        by_power += np.repeat(self._short_average(by_short) + self._long_average(by_long), self.block, axis=1)
        gradient = by_balanced * np.repeat(1 / np.sqrt(long), self.block, axis=1) + by_power * outputs
        entropy = self._total(short, long, mean_square, sharpness.value)
        if with_errors:
            return Slope(entropy, *self._with_errors(gradient, outputs, response))
        return Slope(entropy, design.correlate(gradient) * response.conj(), np.empty(0))

    def _with_errors(self, gradient: Array, outputs: Array, response: Array) -> tuple[Array, Array]:
        """The gradient is a sum over time. Weighted by slow cosines and sines, the sum keeps its scatter and loses
        its mean. All traces get the same weights, so layers that they share count once.
        """
        design = self.design
        spectra = fft.rfft(gradient * design.gain, design.size)
        filtered = (design.spectra * response.astype(np.complex64)).conj()
        whole = (spectra * filtered).sum(axis=0).astype(complex)
        uneven = fft.fft((gradient * outputs).sum(axis=0), design.size)  # mutes and silence leak the mean back in

        def modulated(cycles: int) -> Array:
            """A shift in frequency is a modulation in time. Half for each factor puts it between the two lags."""
            product = (np.roll(spectra, -cycles, axis=1) * filtered).sum(axis=0)
            return np.roll(product, cycles // 2) - uneven[cycles] * whole

        harmonics = range(2, 2 * TUNING.harmonics + 1, 2)
        up, down = (np.array([modulated(sign * cycles) for cycles in harmonics]) for sign in (1, -1))
        return whole, np.sqrt(0.5) * np.vstack([up + down, 1j * (up - down)])

    def _balanced(self, outputs: Array) -> tuple[Array, Array, Array]:
        """z, s and l."""
        squares = outputs * outputs
        blocks, mean = block_sums(squares, self.block), weighted_sum(self.design.weights, squares)
        short = self._short_average(blocks) + self._short_floor * mean
        long = self._long_average(blocks) + TUNING.long_floor * mean
        return outputs * np.repeat(1 / np.sqrt(long), self.block, axis=1), short, long

    def _short_average(self, blocks: Array) -> Array:
        return ndimage.correlate1d(blocks, np.array([0.25, 0.5, 0.25]) * self._per_sample)

    def _long_average(self, blocks: Array) -> Array:
        return triangle(blocks, self._long_radius) * self._per_sample

    def _mean_square(self, balanced: Array, mean_power: float) -> float:
        return mean_power if self.measure.variable == "square" else self.design.mean_square(balanced)

    def _total(self, short: Array, long: Array, mean_square: float, sharpness: float) -> float:
        of_short, of_long = (np.sum(self._block_weights * np.log(x), dtype=np.float64) for x in (short, long))
        spread = TUNING.short_share * of_short + (1 - TUNING.short_share) * (of_long + np.log(mean_square))
        return float(spread - self._measure_weight * sharpness) / 2


# What the data says of a filter as it stands: the slope of the entropy, its curvature, and the error of the slope.


@dataclass(frozen=True)
class Evidence:
    slope: Slope
    sharpening: float  # the entropy that the output would gain if its pulse were dispersed
    standard_error: float  # the statistical part of σ
    model_error: float

    @classmethod
    def of(cls, response: Array, model: LogFilter, entropy: OutputEntropy, is_cautious: bool) -> "Evidence":
        cepstrum, slope = model.cepstrum, entropy.slope(response, with_errors=True)
        errors = cepstrum.of(slope.errors)[..., 1 : 1 + max(1, round(TUNING.pulse_reach * cepstrum.pulse))]
        of_phase = (errors[:, 0] - errors[:, 1]) / np.sqrt(2)  # phase is the odd part of the cepstrum
        sharpening = dispersed_entropy(response, model, entropy) - slope.entropy
        standard_error = float(np.sqrt(np.mean(of_phase**2))) + 1e-6
        model_error = 1 / np.hypot(1 / TUNING.model_error, 1 / (TUNING.unseen * standard_error))
        return cls(slope, sharpening, standard_error, float(model_error) if is_cautious else 0.0)

    @property
    def significance(self) -> float:
        """About the number of standard errors by which the output is sharper than Gaussian data."""
        return self.sharpening / self.standard_error

    @property
    def kappa(self) -> float:
        """The sharpening, which cannot be told from zero more closely than its error."""
        return float(np.hypot(max(self.sharpening, 0), self.standard_error))

    @property
    def belief(self) -> float:
        """From 0 to 1: how probable it is that the data is not Gaussian. If it is, κ is zero, whatever was measured."""
        return 1 / (1 + (TUNING.doubt / max(self.significance, 0.5)) ** 4)

    @property
    def temperature(self) -> float:
        return (self.standard_error**2 + self.model_error**2) / (self.belief * self.kappa)


def dispersed_entropy(response: Array, model: LogFilter, entropy: OutputEntropy) -> float:
    """With each pulse swept out, up or down in frequency, which keeps the spectrum and the slow changes of level."""
    delay = (np.cumsum(model.wanted) / model.wanted.sum() - 0.5) * TUNING.sweep * model.cepstrum.pulse
    sweep = np.exp(-1j * np.pi * np.cumsum(delay) / len(delay))
    return (entropy(response * sweep) + entropy(response / sweep)) / 2
