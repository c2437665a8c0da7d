"""Find what is loud in a raw shot but says nothing of the source: noise bursts and the direct wave."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from seisentropy.checks import Array
from seisentropy.decon.spectrum import tapered_power
from seisentropy.signals import block_sums, fast_length, triangle

BURST = 50  # power over that of the trace around it and of the neighbouring channels
DIRECT = 30  # power over that of what follows
RUNG_OUT = 2
FOREIGN = 0.22  # ln of arithmetic over geometric mean, for the ratio of two smoothed spectra
TREND_RADII = 8
COMPARED_TRACES = 48


def find_bursts(traces: Array, live: Array, length: int) -> Array:
    """Samples in and around events that are far louder than their trace, and that the next channels lack."""
    step = max(2, length // 8)
    count = block_sums(live.astype(np.float32), step)
    local = block_sums(traces * traces, step).astype(float) / np.maximum(count, 1)
    # The upper quartile ignores a burst, and unlike the median it sees the events of a sparse trace.
    ranks = (np.count_nonzero(count, axis=1) // 4)[:, None]
    local /= np.take_along_axis(-np.sort(-local), ranks, axis=1) + 1e-12 * local.max()
    own = ndimage.percentile_filter(local, 70, (1, 25), mode="reflect")
    nearby = ndimage.maximum_filter1d(local, 5, axis=1)
    others = ndimage.rank_filter(nearby, 1, footprint=np.array([[1, 1, 0, 1, 1]]).T, mode="mirror")
    loud = local > BURST * np.maximum(np.maximum(own, 1), others if len(traces) > 2 else np.inf)
    return np.repeat(ndimage.maximum_filter1d(loud, 3, axis=1), step, axis=1)[:, : traces.shape[1]]


def foreign_direct_wave(traces: Array, live: Array, length: int) -> Array:
    """The samples of a loud first arrival, if its spectrum shows another wavelet than that of the reflections.

    The direct wave leaves the array sideways, so it often has. It must then be cut from the input:
    weighting the output would leave its filtered tail. With the same wavelet it is the best event there is.
    """
    direct = find_direct_wave(traces, length)
    rows = np.flatnonzero(direct.any(axis=1))
    if len(rows) == 0:
        return direct
    rows = rows[:: -(-len(rows) // COMPARED_TRACES)]
    size, spectra = fast_length(traces.shape[1]), []
    for part in (direct[rows] & live[rows], ~direct[rows] & live[rows]):
        own = traces[rows] * part
        levelled = own / (np.linalg.norm(own, axis=1, keepdims=True) + 1e-30)
        spectra.append(tapered_power(levelled, part, length // 4, size) + 1e-6)
    first, rest = spectra
    radius = 2 * size / length
    strong = np.minimum(triangle(np.maximum(first, rest), radius), 0.1)
    ratio = triangle(first, radius) / triangle(rest, radius)
    # Angle and absorption change the broad trend of any arrival's spectrum. Another source changes its ripple.
    ratio /= np.exp(triangle(strong * np.log(ratio), TREND_RADII * radius) / triangle(strong, TREND_RADII * radius))
    mismatch = np.log(np.average(ratio, weights=strong)) - np.average(np.log(ratio), weights=strong)
    return direct & (mismatch > FOREIGN)


def find_direct_wave(traces: Array, length: int) -> Array:
    """Each trace down to the end of a first arrival that dwarfs what follows it."""
    step, ahead = max(2, length // 16), 16
    energy = block_sums(traces * traces, step).astype(float)
    blocks = np.arange(energy.shape[1])
    following = sliding_window_view(np.pad(energy, ((0, 0), (0, ahead)), "reflect"), ahead + 1, axis=1)
    loud = energy > DIRECT * np.sort(following, axis=-1)[..., 3 * ahead // 5]
    first_break = (energy > 0.01 * energy.max(axis=1, keepdims=True)).argmax(axis=1)[:, None]
    loud &= (blocks >= first_break) & (blocks < first_break + 12) & (blocks < len(blocks) - ahead)
    last_loud = np.where(loud, blocks, -1).max(axis=1, keepdims=True)
    # Its bubbles go on ringing. Wait until they have sunk to the level that the reflections have, allowing for decay.
    gained = ndimage.maximum_filter1d(energy * (blocks + 2) ** 2, 3, axis=1)
    level = np.quantile(gained[:, len(blocks) // 2 :], 0.6, axis=1, keepdims=True)
    sunk = (blocks > last_loud) & (
        (gained < RUNG_OUT * level) | (blocks > last_loud + 12) | (blocks > len(blocks) - ahead)
    )
    ends = np.where(last_loud < 0, 0, step * (sunk.argmax(axis=1)[:, None] + 1))
    # Where nothing else was recorded, the first arrival is all there is to go by.
    rest = np.where(blocks * step >= ends, energy, 0).sum(axis=1, keepdims=True)
    return (np.arange(traces.shape[1]) < ends) & (rest > 1e-10 * energy.sum(axis=1, keepdims=True))
