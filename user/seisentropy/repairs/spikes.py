"""Find spikes and bursts: events that are far louder than anything which the channels beside them hold near that time.

A wave reaches neighbouring channels at nearly the same time and strength. So a first break, a bright spot or a
diffraction is no spike, however loud it is. That reasoning fails where the channels do not share their events, as in a
model whose traces are independent, or an image of points. There a spike must outgrow the largest events of the other
traces, and it must have power near the Nyquist frequency, which no wave has after the recorder's anti-alias filter.
"""

import numpy as np

from seisentropy.core.blocks import Traces, by_blocks
from seisentropy.core.checks import Array
from seisentropy.core.deferred import ndimage
from seisentropy.core.signals import block_sums
from seisentropy.repairs.links import share_their_events

LONELY = 6.0  # times the amplitude of the neighbours. On clean field shots it stays under 4
HOPELESS = 100.0  # the same for a burst that leaves no signal. A weaker one is left to the separation of noise
WILD = 10.0  # times the peak of the median trace. The peaks of a sparse reflectivity differ by up to half of that
MOVEOUT = 5  # blocks, of about a period each, by which an event may move from one channel to the next
FEWEST_NEIGHBOURS, FEWEST_BLOCKS = 7, 16
NEAR_NYQUIST = np.hanning(19) * (-1.0) ** np.arange(19)  # a filter that passes the top fifth of the frequencies
SHARP = 0.1  # an event's level through that filter over its usual level. A lone sample has 1, and a wavelet 0.03


