"""The Noah model of Essay 5: primaries P = U / (1 − UF), from the upcoming wave U and the inverse source F."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seisentropy.checks import Array
from seisentropy.deferred import fft
from seisentropy.signals import fast_length

WRAP = 1e-5  # of what would wrap around, after damping


@dataclass(frozen=True)
class Noah:
    """Traces that share one F, whose coefficients lie at `lags` plus the time of the first sample.

    `near` holds the indices around each trace's seafloor.
    Products and quotients are taken on exponentially damped series. Damping commutes with them, and
    keeps the endless train of multiples from wrapping around.
    """

    upcoming: Array  # zero in the water column
    near: Array
    lags: Array

    @cached_property
    def size(self) -> int:
        return fast_length(2 * self.upcoming.shape[1] + np.abs(self.lags).max())

    @cached_property
    def _damping(self) -> Array:
        return WRAP ** (np.arange(self.upcoming.shape[1]) / self.size)

    def spectrum(self, series: Array) -> Array:
        return fft.rfft(series * self._damping[: series.shape[-1]], self.size)

    def series(self, spectrum: Array) -> Array:
        return fft.irfft(spectrum)[..., : len(self._damping)] / self._damping

    def inverse_source(self, f: Array, advance: int = 0) -> Array:
        padded, lags = np.zeros(self.size), self.lags - advance
        padded[lags] = f * WRAP ** (lags / self.size)
        return fft.rfft(padded)

    def corrected(self, du: Array) -> Array:
        """U with its samples around the seafloor changed by δU."""
        changed = self.upcoming.copy()
        changed[np.arange(len(changed))[:, None], self.near] += du
        return changed

    def spectra(self, f: Array, du: Array) -> tuple[Array, Array]:
        """Those of U and of 1 + C = 1 / (1 − UF), equation 5.1."""
        u = self.spectrum(self.corrected(du))
        denominator = 1 - u * self.inverse_source(f)
        return u, 1 / np.where(np.abs(denominator) < 1e-6, 1e-6, denominator)

    def shifted(self, spectrum: Array, lags: Array) -> Array:
        """The essay's matrix of shifted columns, transposed, for one trace."""
        count, first, last = len(self._damping), int(lags.min()), int(lags.max())
        times = np.arange(-last, count - first)
        # Long before time zero there is only what wrapped around.
        reach = (times > -self.size // 4) & (times < self.size - self.size // 4)
        series = np.where(reach, fft.irfft(spectrum)[times % self.size] / WRAP ** (times / self.size), 0)
        return np.lib.stride_tricks.sliding_window_view(series, count)[last - lags]

    def below_seafloor(self) -> Array:
        return np.arange(self.upcoming.shape[1]) > self.near[:, -1:]


@dataclass(frozen=True)
class NoahFit:
    f: Array
    du: Array
    iterations: int
    converged: bool
