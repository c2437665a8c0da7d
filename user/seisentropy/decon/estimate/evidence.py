"""What the data says of a filter as it stands: the slope of the entropy, its curvature, and the error of the slope.

A change of phase by φ radians rms raises the entropy by about ½ κ φ², and chance tilts the entropy by σ per radian. The
posterior is then exp(−entropy / T) with T = σ² / κ, and 1 / T is the number of independent samples that the gather is
worth. Sharp reflections make κ large, and noise makes it small.

σ has two parts. The statistical error is measured on the gather. The other is the error of the model itself: ground
roll, guided waves and absorption have no one wavelet, and more of them does not average that away.
"""

from dataclasses import dataclass

import numpy as np

from seisentropy.checks import Array
from seisentropy.decon.estimate.log_filter import LogFilter
from seisentropy.decon.estimate.output_entropy import OutputEntropy, Slope
from seisentropy.decon.estimate.tuning import TUNING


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
