"""Find what is loud in a raw shot but says nothing of the source: noise bursts and the direct wave."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seisentropy.blocks import Traces, by_blocks
from seisentropy.checks import Array
from seisentropy.decon.prepare.spectrum import tapered_power
from seisentropy.deferred import ndimage
from seisentropy.signals import block_sums, fast_length, triangle

BURST = 50  # power over that of the trace around it and of the neighbouring channels
DIRECT = 30  # power over that of what follows
RUNG_OUT = 2
FOREIGN = 0.22  # ln of arithmetic over geometric mean, for the ratio of two smoothed spectra
TREND_RADII = 8
COMPARED_TRACES = 48


def find_bursts(traces: Traces, live: Array, length: int) -> Array:
    """Samples in and around events that are far louder than their trace, and that the next channels lack."""
    step, usable = max(2, length // 8), live.any(axis=1)
    count = by_blocks(lambda block: block_sums(block.astype(np.float32), step), live)[usable]
    local = by_blocks(lambda block: block_sums(block * block, step), traces)[usable].astype(float) / np.maximum(
        count, 1
    )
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


def foreign_direct_wave(traces: Traces, live: Traces, length: int) -> Array:
    """For each trace, the sample where a loud first arrival ends, if it has another wavelet than the reflections; or 0.

    The direct wave leaves the array sideways, so it often has. It must then be cut from the input:
    weighting the output would leave its filtered tail. With the same wavelet it is the best event there is.
    """
    ends = by_blocks(lambda block: find_direct_wave(block, length), traces)
    rows = np.flatnonzero(ends)
    if len(rows) == 0:
        return ends
    rows = rows[:: -(-len(rows) // COMPARED_TRACES)]
    size, spectra, direct = fast_length(traces.shape[1]), [], np.arange(traces.shape[1]) < ends[rows, None]
    for part in (direct & live[rows], ~direct & live[rows]):
        own = traces[rows] * part
        normalised = own / (np.linalg.norm(own, axis=1, keepdims=True) + 1e-30)
        spectra.append(tapered_power(normalised, part, length // 4, size) + 1e-6)
    first, rest = spectra
    radius = 2 * size / length
    strong = np.minimum(triangle(np.maximum(first, rest), radius), 0.1)
    ratio = triangle(first, radius) / triangle(rest, radius)
    # Angle and absorption change the broad trend of any arrival's spectrum. Another source changes its ripple.
    ratio /= np.exp(triangle(strong * np.log(ratio), TREND_RADII * radius) / triangle(strong, TREND_RADII * radius))
    mismatch = np.log(np.average(ratio, weights=strong)) - np.average(np.log(ratio), weights=strong)
    return ends * (mismatch > FOREIGN)


def find_direct_wave(traces: Array, length: int) -> Array:
    """For each trace, the end of a first arrival that dwarfs what follows it, in samples; or 0."""
    step, ahead = max(2, length // 16), 16
    energy = block_sums(traces * traces, step).astype(float)
    blocks = np.arange(energy.shape[1])
    first_break = (energy > 0.01 * energy.max(axis=1, keepdims=True)).argmax(axis=1)[:, None]
    early = np.minimum(first_break + np.arange(12), len(blocks) - 1)
    windows = sliding_window_view(np.pad(energy, ((0, 0), (0, ahead))), ahead + 1, axis=1)
    following = windows[np.arange(len(energy))[:, None], early]
    loud = (following[..., 0] > DIRECT * np.sort(following)[..., 3 * ahead // 5]) & (early < len(blocks) - ahead)
    last_loud = np.where(loud, early, -1).max(axis=1, keepdims=True)
    # Its bubbles go on ringing. Wait until they have sunk to the level that the reflections have, allowing for decay.
    gained = ndimage.maximum_filter1d(energy * (blocks + 2) ** 2, 3, axis=1)
    level = np.quantile(gained[:, len(blocks) // 2 :], 0.6, axis=1, keepdims=True)
    sunk = (blocks > last_loud) & (
        (gained < RUNG_OUT * level) | (blocks > last_loud + 12) | (blocks > len(blocks) - ahead)
    )
    ends = np.where(last_loud < 0, 0, step * (sunk.argmax(axis=1)[:, None] + 1))
    # Where nothing else was recorded, the first arrival is all there is to go by.
    rest = np.where(blocks * step >= ends, energy, 0).sum(axis=1, keepdims=True)
    return (ends * (rest > 1e-10 * energy.sum(axis=1, keepdims=True)))[:, 0]
