"""The entropy of a filter's output, with its gradient and the statistical error of that.

The output x is modelled as a random series whose power changes with time. Let s be a short average of x², and l a long
one, and let z = x / √l. With S the user's measure of sharpness, the entropy per sample is

    ½ a ⟨ln s⟩ + ½ (1 − a) (⟨ln l⟩ + ln ⟨z²⟩) − ½ w S(z),

where a is `Tuning.short_share` and w is a weight.
Each of the first two terms is the geometric inequality of Essay 2, and minus the log-likelihood of Gaussian samples
with that power. A wrong filter raises them by leaking energy from a loud zone into a quiet one. The short average sees
an onset, above all the first break, and so keeps precursors out of the design. The long one is Essay 4's gain, and sees
the clusters in which reflections come. The last term sees the shape of the pulse.

Both averages are smooth, so they are taken on blocks of samples. With gain=n, both are the mean power of all samples.
"""

from dataclasses import dataclass, replace

import numpy as np

from seisentropy.checks import Array
from seisentropy.decon.estimate.tuning import TUNING
from seisentropy.decon.prepare.design_set import Design
from seisentropy.deferred import fft, ndimage
from seisentropy.entropy.inequalities import weighted_sum
from seisentropy.entropy.measures import Measure
from seisentropy.signals import block_sums, triangle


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