def loneliness(levels: Array, reach: int, is_cautious: bool) -> Array:
    """Each level over the second largest on the two channels to either side, within so many cells of time.

    Axis 0 is the channel, and axis 1 time. The largest neighbour is passed over, since a fault may hit two channels.
    A channel that is loud throughout is compared as if it were not. A reach that spans several events hides some of
    that loudness, so a cautious comparison judges it from cells of the same time.
    """
    # Nothing stands out from rounding errors, and little from a silence, which may be a mute or lie below the last bit.
    floors = np.float32(_usual_peak(levels) + 1e-15) * np.where(levels > 0, np.float32(1e-5), np.float32(1e-2))
    padded = np.pad(levels + floors, [(5, 5)] + [(0, 0)] * (levels.ndim - 1), "reflect")
    beside, far = _second_largest(padded, reach)
    # Towards the source the amplitude rises ever faster, and the neighbours show that too.
    ratios = levels / (beside * np.maximum(beside / np.maximum(far[:-10], far[10:]), 1) ** 2)
    if ratios.max() > LONELY:
        steady = levels / _second_largest(padded, 0)[0] if is_cautious else ratios
        ratios /= np.median(steady[:, :: 1 + ratios.shape[1] // 32], axis=1, keepdims=True).clip(1, HOPELESS)
    return ratios


def _second_largest(padded: Array, reach: int) -> tuple[Array, Array]:
    """Among the four neighbours of each channel. Also the padded levels, widened by twice the reach."""
    near = _widened(padded, reach)
    far = _widened(near, reach)
    left, right = (near[4:-6], far[3:-7]), (near[6:-4], far[7:-3])
    of_the_larger = np.minimum(np.maximum(*left), np.maximum(*right))
    return np.maximum(of_the_larger, np.maximum(np.minimum(*left), np.minimum(*right))), far


def _usual_peak(levels: Array) -> float:
    """Of the median trace. Each may have a spike, so a peak counts as no more than a few times the sixth largest."""
    largest = np.sort(levels.reshape(len(levels), -1))[:, -6:]
    peaks = np.where(largest[:, 0] > 0, np.minimum(largest[:, -1], 5 * largest[:, 0]), largest[:, -1])
    return float(np.quantile(peaks, 0.5, method="lower")) + 1e-20


def _widened(levels: Array, reach: int) -> Array:
    """The largest level within so many cells of time. This is several times as quick as scipy's filter."""
    widened = levels.copy()
    for shift in range(1, reach + 1):
        np.maximum(widened[:, shift:], levels[:, :-shift], out=widened[:, shift:])
        np.maximum(widened[:, :-shift], levels[:, shift:], out=widened[:, :-shift])
    return widened


def find_bursts(traces: Traces, period: float) -> Array:
    """The samples that may hold spikes or bursts, to keep out of a design. `period` is the signal's, in samples."""
    block = max(4, round(period))
    is_loud = _widened(_compared(traces, block, is_cautious=False)[1] > LONELY, 3)
    return np.repeat(is_loud, block, axis=1)[:, : traces.shape[1]]


def find_spikes(traces: Array, period: float) -> Array:
    """Only the samples that are lost: those of spikes, and of bursts that drown the signal."""
    block, spikes = round(period), np.zeros(traces.shape, bool)
    levels, ratios = _compared(traces, block, is_cautious=True)
    for row in np.flatnonzero((ratios > LONELY).any(axis=1)):
        loud = ndimage.binary_propagation(ratios[row] > LONELY, mask=ratios[row] > LONELY / 3)
        for (blocks,) in ndimage.find_objects(ndimage.label(loud)[0]):
            window = slice(max(blocks.start * block - 1, 0), blocks.stop * block + 1)
            is_wild = _wild_samples(traces[row], window, np.min(levels[row, blocks] / ratios[row, blocks]))
            if is_wild.sum() <= block or ratios[row, blocks].max() > HOPELESS:
                spikes[row, window] |= is_wild
    return spikes


def _compared(traces: Traces, block: int, is_cautious: bool) -> tuple[Array, Array]:
    """The level of each block, and how far it stands out.

    The levels are those of second differences, in which a spike stands out from a band-limited signal.
    """

    def levels_of(some: Array) -> Array:
        rough = np.zeros_like(some)
        rough[:, 1:-1] = np.diff(some, 2)
        if not some.all():  # the edge of a mute is no spike
            rough[:, 1:-1] *= (some[:, :-2] == 0) == (some[:, 2:] == 0)
        return np.sqrt(block_sums(rough * rough, block))

    def near_nyquist(some: Array) -> Array:
        filtered, reach = ndimage.correlate1d(some, NEAR_NYQUIST), len(NEAR_NYQUIST) // 2
        filtered[:, :reach] = filtered[:, -reach:] = 0  # an event that the record cuts short is sharp too
        return np.sqrt(block_sums(filtered * filtered, block))

    levels = by_blocks(levels_of, traces)
    ratios, is_live = np.zeros_like(levels), levels.any(axis=1)
    if levels.shape[1] < FEWEST_BLOCKS:
        return levels, ratios
    if is_live.sum() >= FEWEST_NEIGHBOURS:
        ratios[is_live] = loneliness(levels[is_live], MOVEOUT, is_cautious)
        if (found := ratios > LONELY).any():
            wildness = levels * (LONELY / WILD / _usual_peak(levels[is_live]))
            if (are_independent := not share_their_events(traces)) and wildness.max() <= LONELY:
                return levels, wildness
            # Two spikes may hide a third between them.
            ratios[is_live] = np.maximum(ratios[is_live], loneliness((levels * ~found)[is_live], MOVEOUT, is_cautious))
            if are_independent:
                ratios = np.minimum(ratios, wildness)
                ratios *= _widened(by_blocks(near_nyquist, traces), 1) > SHARP * _widened(levels, MOVEOUT)
    else:  # then a spike must far outgrow the rest of its own trace
        others = WILD**2 * np.sort(levels, axis=1)[:, -6:-5]
        np.divide(LONELY * levels, others, out=ratios, where=others > 1e-12)
    return levels, ratios


def _wild_samples(trace: Array, window: slice, allowed: float) -> Array:
    """From the first to the last sample of the window that departs from the level around it by more than is allowed."""
    width = window.stop - window.start
    around = trace[max(window.start - width, 0) : window.stop + width]
    departures, swing = np.abs(trace[window] - np.median(around)), np.quantile(np.abs(around - np.median(around)), 0.6)
    is_wild = departures >= min(max(2 * allowed, 4 * swing), departures.max() / 2, HOPELESS * allowed)
    return np.maximum.accumulate(is_wild) & np.maximum.accumulate(is_wild[::-1])[::-1]
