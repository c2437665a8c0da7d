"""Keep a filter from drawing events that were not recorded, above all into the water.

A loud first arrival comes out of a filter as a copy of that filter. If the arrival has a wavelet of its own, any
filter that suits the reflections does that. Even if not, the filter's errors, forty decibels down, can be louder
than the reflections. The copy is an echo below the arrival, and a precursor above it.

Under a short AGC no event is louder than another, so none can leak. Filtering the traces under such an AGC, and
taking the AGC off again, therefore shows the power that belongs at each time. The output x is allowed a few times
that power. The filter is then changed by the δ that minimises

    Σ (δ ∗ y + x − target)² / max(local power of x, allowed power),

where y is the input, and the target is x, shrunk where it is too loud. If nothing is too loud, δ is zero. The result
is still one linear filter, the same for all the traces.

`precursors=n` is another matter. It silences the side lobes that a pulse of zero phase has in the water, above the
seafloor. This is a kind of top mute, and is done only on request. A filter that did it would distort every reflection,
since a pulse without those side lobes no longer has zero phase. Unlike a plain mute it spares what was recorded there,
such as the direct wave: it takes away only what the filter carried up from below.
"""

from functools import partial

import numpy as np

from seisentropy.core.blocks import row_blocks
from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft, ndimage, sparse_linalg
from seisentropy.core.signals import Waveform, dominant_period, fast_length, local_power, power, ramp, triangle
from seisentropy.core.traces import convolve, distance_to_cuts, live_samples
from seisentropy.decon.design import Design, spectrum_at
from seisentropy.decon.gather import Gather

ALLOWED = 4.0  # times the power that belongs at a time. Good filters reach about that by chance
MASKED = 0.1  # of the power of a later reflection; what is weaker would not be taken for a reflector
MASKED_ABOVE = 0.01  # the same above the loudest arrival, where the eye expects silence
ARRIVAL_PERIODS = 3  # from the peak of an arrival to its end
NEGLIGIBLE = 2e-3  # share of the samples. So many are too loud by chance, and no filter changes that
FADED = 1 / 3  # of the lags on each side. In a filter of the usual length, that is about its longest period
STEPS = 20  # of conjugate gradients. The few loud lags are found first


def faded(coefficients: Array, lags: range) -> Array:
    """Towards both ends, since a loud arrival would draw the abrupt end of a filter as a flat reflector."""
    ends = np.where(np.array(lags) < 0, lags.start - 1, lags.stop)
    return coefficients * ramp((1 - np.array(lags) / ends) / FADED)


def without_echoes(coefficients: Array, lags: range, traces: Array, passes: int = 3) -> Array:
    """The coefficients at these lags, for a sample of the traces. Each pass takes an echo down by some 20 dB."""
    recorded, samples = traces[traces.any(axis=1)], traces.shape[1]
    live, traces = live_samples(recorded), recorded / np.abs(recorded).max(axis=1, keepdims=True)
    period, size = dominant_period(traces), fast_length(samples + len(lags))
    until_cut = distance_to_cuts(live)[1].astype(np.float32)
    traces = traces * ramp(until_cut / (4 * period))  # the cut at the end is no event

    spectrum = partial(spectrum_at, lags, size=size)
    envelope = np.sqrt(ndimage.maximum_filter1d(local_power(traces, period), round(period) + 1) + 1e-12, dtype="f4")
    spectra = fft.rfft([traces, traces / envelope], size)
    output, levelled = fft.irfft(spectra * spectrum(coefficients).astype(np.complex64))[..., :samples]
    actual, belonging = local_power(output, 2 * period), local_power(levelled, 2 * period) * envelope**2
    is_later = np.arange(samples) > np.abs(traces).argmax(axis=1, keepdims=True) + ARRIVAL_PERIODS * period
    still_to_come = np.maximum.accumulate((belonging * is_later)[:, ::-1], axis=1)[:, ::-1]
    masked = np.where(is_later, MASKED, MASKED_ABOVE) * still_to_come
    greater = np.maximum(actual, allowed := ALLOWED * belonging + masked + 1e-12 * actual.max() + 1e-30)
    gain = (live * (until_cut > 4 * period) / np.sqrt(greater)).astype(np.float32)
    too_loud = output * (1 - allowed / greater) * gain
    if np.mean(too_loud**2) < NEGLIGIBLE or passes == 0:
        return coefficients

    design = Design(spectra[0], gain, gain)
    # The normal equations are nearly a Toeplitz matrix, scaled at the lags where loud events meet quiet zones.
    by_lag = fft.irfft((fft.rfft(gain**2, size) * fft.rfft(traces**2, size).conj()).sum(axis=0))[lags]
    scales = np.maximum(by_lag, 1e-6 * by_lag.max() + 1e-30) ** -0.5
    colour = triangle(power(spectra[0]).mean(axis=0), size / len(lags))

    def normal(change: Array) -> Array:
        return fft.irfft(design.correlate(design.output(spectrum(change))))[lags] + 1e-3 * change / scales.max() ** 2

    def nearly_inverse(values: Array) -> Array:
        return scales * fft.irfft(spectrum(scales * values) / (colour / (colour.mean() + 1e-30) + 0.01))[lags]

    right_side = fft.irfft(design.correlate(too_loud))[lags]
    matrix, inverse = (sparse_linalg.LinearOperator((len(lags),) * 2, x, dtype=float) for x in (normal, nearly_inverse))
    change = sparse_linalg.cg(matrix, right_side, rtol=0.01, maxiter=STEPS, M=inverse)[0]
    return without_echoes(coefficients - change, lags, recorded, passes - 1)


# `precursors=n`: silence the side lobes that a pulse of zero phase has in the water, above the seafloor.

NEIGHBOURS = 15  # traces that agree on the time of the loudest arrival
MAIN_LOBE = 0.33  # of an output trace's peak. The negative side lobes of a hard seafloor can have nearly twice that


def quiet_the_water(output: Array, gather: Gather, filters: Waveform) -> None:
    """In place, above the first loud arrival, which at sea is the seafloor unless the direct wave is louder.

    It is picked on the output, since a filter that brings reflections to their true time moves them up.
    """
    for block in (block for block in row_blocks(output.shape) if output[block].any()):
        traces, period = gather.channels.balanced[block], dominant_period(output[block])
        # A direct wave of about the threshold's size would be picked on some traces only, so early times count less.
        loudest = ndimage.median_filter(np.abs(traces).argmax(axis=1), NEIGHBOURS, mode="mirror")[:, None]
        gained = output[block] * np.minimum(np.arange(traces.shape[1]) / np.maximum(loudest, 1), 1) ** 2
        lobes = np.minimum(_first_above(gained, MAIN_LOBE), _first_above(-gained, 2 * MAIN_LOBE))
        # Beyond about 45° the head waves and the reflections cross, and there is no one first arrival.
        apex = np.min(ndimage.median_filter(lobes[traces.any(axis=1), 0], 5, mode="mirror"))
        share = ramp((1.7 - lobes / max(apex, 1)) / 0.3) * gather.live[block]
        after = 4 * (np.arange(traces.shape[1]) - lobes) / period + 2  # in quarters of a period, from the onset
        own = filters.samples[block] if len(filters.samples) > 1 else filters.samples
        carried = convolve(traces * (after >= -2), gather.live[block], own, filters.origin, predict=False)[:]
        output[block] -= carried * (1 - ramp(after)) * share


def _first_above(traces: Array, share: float) -> Array:
    return (traces <= share * np.abs(traces).max(axis=1, keepdims=True)).cumprod(axis=1).sum(axis=1, keepdims=True)
