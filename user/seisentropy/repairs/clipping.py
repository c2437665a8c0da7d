"""Find the samples that a recorder has clipped, and undo the compression of those that it clipped softly.

A digitiser's limit shows as flat tops, on which samples have exactly the largest value of their trace.

An amplifier saturates gradually. It is taken to turn x into y = x / (1 + |x/L|^p)^(1/p), where L is its limit and p the
hardness of its knee. Saturation spreads a wave's energy over all frequencies, which raises the entropy of the
prediction error. So the curve is the one whose inverse gives the least entropy, if that is clearly less than without a
curve.
"""

from itertools import product

import numpy as np

from seisentropy.core.blocks import evenly
from seisentropy.core.checks import Array
from seisentropy.core.deferred import ndimage
from seisentropy.core.signals import peak
from seisentropy.repairs.gaps import error_power, prediction_error, whitening_filter
from seisentropy.repairs.record import LOUDEST

TIE = 1e-5  # share of the limit within which samples count as equal. IBM floats round to a tenth of that
FEWEST_LEVELS = 30  # of integers. With fewer, the largest value ties by chance
MOST_CLIPPED = 0.3  # share of a trace. Beyond it too little is left to restore it from, as in a record of signs alone
KNEES = (2.0, 2.7, 4.0, 8.0)  # the hyperbolic tangent is close to 2.7
HEADROOMS = (1.001, 1.01, 1.04, 1.15)  # the limit over the largest sample
SATURATED = 0.97  # share of the largest sample, above which the inverse curve would raise the noise too much
UNCOMPRESSED = 0.25  # share of the limit, below which no curve changes a sample by more than 3%
# Of log likelihood, for each sample that the curve changes and for all. Any curve lifts loud events out of their noise,
# and that alone gains up to 0.16 a sample. Saturated field shots gain 0.6 or more.
LEAST_GAIN, LEAST_TOTAL_GAIN = 0.2, 50.0
PILED_UP = 0.35  # samples in the top 15% of the range, over those in the next. Unclipped, they are rarer
TRIED_TRACES, FEWEST_SAMPLES = 32, 5000


def at_the_limit(traces: Array) -> Array:
    """The samples on flat tops, and those of other traces that reach the same limit."""
    clipped = np.zeros(traces.shape, bool)
    for sign, tops in ((1, traces.max(axis=1)), (-1, -traces.min(axis=1))):
        at_top = traces >= (tops * (1 - TIE))[:, None] if sign > 0 else traces <= (tops * (TIE - 1))[:, None]
        counts = np.count_nonzero(at_top, axis=1)
        limits = []
        for row in np.flatnonzero((counts > 2) & (tops > 0) & (tops < LOUDEST)):
            # Coarse integers tie too, but then the values just below the largest are commoner than it is.
            just_below = np.count_nonzero(sign * traces[row] >= 0.9 * tops[row]) - counts[row]
            is_flat = (at_top[row, 1:] & at_top[row, :-1]).any()
            is_fine = np.abs(traces[row, traces[row] != 0]).min() < tops[row] / FEWEST_LEVELS
            if is_flat and is_fine and counts[row] > just_below:
                limits.append(tops[row])
        clipped |= at_top & np.isclose(tops[:, None], limits, TIE, 0).any(axis=1, keepdims=True)
    return clipped


def around_flat_tops(traces: Array, period: float) -> Array:
    """The corners of a flat top are as sharp as spikes. But a sample far beyond the limit is no such corner."""
    flat_tops = ndimage.minimum_filter1d(at_the_limit(traces), 2)
    return np.abs(traces) < 2 * ndimage.maximum_filter1d(np.abs(traces) * flat_tops, 1 + 4 * round(period))


def find_clipping(traces: Array, live: Array, period: float) -> tuple[Array, Array]:
    """The traces without their compression, and which samples are known only to be at least as large as they are."""
    clipped, curve = at_the_limit(traces), soft_curve(traces, live, period)
    clipped[np.count_nonzero(clipped, axis=1) >= MOST_CLIPPED * traces.shape[1]] = False
    if curve is None:
        return traces, clipped
    top, magnitudes = SATURATED * peak(traces), np.abs(traces)
    restored = _expanded(traces.clip(-top, top), *curve).astype(np.float32)
    return np.where(magnitudes > 0.1 * top, restored, traces), clipped | (magnitudes > top)


def _expanded(traces: Array, limit: float, knee: float) -> Array:
    return traces / (1 - (np.abs(traces, dtype=float) / limit) ** knee) ** (1 / knee)


def soft_curve(traces: Array, live: Array, period: float) -> tuple[float, float] | None:
    """The limit and the knee, if the gather was clipped softly."""
    tops = np.maximum(traces.max(axis=1), -traces.min(axis=1))
    largest = float(tops.max())
    # Saturation makes the loudest traces equally loud.
    if np.count_nonzero(tops > 0.9 * largest) < 3 or traces.size < FEWEST_SAMPLES:
        return None
    rows = evenly(np.flatnonzero(tops > 0.6 * largest), TRIED_TRACES)
    loud = traces[rows]
    below, near_the_top = np.histogram(np.abs(loud[np.abs(loud) > 0.7 * largest]) / largest, [0.7, 0.85, 1])[0]
    if near_the_top < PILED_UP * below:
        return None
    some = evenly(np.arange(len(traces)), TRIED_TRACES)
    error_filter = whitening_filter(
        traces[some], live[some] & (np.abs(traces[some]) < UNCOMPRESSED * largest), 8 * period
    )
    judged = ~ndimage.maximum_filter1d(np.abs(loud) > 0.9 * largest, 1 + 2 * round(period / 2))
    changed = np.count_nonzero(judged & (np.abs(loud) > UNCOMPRESSED * largest))

    def entropies(samples: Array, slopes: Array | float = 1.0) -> Array:
        """That of the recorded samples under a curve, and the part of it that is due to the spectrum's shape."""
        errors = np.log(error_power(prediction_error(samples, error_filter), period)) / 2
        references = np.broadcast_arrays(np.log(slopes), np.log(error_power(samples, period)) / 2)
        return np.sum(errors - references, axis=(1, 2), where=judged)

    def gains(limit: float, knee: float) -> Array:
        samples = _expanded(loud, limit, knee)
        return as_recorded - entropies(samples, (1 + (np.abs(samples) / limit) ** knee) ** (1 + 1 / knee))

    as_recorded = entropies(loud)
    if gains(largest * HEADROOMS[-1], KNEES[1]).min() < 0:  # the quick answer for clean data
        return None
    curve = max(product([largest * each for each in HEADROOMS], KNEES), key=lambda curve: gains(*curve)[0])
    # A curve can also make Gaussian noise look sharper, but it does not narrow the spectrum of that.
    return curve if gains(*curve).min() > max(LEAST_GAIN * changed, LEAST_TOTAL_GAIN) else None
