"""Measure how well each channel agrees with the one before it.

At one time and frequency, the moveout turns the phase by nearly the same angle from each channel to the next. Call that
turn a link. A link agrees with the links around it if both its channels hold the same waves. Into or out of a reversed
channel it is half a cycle off. This test needs no offsets and no velocities, and it holds for aliased events too.

The agreement is in standard deviations of chance. It is scanned over delays, since a static shift or a boat's heave
turns the phase too, but in proportion to the frequency.
"""

import numpy as np

from seisentropy.core.blocks import Traces, sampled_rows
from seisentropy.core.checks import Array
from seisentropy.core.deferred import ndimage
from seisentropy.core.signals import in_single, power, to_frames

FREQUENCIES = 24  # the strongest, on which the channels are compared
USUAL_WINDOW = 128  # samples
PATCH = 64  # channels that speak for a gather
AROUND = 4  # links to either side
CERTAIN = 6.0  # standard deviations
LEAST_LINK = 0.4  # of the links around. A channel that agrees less with its neighbours holds mostly noise
DELAYS = np.linspace(-2, 2, 33)  # in periods
NO_DELAY = len(DELAYS) // 2


def strongest(cells: Array) -> tuple[Array, Array]:
    """Every other one of the strongest frequencies, and those in cycles a sample."""
    shapes = power(cells[sampled_rows(len(cells))])
    shapes /= shapes.sum(axis=2, keepdims=True) + 1e-20
    strength = np.median(shapes.mean(axis=1), axis=0) * np.arange(cells.shape[2])  # swell is not to be chosen
    strength[: strength.argmax() // 2] = 0
    count = min(FREQUENCIES, cells.shape[2] // 2)
    chosen = np.sort(np.argsort(strength)[-count:])[:: 1 + count // 16]
    return cells.take(chosen, axis=2), chosen / (2 * cells.shape[2] - 2)


def scan_of(cells: Array, frequencies: Array, is_adjacent: Array | bool = True) -> Array:
    """The agreement of each channel with the one before it, at each of the `DELAYS`.

    `cells` are the spectra of short windows, as channel by window by frequency.
    """
    turns = cells[1:] * cells[:-1].conj()
    turns *= np.reshape(is_adjacent, (-1, 1, 1)) / (np.abs(turns) + np.float32(1e-20))
    agreement = _agreement(turns, turns)
    # Links that are plainly reversed are turned back, so that they no longer cancel the others.
    if (is_reversed := agreement.real.sum(axis=1) < -CERTAIN / 3).any():
        agreement = _agreement(turns, np.where(is_reversed[:, None, None], -turns, turns))
    shifts = np.exp(2j * np.pi * np.outer(frequencies / (frequencies.mean() + 1e-3), DELAYS))
    return np.pad((agreement @ shifts).real, ((1, 0), (0, 0)))


def _around(turns: Array) -> Array:
    around = np.zeros_like(turns)
    for shift in range(1, AROUND + 1):
        around[shift:] += turns[:-shift]
        around[:-shift] += turns[shift:]
    return around


def _agreement(turns: Array, references: Array) -> Array:
    around = _around(references)
    sizes = np.sqrt(power(around).sum(axis=(1, 2)) + 1e-6)
    return np.einsum("ijk,ijk->ik", turns, around.conj()) / sizes[:, None]


def links_in(scan: Array) -> Array:
    """The agreement without a delay. It is 0 where it is weak, and positive where a delay explains a negative one."""
    links, best, delayed = scan[:, NO_DELAY], np.abs(scan).max(axis=1), scan.max(axis=1)
    usual = ndimage.median_filter(links, 4 * AROUND + 1, mode="mirror")
    # Where the links around have delays too, as in a swell, a negative one proves nothing.
    undelayed, total = (ndimage.uniform_filter1d(each * best, 4 * AROUND + 1) for each in (links.clip(0), best))
    is_reversed = (-links > np.maximum(delayed, 0.8 * best)) & (undelayed > 0.6 * total)
    links = np.where(is_reversed, links, np.maximum(links, delayed / 2))
    return links * (np.abs(links) > LEAST_LINK * usual)


def scan_of_traces(traces: Array) -> Array:
    unit = np.median(np.abs(traces).max(axis=1)) / 1000 + 1e-30
    return scan_of(*strongest(to_frames(in_single(traces, unit), USUAL_WINDOW)))


def share_their_events(traces: Traces) -> bool:
    """Whether neighbouring channels hold the same waves, apart from the first arrivals."""
    middle = len(traces) // 2
    later = traces[max(middle - PATCH // 2, 0) : middle + PATCH // 2][:, traces.shape[1] // 4 :]
    return bool(scan_of_traces(later)[:, NO_DELAY].sum() > 0.6 * CERTAIN * np.sqrt(len(later)))


def coherence(cells: Array) -> Array:
    """For each channel and frequency, from 0 to 1: how steadily it follows a neighbour, whatever its own response."""
    turns = cells[1:] * cells[:-1].conj()
    turns /= np.abs(turns) + np.float32(1e-20)
    around = _around(turns)
    steadiness = np.abs((turns * around.conj()).sum(axis=1)) / (np.abs(around).sum(axis=1) + 1e-6)
    return best_of_both(np.pad(steadiness, ((1, 0), (0, 0))))


def best_of_both(links: Array) -> Array:
    """For each channel, the better of its two links. The first channel has a link of 0 before it."""
    return np.maximum(links, np.roll(links, -1, axis=0))
