"""The entropy of a filter's output, with its gradient and the statistical error of that.

With x the output under the design's fixed gain, s its local power, z = x / √s and S the sharpness, the entropy is

    ½ ⟨ln s⟩ + ½ ln ⟨z²⟩ − ½ w S(z).

The first term is Essay 4's gain, taken anew from every output. It matters because real reflections
come in clusters: a wrong filter shows best where it leaks from a loud zone into a quiet one, and
best of all in the silent water above the first arrival. The last term sees the shape of the pulse.

The local power s is the sum of three means: a short one, the regional one of the gain, and a share of the overall one.
With the short one alone, a pulse's own side lobes would count as events. It is smooth, so it is taken on blocks.
With gain=n, s is the overall power alone.
"""

from dataclasses import dataclass, replace

import numpy as np

from seisentropy.checks import Array
from seisentropy.decon.estimate.log_filter import Fit
from seisentropy.decon.estimate.tuning import TUNING
from seisentropy.decon.prepare.design_set import Design
from seisentropy.decon.settings import usual_floor
from seisentropy.deferred import fft
from seisentropy.entropy.inequalities import weighted_sum
from seisentropy.entropy.measures import Measure
from seisentropy.signals import block_sums, fast_length, signed_lags


def with_floor(measure: Measure, sharpening: float) -> Measure:
    """With the power floor that suits an output of this `Evidence.sharpening`.

    The side lobes of a band-limited pulse must lie below it, or they would count as events. They stand highest where
    the events are isolated.
    """
    return replace(measure, floor=usual_floor(measure) * (1 + (sharpening / TUNING.sparse_sharpening) ** 2))


@dataclass(frozen=True)
class Slope:
    """The entropy, and its derivative with respect to the filter's log spectrum.

    The entropy changes by the mean over frequency of Re(conj(spectrum) · change).
    """

    entropy: float
    spectrum: Array
    errors: Array  # when asked for, rows of what the spectrum could be by chance if the filter were right


class OutputEntropy:
    """For responses relative to the design set. The fit sets the weight w, which then stays."""

    def __init__(self, design: Design, measure: Measure, fit: Fit) -> None:
        samples, pulse = design.gain.shape[1], fit.model.cepstrum.pulse
        self.block = int(np.clip(round(TUNING.local_radius * pulse / 2), 1, design.size - samples))
        padding = ((0, 0), (0, -samples % self.block))
        self.design = replace(design, gain=np.pad(design.gain, padding), weights=np.pad(design.weights, padding))
        self.measure = measure
        self._block_weights = block_sums(self.design.weights, self.block)
        self._kernel, self._coverage = self._local_average(pulse, design.gain_radius)
        balanced, _ = self._gain_balanced(self.design.output(fit.response))
        # As large as it can be while every sample's power still costs entropy. Beyond that lies collapse.
        steepest = float(measure(balanced, self.design.weights).slope[self.design.weights > 0].max())
        self.measure_weight = 2.0 if measure.name == "shannon" else 1 / max(steepest, 1e-3)

    def of_outputs(self, outputs: Array) -> float:
        balanced, local = self._gain_balanced(outputs)
        value, mean_power = self.measure.value(balanced, self.design.weights)
        return self._total(local, self._mean_square(balanced, mean_power), value)

    def __call__(self, response: Array) -> float:
        return self.of_outputs(self.design.output(response))

    def slope(self, response: Array, with_errors: bool = False) -> Slope:
        design = self.design
        outputs = design.output(response)
        balanced, local = self._gain_balanced(outputs)
        sharpness = self.measure(balanced, design.weights)
        mean_square = self._mean_square(balanced, sharpness.mean_power)
        by_balanced = balanced * design.weights
        by_balanced *= 1 / mean_square
        by_balanced -= (0.5 * self.measure_weight) * sharpness.gradient
        by_local = (self._block_weights - block_sums(by_balanced * balanced, self.block)) / local
        by_power = design.weights * (TUNING.overall_share * float(by_local.sum()))
        by_power += np.repeat(self._smoothed(by_local / self._coverage), self.block, axis=1)
        gradient = by_balanced * np.repeat(1 / np.sqrt(local), self.block, axis=1)
        by_power *= outputs
        gradient += by_power
        entropy = self._total(local, mean_square, sharpness.value)
        if not with_errors:
            return Slope(entropy, design.correlate(gradient) * response.conj(), np.empty((0, len(response))))
        return Slope(entropy, *self._with_errors(gradient, outputs, response))

    def drift(self, response: Array) -> float:
        """The change of entropy for each sample of delay, which comes only from the ends of the design window."""
        delay = np.exp(-1j * self.block * np.linspace(0, np.pi, len(response)))
        return (self(response * delay) - self(response / delay)) / (2 * self.block)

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

    def _mean_square(self, balanced: Array, mean_power: float) -> float:
        return mean_power if self.measure.variable == "square" else self.design.mean_square(balanced)

    def _total(self, local: Array, mean_power: float, sharpness: float) -> float:
        spread = (self._block_weights * np.log(local)).sum(dtype=np.float64)
        return 0.5 * float(spread + np.log(mean_power) - self.measure_weight * sharpness)

    def _gain_balanced(self, outputs: Array) -> tuple[Array, Array]:
        squares = outputs * outputs
        local = np.maximum(self._smoothed(block_sums(squares, self.block)) / self._coverage, 0)
        local += TUNING.overall_share * weighted_sum(self.design.weights, squares)
        return outputs * np.repeat(1 / np.sqrt(local), self.block, axis=1), local

    def _smoothed(self, blocks: Array) -> Array:
        return fft.irfft(fft.rfft(blocks, 2 * len(self._kernel) - 2) * self._kernel)[:, : blocks.shape[1]]

    def _local_average(self, pulse: float, regional: float | None) -> tuple[Array, Array]:
        """The spectrum of the smoothing kernel, and the share of it that lies on the trace, times the block."""
        count = self._block_weights.shape[1]
        if regional is None:
            return np.zeros(count + 1, np.float32), np.ones(count, np.float32)
        radii = np.minimum(np.array([[min(TUNING.local_radius * pulse, regional)], [regional]]) / self.block, count)
        triangles = np.maximum(1 - np.abs(signed_lags(fast_length(count + radii.max()))) / radii, 0)
        kernel = fft.rfft((triangles / triangles.sum(axis=1, keepdims=True)).sum(axis=0)).real
        coverage = fft.irfft(fft.rfft(np.ones(count), triangles.shape[1]) * kernel)[:count] / kernel[0]
        return kernel.astype(np.float32), (self.block * coverage).astype(np.float32)
