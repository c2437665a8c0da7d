"""The cepstrum of a filter, and its division into patches of lag and frequency.

The cepstrum is the inverse transform of the log spectrum. Its positive lags alone make a
minimum-phase filter, and its negative lags a maximum-phase one. Arrays of lags have two rows, for
+τ and −τ, in that order.

A source fills few patches: its pulse is at short lags, a bubble at multiples of one lag, and a notch
at long lags in a narrow band. The earth's chance correlations fill them all, thinly.
"""

import numpy as np

from seisentropy.checks import Array
from seisentropy.decon.estimate.tuning import TUNING
from seisentropy.deferred import fft
from seisentropy.signals import fast_length, signed_lags, triangle


class Cepstrum:
    """Transforms for lags up to `length`, and spectra of a transform of `size`.

    `pulse` is the width of the deconvolved pulse in samples: Nyquist over the bandwidth.
    """

    def __init__(self, size: int, length: int, pulse: float) -> None:
        self.size, self.pulse = size, pulse
        self.lags = np.arange(length + 1)
        self._index = np.array([self.lags, -self.lags])
        centres = [0.0]
        while centres[-1] < length:
            centres.append(max(centres[-1] * (1 + TUNING.window_growth), centres[-1] + TUNING.first_window * pulse))
        offsets = np.interp(self.lags, centres, np.arange(len(centres))) - np.arange(len(centres))[:, None]
        # Their squares sum to 1, so `join` undoes `split`. Lag 0 is the filter's scale, which stays fixed.
        windows = np.cos(np.pi / 2 * offsets) * (np.abs(offsets) < 1) * (self.lags > 0)
        kept = windows.any(axis=1)
        windows, self.centres = windows[kept], np.array(centres)[kept, None]
        self.widths = np.sum(windows**2, axis=1, keepdims=True)
        # Each patch is cut out from the first lag of its window, so its transform can be short.
        self._patch_size = fast_length(1.25 * np.count_nonzero(windows, axis=1).max())
        taken = (windows > 0).argmax(axis=1)[:, None] + np.arange(self._patch_size)
        self._taken = np.minimum(taken, length)
        self._windows = (np.take_along_axis(windows, self._taken, axis=1) * (taken <= length)).astype(np.float32)
        self._places = np.array([self._taken, self._taken + len(self.lags)]).ravel()

    def of(self, spectra: Array) -> Array:
        return fft.irfft(spectra)[..., self._index] * (self.lags > 0)

    def spectrum(self, lags: Array) -> Array:
        circular = np.zeros(self.size)
        circular[self._index] = lags
        circular[0] = 0
        return fft.rfft(circular)

    def split(self, lags: Array) -> Array:
        """Patches: sides by lag windows by frequencies."""
        return fft.rfft(lags.astype(np.float32).take(self._taken, axis=-1) * self._windows)

    def join(self, patches: Array) -> Array:
        """The adjoint of `split`, and its inverse."""
        pieces = fft.irfft(patches.astype(np.complex64, copy=False)) * self._windows
        return np.bincount(self._places, pieces.ravel(), 2 * len(self.lags)).reshape(2, -1)

    def on_patches(self, spectrum: Array) -> Array:
        """A real spectrum, as each lag window resolves it."""
        coarse = np.linspace(0, len(spectrum) - 1, self._patch_size // 2 + 1)
        sampled = np.interp(coarse, np.arange(len(spectrum)), triangle(spectrum, self.size / self._patch_size))
        return self.smooth(np.tile(sampled, (len(self.widths), 1)), 1)

    def smooth(self, powers: Array, cells: float) -> Array:
        """Average powers along frequency, over about so many independent cells of each lag window."""
        lags = signed_lags(self._patch_size) * cells / (0.78 * self.widths)
        smoothed = fft.rfft(fft.irfft(powers.astype(np.float64)) * np.exp(-0.5 * np.minimum(lags**2, 64))).real
        return np.maximum(smoothed, 1e-9 * powers.mean() + 1e-30)
