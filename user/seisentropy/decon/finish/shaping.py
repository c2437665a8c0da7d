"""From an estimated response to the filter that the user gets: band, timing, polarity and finite length."""

import numpy as np

from seisentropy.checks import Array
from seisentropy.decon.prepare.spectrum import Colour
from seisentropy.deferred import fft, linalg
from seisentropy.signals import power, ramp, short_lags

# A pulse with one ghost has two equal lobes, and with two ghosts its first lobe is some 55° from being the largest.
# This puts the choice between lobes away from both, and covers a ghost of up to 1.25 times the pulse.
EARLIER_LOBE_ADVANTAGE = np.radians(22)


def passband(frequencies: Array, flo: float | None, fhi: float | None) -> Array:
    """Zero phase, and half amplitude at each corner. The ramps span ±25% of flo and ±10% of fhi."""
    gain = np.ones(len(frequencies))
    if flo:
        gain *= ramp(0.5 + 2 * (frequencies / flo - 1))
    if fhi:
        gain *= ramp(0.5 - 5 * (frequencies / fhi - 1))
    return gain


def spectral_slope(colour: Colour, blue: float) -> Array:
    """The amplitude that makes power rise as frequency to the power `blue`. It levels off far below the band."""
    index = np.arange(len(colour.band))
    return (np.hypot(index / np.average(index + 1, weights=colour.band), 0.03)) ** (blue / 2)


def aligned(response: Array, reference: Array, colour: Colour, nearest: bool = False) -> Array:
    """Shift and flip the response so that it correlates best, and positively, with a reference at zero lag.

    `reference` is a conjugate spectrum; the data's power spectrum lines the output up with the input.
    With `nearest`, the response only climbs the lobe that it is on.

    No measure sees shift or sign. Whole samples would leave statics between shots, so the shift is
    fractional, unless there is signal at Nyquist, which a fractional shift would set ringing.
    """
    finer = 1 if colour.band[-1] > 0.5 else 8
    size = 2 * (len(response) - 1) * finer
    correlation = fft.irfft(response * reference, size)
    best = int(np.abs(correlation).argmax())
    if nearest:
        tops = np.flatnonzero(correlation >= np.maximum(np.roll(correlation, 1), np.roll(correlation, -1)))
        best = int(tops[np.minimum(tops, size - tops).argmin()])
    lag = float((best + size // 2) % size - size // 2)
    if finer > 1:
        before, at, after = correlation[[best - 1, best, (best + 1) % size]]
        lag += 0.5 * (before - after) / ((before - 2 * at + after) or np.inf)
    advance = np.exp(1j * np.linspace(0, np.pi, len(response)) * lag / finer)
    return response * advance * (-1 if correlation[best] < 0 and not nearest else 1)


def on_first_lobe(response: Array, data_power: Array, colour: Colour, leeway: float) -> Array:
    """`aligned`, after the least rotation of up to `leeway` radians that makes the wavelet's earlier lobe the larger.

    A pulse and its ghost are nearly equal, so chance would pick between them from shot to shot. The
    pulse comes first, and has the polarity of the reflection.
    """
    response = aligned(response, data_power, colour)
    size = 16 * (len(response) - 1)
    reach = min(size // 2, round(64 / colour.band.mean()))
    analytic = fft.ifft(response * data_power, size)[np.arange(-reach // 4, reach)]
    for angle in sorted(np.linspace(-leeway, leeway, 21), key=abs):
        correlation = (analytic * np.exp(1j * angle)).real
        if correlation.argmin() > correlation.argmax() and -correlation.min() > 1.01 * correlation.max():
            return aligned(response * np.exp(1j * angle), data_power, colour)
    return response


def on_steady_lobe(response: Array, data_power: Array, colour: Colour) -> Array:
    """`aligned` on the earlier of two similar lobes, even if it is a little smaller, so that a line's gathers agree."""
    turn = np.exp(1j * EARLIER_LOBE_ADVANTAGE)
    return aligned(aligned(response * turn, data_power, colour) / turn, data_power, colour, nearest=True)


def source_spectrum(response: Array, colour: Colour) -> Array:
    """The wavelet that a filter undoes: the data's amplitude, less noise, and the filter's phase, reversed.

    Inverting the filter itself would blow up wherever it holds noise down.
    """
    return np.sqrt(colour.power * colour.signal_share) * np.exp(-1j * np.angle(response))


def bubble_response(source: Array, colour: Colour, gap: int) -> Array:
    """Subtract the bubble, as the reflectivity predicts it. The source within `gap` of time zero stays."""
    wavelet = fft.irfft(source)
    bubble = fft.rfft(wavelet * (1 - short_lags(len(wavelet), gap)))
    return 1 - bubble * source.conj() / colour.power * colour.usable


def finite_filter(response: Array, colour: Colour, lags: range) -> Array:
    """The filter on these lags whose output is nearest that of the response.

    A plain cut would leak the filter's large gains into the band where the data is strong.
    """
    weight = colour.power + 1e-3 * colour.level
    return linalg.solve_toeplitz(fft.irfft(weight)[: len(lags)], fft.irfft(weight * response)[lags])


def source_wavelet(source: Array, response: Array, samples: int, ratios: Array | float = 1) -> Array:
    """The wavelet from a sixth of its length before time zero, scaled so that the filter turns it into a unit pulse.

    With `ratios`, the wavelets whose spectra are so many times its own.
    """
    recovered = (source * response).real
    scale = np.sum(recovered * power(source)) / np.sum(power(source))
    size = 2 * len(source) - 2
    lags = np.arange(samples) - samples // 6
    return fft.irfft(source * ratios)[..., lags % size] * (np.abs(lags) < size // 2) / (scale or 1)
