"""What the data says of a filter as it stands: the entropy's slope, its error, and the evidence of phase."""

from dataclasses import dataclass

import numpy as np

from seisentropy.decon.estimate.log_filter import Fit
from seisentropy.decon.estimate.output_entropy import OutputEntropy, Slope
from seisentropy.decon.estimate.tuning import TUNING


@dataclass(frozen=True)
class Evidence:
    slope: Slope
    sharpening: float  # the entropy that the output would gain if its pulse were dispersed
    standard_error: float  # of the entropy's slope, along a change of the pulse's phase by 1 radian rms

    @classmethod
    def of(cls, fit: Fit, entropy: OutputEntropy) -> "Evidence":
        cepstrum, slope = fit.model.cepstrum, entropy.slope(fit.response, with_errors=True)
        sharpening = dispersed_entropy(fit, entropy) - slope.entropy
        errors = cepstrum.of(slope.errors)[..., 1 : 1 + max(1, round(TUNING.pulse_reach * cepstrum.pulse))]
        of_phase = (errors[:, 0] - errors[:, 1]) / np.sqrt(2)  # phase is the odd part of the cepstrum
        return cls(slope, sharpening, float(np.sqrt(np.mean(of_phase**2))) + 1e-9)

    @property
    def significance(self) -> float:
        """About the number of standard errors by which the output is sharper than Gaussian data."""
        return self.sharpening / self.standard_error

    @property
    def pulse_kappa(self) -> float:
        """κ of `Curvature` at short lags: how fast the entropy rises when the pulse's phase is wrong."""
        return max(self.sharpening, self.standard_error, 1e-5)


def dispersed_entropy(fit: Fit, entropy: OutputEntropy) -> float:
    """With each pulse swept out, up or down in frequency, which keeps the spectrum and the slow changes of level."""
    wanted = fit.model.wanted
    delay = (np.cumsum(wanted) / wanted.sum() - 0.5) * TUNING.sweep * fit.model.cepstrum.pulse
    sweep = np.exp(-1j * np.pi * np.cumsum(delay) / len(delay))
    return (entropy(fit.response * sweep) + entropy(fit.response / sweep)) / 2
