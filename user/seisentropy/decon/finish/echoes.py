"""Design the filter so that it draws no event that was not recorded.

A loud first arrival comes out of a filter as a copy of that filter. If the arrival has a wavelet of its own, any
filter that suits the reflections does that. Even if not, the filter's errors, forty decibels down, can be louder than
the reflections. The copy is an echo below the arrival, and a precursor above it.

Under a short AGC no event is louder than another, so none can leak. Filtering the traces under such an AGC, and taking
the AGC off again, therefore shows the power that belongs at each time. The output x is allowed a few times that power.
The filter is then changed by the δ that minimises

    Σ (δ ∗ y + x − target)² / max(local power of x, allowed power),

where y is the input, and the target is x, shrunk where it is too loud. If nothing is too loud, δ is zero. The result
is still one linear filter, the same for all the traces.
"""

import numpy as np

from seisentropy.checks import Array
from seisentropy.decon.prepare.design_set import Design
from seisentropy.deferred import fft, ndimage, sparse_linalg
from seisentropy.mutes import distance_to_cuts, live_samples
from seisentropy.signals import dominant_period, fast_length, local_power, power, ramp, triangle

Q = dict(allowed=4.0, masked=0.03, strict=0.001, it=20, on=1, dil=1.0, rounds=1)


def without_echoes(coefficients: Array, lags: range, traces: Array, is_strict: bool) -> Array:
    """The coefficients at these lags, for a sample of live traces. If strict, even a faint precursor counts."""
    live, samples = live_samples(traces), traces.shape[1]
    traces = traces / np.abs(traces).max(axis=1, keepdims=True)
    period, size = dominant_period(traces), fast_length(samples + len(lags))
    until_cut = distance_to_cuts(live)[1].astype(np.float32)
    traces = traces * ramp(until_cut / (4 * period))  # the cut at the end is no event
    counted = live & (until_cut > 4 * period)
    if not Q["on"] or not counted.any():
        return coefficients

    def spectrum(values: Array) -> Array:
        return fft.rfft(np.roll(np.pad(values, (0, size - len(values))), lags.start))

    spectra, response = fft.rfft(traces, size), spectrum(coefficients).astype(np.complex64)
    envelope = np.sqrt(ndimage.maximum_filter1d(local_power(traces, period), round(Q["dil"] * period) + 1) + 1e-12)
    output = fft.irfft(spectra * response)[:, :samples]
    levelled = fft.irfft(fft.rfft((traces / envelope).astype(np.float32), size) * response)[:, :samples]
    actual = local_power(output, 2 * period)
    belonging = local_power(levelled, 2 * period) * envelope**2
    reflections = np.minimum(actual, np.quantile(actual[:, :: round(period)], 0.9, axis=1, keepdims=True))
    still_to_come = np.maximum.accumulate(reflections[:, ::-1], axis=1)[:, ::-1]
    allowed = Q["allowed"] * belonging + Q["strict" if is_strict else "masked"] * still_to_come + 1e-20
    excess = np.maximum(1 - allowed / np.maximum(actual, 1e-20), 0) * counted
    if not excess.any():
        return coefficients

    gain = (counted / np.sqrt(np.maximum(actual, allowed))).astype(np.float32)
    design = Design(spectra, gain, gain)
    # The diagonal of the normal equations varies with lag as the loud events meet the quiet zones.
    by_lag = fft.irfft((fft.rfft(gain**2, size) * fft.rfft(traces**2, size).conj()).sum(axis=0))[lags]
    scales = np.maximum(by_lag, 1e-6 * by_lag.max()) ** -0.5
    colour = triangle(power(spectra / np.linalg.norm(traces, axis=1, keepdims=True)).mean(axis=0), size / len(lags))
    colour = colour + 0.01 * colour.mean()

    def normal(change: Array) -> Array:
        return fft.irfft(design.correlate(design.output(spectrum(change))))[lags] + 1e-3 * by_lag.min() * change

    def nearly_inverse(values: Array) -> Array:
        return scales * fft.irfft(spectrum(scales * values) / colour)[lags]

    matrix, inverse = (sparse_linalg.LinearOperator((len(lags),) * 2, x, dtype=float) for x in (normal, nearly_inverse))
    right_side = fft.irfft(design.correlate(output * excess * gain))[lags]
    return coefficients - sparse_linalg.cg(matrix, right_side, rtol=0.01, maxiter=Q["it"], M=inverse)[0]
