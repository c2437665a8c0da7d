"""The Noah model of Essay 5: P = U / (1 − UF) = U (1 + C).

U is the upcoming wave, P the primaries, F the inverse of the source, and C = PF the reflection series.
The seafloor is often clipped or badly recorded, so a few samples of U around it may change by δU.
In the code, `f` holds the coefficients of F, and `du` is δU.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seisentropy.checks import Array
from seisentropy.deferred import fft
from seisentropy.separation.multiples.by_trace.tuning import TUNING
from seisentropy.signals import fast_length


@dataclass(frozen=True)
class NoahSpectra:
    """The two factors of P, for one F and δU."""

    upcoming: Array  # U + δU
    dereverberation: Array  # 1 + C = 1 / (1 − UF), equation 5.1

    @property
    def primaries(self) -> Array:
        return self.upcoming * self.dereverberation


@dataclass(frozen=True)
class Noah:
    """Traces that share one F.

    Products and quotients are taken on exponentially damped series. Damping commutes with them, and
    keeps the endless train of multiples from wrapping around.
    """

    upcoming: Array  # zero in the water column
    seafloor_samples: Array  # on each trace, the indices of those that δU changes
    lags: Array  # of F's coefficients, plus the time of the first sample

    @cached_property
    def size(self) -> int:
        return fast_length(2 * self.upcoming.shape[1] + np.abs(self.lags).max())

    @cached_property
    def below_seafloor(self) -> Array:
        return np.arange(self.upcoming.shape[1]) > self.seafloor_samples[:, -1:]

    @cached_property
    def mean_power(self) -> Array:
        """Of each trace below its seafloor, as a column."""
        return np.mean(self.upcoming**2, axis=1, where=self.below_seafloor, keepdims=True)

    @cached_property
    def _damping(self) -> Array:
        return self._damping_at(np.arange(self.upcoming.shape[1]))

    def _damping_at(self, times: Array) -> Array:
        return TUNING.wrap_around ** (times / self.size)

    def spectrum(self, series: Array) -> Array:
        return fft.rfft(series * self._damping[: series.shape[-1]], self.size)

    def series(self, spectrum: Array) -> Array:
        return fft.irfft(spectrum)[..., : len(self._damping)] / self._damping

    def inverse_source(self, f: Array, advance: int = 0) -> Array:
        padded, lags = np.zeros(self.size), self.lags - advance
        padded[lags] = f * self._damping_at(lags)
        return fft.rfft(padded)

    def corrected(self, du: Array) -> Array:
        """U + δU."""
        changed = self.upcoming.copy()
        changed[np.arange(len(changed))[:, None], self.seafloor_samples] += du
        return changed

    def spectra(self, f: Array, du: Array) -> NoahSpectra:
        upcoming = self.spectrum(self.corrected(du))
        denominator = 1 - upcoming * self.inverse_source(f)
        return NoahSpectra(upcoming, 1 / np.where(np.abs(denominator) < 1e-6, 1e-6, denominator))

    def shifted(self, spectrum: Array, lags: Array) -> Array:
        """The essay's matrix of shifted columns, transposed, for one trace."""
        count, first, last = len(self._damping), int(lags.min()), int(lags.max())
        times = np.arange(-last, count - first)
        # Long before time zero there is only what wrapped around.
        reach = (times > -self.size // 4) & (times < self.size - self.size // 4)
        series = np.where(reach, fft.irfft(spectrum)[times % self.size] / self._damping_at(times), 0)
        return np.lib.stride_tricks.sliding_window_view(series, count)[last - lags]
