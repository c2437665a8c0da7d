"""The image of least weighted total variation that agrees with the measured Fourier components."""

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft, optimize
from seisentropy.imaging.enhancement.band import Band

RELAXATION = 1.8  # ADMM converges for any up to 2, and faster near that


def gradient(image: Array) -> Array:
    return np.array([np.roll(image, -1, axis) - image for axis in (0, 1)])


def _gradient_adjoint(field: Array) -> Array:
    return np.roll(field[0], 1, 0) + np.roll(field[1], 1, 1) - field[0] - field[1]


def slopes(field: Array) -> Array:
    """The FFT joins opposite sides of the image, and a step between them is no edge."""
    squares = field**2
    squares[0, -1] = squares[1, :, -1] = 0
    return np.sqrt(squares[0] + squares[1])


class LeastVariation:
    """Minimises the weighted sum of slopes by ADMM (Boyd and others, 2011), going on from where it last stopped.

    Slopes count from a steady trend with depth, which is fitted too.
    `measured` lies in the band and has no mean. The fit to it may be off by a norm of `allowance`.
    """

    def __init__(self, measured: Array, band: Band, allowance: float) -> None:
        rows, columns = measured.shape
        self.image = measured.astype(np.float32)
        self.edges = gradient(self.image)
        self.multipliers = np.zeros_like(self.edges)
        self.trend = np.zeros((2, 1, 1), np.float32)
        laplacian = 4 * (np.sin(np.pi * fft.fftfreq(rows))[:, None] ** 2 + np.sin(np.pi * fft.rfftfreq(columns)) ** 2)
        laplacian[0, 0] = 1
        self.inverse_laplacian = (1 / laplacian).astype(np.float32)
        self.inside = np.nonzero(band.mask[:, : laplacian.shape[1]])
        self.components, self.stiffness = fft.rfft2(measured)[self.inside], laplacian[self.inside]
        twins = np.where((self.inside[1] == 0) | (2 * self.inside[1] == columns), 1, 2)
        self.parseval, self.allowance = twins / measured.size, allowance

    def run(self, weights: Array | float, iterations: int) -> Array:
        for _ in range(iterations):
            field = RELAXATION * gradient(self.image) + (1 - RELAXATION) * self.edges + self.multipliers
            departure = field - self.trend
            self.multipliers = departure * (weights / np.maximum(slopes(departure), weights))
            self.multipliers[0, -1] = self.multipliers[1, :, -1] = 0
            self.trend[1] += 0.015 * self.multipliers[1].mean()  # a full step would oscillate
            self.edges = field - self.multipliers
            spectrum = fft.rfft2(_gradient_adjoint(self.edges - self.multipliers)) * self.inverse_laplacian
            spectrum[self.inside] = self.components + self._allowed(spectrum[self.inside] - self.components)
            self.image = fft.irfft2(spectrum, self.image.shape, overwrite_x=True)
        return self.image

    def _allowed(self, misfit: Array) -> Array | float:
        """The misfit within the allowance whose gradient is nearest that of this one."""
        if not self.allowance:
            return 0.0
        powers = self.parseval * np.abs(misfit) ** 2
        ratio = np.sqrt(powers.sum()) / self.allowance
        if ratio <= 1:
            return misfit

        def excess(pull: float) -> float:
            return float(self.allowance / np.sqrt(powers @ (self.stiffness / (self.stiffness + pull)) ** 2) - 1)

        pull = optimize.brentq(excess, 0, 8 * ratio, xtol=1e-12, rtol=1e-5)
        return misfit * self.stiffness / (self.stiffness + pull)
