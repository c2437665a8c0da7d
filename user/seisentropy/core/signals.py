"""Small signal-processing tools that several methods share. All act along the last axis."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft, linalg, ndimage
from seisentropy.core.results import Result

ONSET_PREWHITENING = 0.1  # of the peak amplitude. The minimum phase must not depend on the noise outside the band


@dataclass(frozen=True, repr=False)
class Waveform(Result):
    """Filters or wavelets.

    Attributes
    ----------
    samples : ndarray
        One waveform in each row.
    origin : int
        The index of the sample at time zero.
    """

    samples: Array
    origin: int

    @classmethod
    def stacked(cls, waveforms: "list[Waveform]") -> "Waveform":
        """The rows of several that have the same lags."""
        return cls(np.vstack([each.samples for each in waveforms]), waveforms[0].origin)

    def times(self, dt: float) -> Array:
        return (np.arange(self.samples.shape[-1]) - self.origin) * dt


def fast_length(least: float) -> int:
    """An even transform length, so that `irfft` restores it without being told."""
    return 2 * int(fft.next_fast_len(max(1, int(np.ceil(least / 2))), real=True))


def power(spectra: Array) -> Array:
    return spectra.real**2 + spectra.imag**2


def phasors(angles: Array) -> Array:
    """exp(i angles) for single precision, several times as fast."""
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1).view(np.complex64)[..., 0]


def triangle(values: Array, radius: float) -> Array:
    """Smooth with a triangle that reaches about `radius` samples to each side.

    The ends are mirrored, which keeps constants and makes the operator its own adjoint.
    """
    width = 2 * int(radius / 2) + 1
    once = ndimage.uniform_filter1d(values, width, mode="reflect")
    return ndimage.uniform_filter1d(once, width, mode="reflect")


def local_power(values: Array, width: float) -> Array:
    """The mean square over so many samples."""
    return np.maximum(ndimage.uniform_filter1d(np.square(values, dtype=np.float64), round(width)), 0)


def widening_average(values: Array, radii: Array) -> Array:
    """Smooth twice with a box whose radius changes from sample to sample."""
    index = np.arange(values.shape[-1])
    first, end = (np.clip(edge, 0, len(index)).astype(int) for edge in (index - radii, index + radii + 1))
    for _ in range(2):
        sums = np.cumsum(np.insert(values, 0, 0, axis=-1), axis=-1)
        values = (sums[..., end] - sums[..., first]) / (end - first)
    return values


def local_polynomial(values: Array, weights: Array, width: float, degree: int = 2) -> Array:
    """Smooth one curve by a weighted polynomial through each Gaussian neighbourhood, which holds even at the ends."""
    places, orders = np.arange(-int(4 * width) - 1, int(4 * width) + 2) / width, np.arange(degree + 1)
    kernels = [np.exp(-(places**2) / 2) * places**order for order in range(2 * degree + 1)]
    sums = [ndimage.correlate1d([weights, weights * values], kernel, mode="constant") for kernel in kernels]
    moments, right = np.stack(sums, axis=-1)
    normal = moments[:, np.add.outer(orders, orders)] + 1e-9 * np.eye(len(orders))
    return np.linalg.solve(normal, right[:, orders, None])[:, 0, 0]


def ramp(position: Array) -> Array:
    """A half cosine from 0 at position 0 to 1 at position 1, constant outside."""
    values = np.asarray(np.clip(position, 0.0, 1.0))
    rising = (values > 0) & (values < 1)  # in a mute these are few, and the sine is slow
    values[rising] = np.sin(np.pi / 2 * values[rising]) ** 2
    return values[()]


def cubic_weights(t: Array) -> tuple[Array, ...]:
    """Of the samples at −1, 0, 1 and 2, for the value at t between 0 and 1."""
    return -t * (t - 1) * (t - 2) / 6, (t * t - 1) * (t - 2) / 2, -t * (t + 1) * (t - 2) / 2, t * (t * t - 1) / 6


def signed_lags(count: int) -> Array:
    """The lag of each sample of a circular correlation."""
    return (np.arange(count) + count // 2) % count - count // 2


def short_lags(count: int, reach: float) -> Array:
    """A window on circular lags: 1 out to half of `reach`, 0 beyond `reach`."""
    return ramp(2 - 2 * np.abs(signed_lags(count)) / reach)


def hilbert(values: Array) -> Array:
    """The Hilbert transform, free of wrap-around. Its adjoint is its negative."""
    count = values.shape[-1]
    size = fast_length(2 * count)
    return fft.irfft(-1j * fft.rfft(values, size))[..., :count]


def envelope(values: Array) -> Array:
    """The magnitude of the analytic signal."""
    return np.hypot(values, hilbert(values))


def peak(values: Array) -> float:
    """The largest magnitude, or 1 for silence: what to divide by before squaring in single precision."""
    return float(np.abs(values).max() if np.iscomplexobj(values) else max(values.max(), -float(values.min()))) or 1.0


def in_single(values: Array, scale: float | Array) -> Array:
    """Divided by their `peak`, in single precision."""
    return (values / scale).astype(np.float32, copy=False)


def block_sums(values: Array, step: int) -> Array:
    """The last block may be short."""
    end = values.shape[-1] // step * step
    # A product is much faster than a sum over so short an axis, but BLAS can flag its own idle lanes as invalid.
    with np.errstate(invalid="ignore"):
        sums = values[..., :end].reshape(*values.shape[:-1], end // step, step) @ np.ones(step, values.dtype)
    return sums if end == values.shape[-1] else np.concatenate([sums, values[..., end:].sum(-1, keepdims=True)], -1)


def from_blocks(values: Array, step: int, samples: int) -> Array:
    """Interpolate rows of values at the centres of blocks back to all the samples."""
    padded, share = np.hstack([values[:, :1], values, values[:, -1:]]), np.arange(step, dtype=values.dtype) / step
    with np.errstate(invalid="ignore"):
        fine = np.stack([padded[:, :-1], np.diff(padded)], axis=-1) @ np.array([np.ones_like(share), share])
    return fine.reshape(len(values), -1)[:, step - step // 2 :][:, :samples]


def _sine(samples: int) -> Array:
    """Its square and that of its half-way shift sum to 1."""
    return np.sin(np.pi * (np.arange(samples) + 0.5) / samples).astype(np.float32)


def to_frames(traces: Array, samples: int, padded_to: int | None = None) -> Array:
    """The spectra of half-overlapping windows of so many samples, as trace by window by frequency."""
    hop = samples // 2
    padded = np.pad(traces, ((0, 0), (hop, hop + -traces.shape[1] % hop)))
    return fft.rfft(np.lib.stride_tricks.sliding_window_view(padded, samples, 1)[:, ::hop] * _sine(samples), padded_to)


def from_frames(spectra: Array, samples: int) -> Array:
    pieces = fft.irfft(spectra)
    first, second = np.split(pieces * _sine(pieces.shape[-1]), 2, axis=-1)
    return (second[:, :-1] + first[:, 1:]).reshape(len(pieces), -1)[:, :samples]


def prediction_error_filter(spectrum: Array, order: int, white: float) -> Array:
    """The minimum-phase filter that turns this power spectrum white, with unit output power (Levinson)."""
    autocorrelation = fft.irfft(spectrum)[: order + 1]
    autocorrelation[0] *= 1 + white
    coefficients = linalg.solve_toeplitz(autocorrelation, np.eye(1, order + 1)[0])
    return coefficients / np.sqrt(coefficients[0])


def minimum_phase(log_amplitudes: Array) -> Array:
    """The complex log spectrum of the minimum-phase filter with this log amplitude (Kolmogorov's method)."""
    cepstrum = fft.irfft(log_amplitudes)
    folding = 1.0 + np.sign(signed_lags(cepstrum.shape[-1]))
    folding[len(folding) // 2] = 1
    return fft.rfft(cepstrum * folding)


def dominant_period(values: Array) -> float:
    """In samples: that of the sinusoid with the same correlation between neighbours, up to an eighth of a trace."""
    correlation = float(np.sum(values[..., 1:] * values[..., :-1]) / np.sum(values * values))
    return float(min(2 * np.pi / np.arccos(np.clip(correlation, -1, 0.99999)), max(2, values.shape[-1] / 8)))


def unit_rows(values: Array) -> Array:
    """Each row over its norm, so that the product of two is their correlation. A row of zeros stays so."""
    return values / (np.linalg.norm(values, axis=-1, keepdims=True) + 1e-30)


def tents(positions: Array, centres: Array) -> Array:
    """A triangular window about each centre, at these positions. The windows add up to 1 everywhere."""
    return np.array([np.interp(positions, centres, row) for row in np.eye(len(centres))])


def onset_of(series: Array) -> tuple[int, float]:
    """The sample and the sign at which a wavelet or a filter starts.

    They are those of its best correlation with the wavelet of minimum phase that has its spectrum and starts positive.
    """
    spectrum = fft.rfft(series, 4 * len(series))
    phase = minimum_phase(np.log(np.abs(spectrum) + ONSET_PREWHITENING * np.abs(spectrum).max() + 1e-30)).imag
    correlation = fft.irfft(spectrum * np.exp(-1j * phase), 16 * len(series))
    best = int(np.abs(correlation).argmax())
    return round(best / 4) if best < 4 * len(series) else 0, float(np.sign(correlation[best]))


def summits(curves: Array) -> tuple[Array, Array]:
    """The place of each row's highest inner sample, refined by a parabola through its neighbours; and its height."""
    top = 1 + curves[:, 1:-1].argmax(axis=1)
    before, at, after = (curves[np.arange(len(curves)), top + step].astype(float) for step in (-1, 0, 1))
    return top + np.clip((before - after) / np.minimum(2 * (before - 2 * at + after), -1e-30), -1, 1), at


def best_path(scores: Array, rise_cost: float, fall_cost: float, most_cost: float = np.inf) -> Array:
    """The column on each row that gives the greatest sum of scores, less the costs of moving (Viterbi's algorithm).

    Each column by which the path rises or falls from one row to the next has its cost, but no jump costs more than
    `most_cost`. Since the costs are linear, a running maximum finds the best way into every column at once.
    """
    columns, totals = np.arange(scores.shape[1]), scores.astype(float)
    rising, falling = rise_cost * columns, fall_cost * columns
    for before, row in pairwise(totals):
        from_below = np.maximum.accumulate(before + rising) - rising
        from_above = np.maximum.accumulate((before - falling)[::-1])[::-1] + falling
        row += np.maximum(np.maximum(from_below, from_above), before.max() - most_cost)
    path = [totals[-1].argmax()]
    for row in totals[-2::-1]:
        costs = np.maximum(rising[path[-1]] - rising, falling - falling[path[-1]])
        path.append((row - np.minimum(costs, most_cost)).argmax())
    return np.array(path[::-1])


def passband(frequencies: Array, flo: float | None, fhi: float | None) -> Array:
    """Zero phase, and half amplitude at each corner. The ramps span ±25% of flo and ±10% of fhi."""
    gain = np.ones(len(frequencies))
    if flo:
        gain *= ramp(0.5 + 2 * (frequencies / flo - 1))
    if fhi:
        gain *= ramp(0.5 - 5 * (frequencies / fhi - 1))
    return gain


def mid_band_gain(response: Array, band: Array) -> float:
    """The geometric mean of a filter's gain, mostly over the middle of its band. The filter is scaled to make it 1.

    The rms of the traces would be a poor guide. A spike, hum, or swell at the edge of the band can be most of it.
    """
    weights = band * np.sin(np.pi * np.cumsum(band) / (band.sum() + 1e-30)) ** 2 + 1e-30
    return float(np.exp(np.average(np.log(np.abs(response) + 1e-30), weights=weights)))


def all_pass(omega: Array, centre: float, decay: float) -> Array:
    """The anticausal section that turns the inverse of a pair of minimum-phase zeros into that of their mirror."""
    zeros = np.prod([1 - np.exp(-decay - 1j * (omega + side * centre)) for side in (1, -1)], axis=0)
    return zeros / zeros.conj()


def resampled_spectrum(spectrum: Array, count: int) -> Array:
    """On so many frequencies from zero to Nyquist."""
    return np.interp(np.linspace(0, 1, count), np.linspace(0, 1, len(spectrum)), spectrum)
