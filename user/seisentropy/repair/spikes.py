"""Find spikes and bursts: events that are far louder than anything which the channels beside them hold near that time.

A wave reaches neighbouring channels at nearly the same time and strength. So a first break, a bright spot or a
diffraction is no spike, however loud it is. That reasoning fails where the channels do not share their events, as in a
model whose traces are independent. There a spike must outgrow the largest events of the other traces.
"""

import numpy as np

from seisentropy.core.blocks import Traces, by_blocks
from seisentropy.core.checks import Array
from seisentropy.core.deferred import ndimage
from seisentropy.core.signals import block_sums

LONELY = 6.0  # times the amplitude of the neighbours. On clean field shots it stays under 4
WILD = 10.0  # times the peak of the median trace. The peaks of a sparse reflectivity differ by up to half of that
HOPELESS = 100.0  # the same for a burst under which no signal is left. A weaker one is left to the separation of noise
SHARED = 2.0  # times the neighbours' amplitude, within which the largest events of most traces must lie
MOVEOUT = 5  # blocks, of about a period each, by which an event may move from one channel to the next
FEWEST_NEIGHBOURS, FEWEST_BLOCKS = 5, 16


def beside(levels: Array, reach: int) -> Array:
    """The second largest level on the two channels to either side, within so many cells of time.

    Axis 0 is the channel, and axis 1 time. The largest level is passed over, since a fault may hit two channels.
    """
    near = ndimage.maximum_filter1d(levels, 2 * reach + 1, axis=1)
    far = ndimage.maximum_filter1d(near, 2 * reach + 1, axis=1)
    padding = [(2, 2)] + [(0, 0)] * (levels.ndim - 1)
    near, far = np.pad(near, padding, "reflect"), np.pad(far, padding, "reflect")
    left, right = (near[1:-3], far[:-4]), (near[3:-1], far[4:])
    of_the_larger = np.minimum(np.maximum(*left), np.maximum(*right))
    return np.maximum(of_the_larger, np.maximum(np.minimum(*left), np.minimum(*right)))


def loneliness(levels: Array, reach: int) -> Array | None:
    """Each level over those beside it, or None if the channels do not share their events.

    A channel that is louder than its neighbours throughout is compared as if it were not.
    """
    if len(levels) < FEWEST_NEIGHBOURS or not np.median(levels[:: 1 + len(levels) // 24]) > 0:
        return None
    ratios = levels / (beside(levels, reach) + 1e-20)
    ratios /= np.median(ratios[:, :: 1 + ratios.shape[1] // 32], axis=1, keepdims=True).clip(1, HOPELESS)
    at_peaks = np.take_along_axis(ratios, levels.argmax(axis=1, keepdims=True), axis=1)
    return ratios if np.quantile(at_peaks, 0.6) < SHARED else None


def find_bursts(traces: Traces, period: float) -> Array:
    """The samples in and around all spikes and bursts. `period` is about that of the signal, in samples."""
    block = max(4, round(period))
    is_loud = ndimage.maximum_filter1d(_compared(traces, block)[1] > LONELY, 7, axis=1)
    return np.repeat(is_loud, block, axis=1)[:, : traces.shape[1]]


def find_spikes(traces: Array, period: float) -> Array:
    """Only the samples that are lost: those of spikes, and of bursts that drown the signal."""
    block, spikes = round(period), np.zeros(traces.shape, bool)
    levels, ratios, hopeless = _compared(traces, block)
    for row in np.flatnonzero((ratios > LONELY).any(axis=1)):
        loud = ndimage.binary_propagation(ratios[row] > LONELY, mask=ratios[row] > LONELY / 3)
        for (blocks,) in ndimage.find_objects(ndimage.label(loud)[0]):
            window = slice(max(blocks.start * block - 1, 0), blocks.stop * block + 1)
            is_wild = _wild_samples(traces[row], window, np.min(levels[row, blocks] / ratios[row, blocks]))
            if is_wild.sum() <= block or ratios[row, blocks].max() > hopeless:
                spikes[row, window] |= is_wild
    return spikes


def _compared(traces: Traces, block: int) -> tuple[Array, Array, float]:
    """The level of each block, how far it stands out, and from where on a burst is hopeless.

    The levels are those of second differences, in which a spike stands out from a band-limited signal.
    """

    def levels_of(some: Array) -> Array:
        rough = np.diff(some, 2, prepend=some[:, :1], append=some[:, -1:])
        return np.sqrt(block_sums(rough * rough, block))

    levels = by_blocks(levels_of, traces)
    ratios, is_live = np.zeros_like(levels), levels.any(axis=1)
    if levels.shape[1] < FEWEST_BLOCKS or not is_live.any():
        return levels, ratios, HOPELESS
    lonely = loneliness(levels[is_live], MOVEOUT)
    ratios[is_live] = _wildness(levels[is_live]) if lonely is None else lonely
    return levels, ratios, LONELY if lonely is None else HOPELESS


def _wildness(levels: Array) -> Array:
    """What stands for the loneliness where the traces are independent, or too few to compare."""
    if len(levels) < FEWEST_NEIGHBOURS:
        usual = WILD**2 * np.sort(levels, axis=1)[:, -6:-5]
        return np.divide(LONELY * levels, usual, out=np.zeros_like(levels), where=usual > 0)
    usual = WILD * np.quantile(levels.max(axis=1), 0.5, method="lower")
    return levels / np.maximum(beside(levels, MOVEOUT), usual / LONELY + 1e-20)


def _wild_samples(trace: Array, window: slice, allowed: float) -> Array:
    """From the first to the last sample of the window that departs from the level around it by more than is allowed."""
    width = window.stop - window.start
    around = trace[max(window.start - width, 0) : window.stop + width]
    departures, swing = np.abs(trace[window] - np.median(around)), np.quantile(np.abs(around - np.median(around)), 0.6)
    is_wild = departures >= min(max(2 * allowed, 4 * swing), departures.max() / 2, HOPELESS * allowed)
    return np.maximum.accumulate(is_wild) & np.maximum.accumulate(is_wild[::-1])[::-1]
