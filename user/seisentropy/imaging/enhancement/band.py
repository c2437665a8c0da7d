"""An image of which only a band of Fourier components was measured."""

from dataclasses import dataclass, replace

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft
from seisentropy.core.findings import Finding


@dataclass(frozen=True)
class Solution:
    image: Array
    misfits: list[float]  # beyond what the noise allows, over the norm of the data, by iteration
    converged: bool
    findings: tuple[Finding, ...] = ()


@dataclass(frozen=True)
class Band:
    """The measured components, as a symmetric mask in the order of an FFT."""

    mask: Array

    def of(self, image: Array) -> Array:
        spectrum = fft.rfft2(image)
        spectrum *= self.mask[:, : spectrum.shape[1]]
        return fft.irfft2(spectrum, image.shape, overwrite_x=True)

    def split(self) -> tuple["Band", "Band"]:
        """The lower wavenumbers, and the highest 15% in all or in depth, which a method can be asked to predict."""
        kx, kz = np.meshgrid(*(np.abs(fft.fftfreq(n)) for n in self.mask.shape), indexing="ij")
        high = np.any([k > np.quantile(k[self.mask], 0.85) for k in (np.hypot(kx, kz), kz)], axis=0)
        return Band(self.mask & ~high), Band(self.mask & high)


@dataclass(frozen=True)
class Problem:
    image: Array
    band: Band
    noise: float  # the norm of the noise in the band
    prior: Array | None
    weight: Array  # with a mean of 1

    def trial(self) -> tuple["Problem", Band]:
        """The same without its highest wavenumbers, and those."""
        kept, withheld = self.band.split()
        return replace(self, band=kept, noise=self.noise * np.sqrt(kept.mask.sum() / self.band.mask.sum())), withheld
