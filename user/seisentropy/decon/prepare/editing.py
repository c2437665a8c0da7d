"""Find spikes and bursts of noise. They are sharper than any reflection, and say nothing of the source."""

import numpy as np

from seisentropy.blocks import Traces, by_blocks
from seisentropy.checks import Array
from seisentropy.deferred import ndimage
from seisentropy.signals import block_sums

FEWEST_LAGS = 64  # under a shorter filter, the blocks would resolve the pulse, and take it for a burst
WILD = 3  # the peak of a trace over that of the median one
BURST = 50  # power over that of the trace around it and of the neighbouring channels


def find_bursts(traces: Traces, live: Array, length: int) -> Array:
    """Samples in and around events that are far louder than their trace, and that the next channels lack."""
    step, usable = max(length, FEWEST_LAGS) // 8, live.any(axis=1)
    count = by_blocks(lambda block: block_sums(block.astype(np.float32), step), live)[usable]
    energy = by_blocks(lambda block: block_sums(block * block, step), traces)[usable]
    local = energy.astype(float) / np.maximum(count, 1)
    # The upper quartile ignores a burst, and unlike the median it sees the events of a sparse trace.
    ranks = (np.count_nonzero(count, axis=1) // 4)[:, None]
    local /= np.take_along_axis(-np.sort(-local), ranks, axis=1) + 1e-12 * local.max()
    nearby = ndimage.maximum_filter1d(local, 5, axis=1)
    others = ndimage.rank_filter(nearby, 1, footprint=np.array([[1, 1, 0, 1, 1]]).T, mode="mirror")
    loud = np.zeros((len(live), local.shape[1]), bool)
    alone = local > BURST * np.maximum(1, others if len(local) > 2 else np.inf)
    if (rows := alone.any(axis=1)).any():
        alone[rows] &= local[rows] > BURST * ndimage.percentile_filter(local[rows], 70, (1, 25), mode="reflect")
    loud[usable] = alone
    return np.repeat(ndimage.maximum_filter1d(loud, 3, axis=1), step, axis=1)[:, : traces.shape[1]]


def find_spikes(traces: Traces, live: Array, length: int) -> Array:
    """Only the bursts that outgrow the other traces' peaks. In a sparse model, the others may be reflections."""
    peaks = by_blocks(lambda block: np.abs(block).max(axis=1, keepdims=True), traces)
    is_wild = peaks > WILD * np.quantile(peaks[peaks > 0], 0.5, method="lower")
    return find_bursts(traces, live, length) & is_wild if is_wild.any() else np.broadcast_to(False, live.shape)
