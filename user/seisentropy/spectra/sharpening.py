"""The extension of one trace whose spectrum is sharpest, in the sense of least Σ ln(power + floor)."""

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft, linalg
from seisentropy.core.signals import power, ramp
from seisentropy.spectra.essay_loop import Filled

NOISE_FLOOR = 3.0  # times the noise power; weaker lines than this are not sharpened
LEAST_FLOOR = 1e-7


def taper_added(samples: int, kept: slice) -> Array:
    """A taper on the added samples, since a cut at their ends would blur the spectrum."""
    index = np.arange(samples)
    return ramp((index + 1) / (kept.start + 1)) * ramp((samples - index) / (samples - kept.stop + 1))


def spectrum_size(samples: int) -> int:
    return 2 * int(fft.next_fast_len(samples))


def sharpest_extension(x: Array, kept: slice, iterations: int, tolerance: float) -> Filled:
    """Each step is the least-squares extension under the last spectrum, which is how Σ ln(p + floor) is majorised.

    The floor falls by stages to the noise of the known samples. Tied to them, it stops the
    extension from growing until they no longer count.
    """
    known, count = x[kept].copy(), kept.stop - kept.start
    # However little is asked for, the spectrum needs a long extension to grow sharp.
    before, after = (max(0, 2 * count - added) for added in (kept.start, len(x) - kept.stop))
    asked, kept = slice(before, before + len(x)), slice(kept.start + before, kept.stop + before)
    x = np.pad(x, (before, after))
    size, taper = spectrum_size(len(x)), taper_added(len(x), kept)
    periodogram = power(fft.fft(known * np.hanning(count + 2)[1:-1]))
    floor, lowest = 1.0, max(NOISE_FLOOR * np.quantile(periodogram, 0.3) / 0.357 / periodogram.mean(), LEAST_FLOOR)
    lowest, level = min(lowest, 1.0), float(np.mean(power(known)))
    for iteration in range(1, iterations + 1):  # noqa: B007
        spectrum = power(fft.fft(x * taper, size))
        spectrum *= level / spectrum.mean()
        column = fft.ifft(spectrum + floor * level)[:count]
        weights = linalg.solve_toeplitz(column if np.iscomplexobj(x) else column.real, known)
        fitted = fft.ifft(spectrum * fft.fft(np.pad(weights, (kept.start, 0)), size))[: len(x)]
        fitted = fitted if np.iscomplexobj(x) else fitted.real
        perturbation = fitted - x
        fitted[kept] = known
        change, x = linalg.norm(fitted - x) / linalg.norm(fitted), fitted
        if converged := bool(floor == lowest and change < tolerance):
            break
        floor = max(floor / 4, lowest)
    return Filled(x[asked], perturbation[asked], iteration, converged)
