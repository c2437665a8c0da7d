"""Find the channels that are wired backwards, or whose gain is wrong.

Both faults change a channel alike at all times and frequencies, while the channels to both sides stay as they are. A
real change of polarity or amplitude belongs to some events only, or is gradual, or goes on to the end of the spread.
"""

from dataclasses import dataclass

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import ndimage
from seisentropy.core.signals import power
from seisentropy.repairs.links import CERTAIN, DELAYS, best_of_both, links_in, scan_of, scan_of_traces, strongest
from seisentropy.repairs.record import FEWEST_CHANNELS, SIDE, medians_beside

# In standard deviations: the most that one link counts, and what each reversed channel costs besides its run's CERTAIN.
# So up to 11 channels may be reversed together. A change of sign that goes on is the wave field's, as from a shear
# source.
MOST_EVIDENCE, CHANNEL_COST = 12.0, 1.6
MOST_GAIN = np.log(50)  # a channel that is weaker still is as good as dead
LEAST_GAIN = np.log(2)  # geophones that are well planted differ by less


@dataclass(frozen=True)
class Evidence:
    """What some channels of one gather say of their wiring. Dead channels say nothing."""

    scan: Array  # as `scan_of` gives it
    levels: Array  # the logarithm of each one's amplitude over its neighbours'
    is_gain: Array  # whether a gain would explain that

    @classmethod
    def none(cls, count: int) -> "Evidence":
        return cls(np.zeros((count, len(DELAYS))), np.zeros(count, np.float32), np.zeros(count, bool))

    @classmethod
    def of(cls, cells: Array, channels: Array, count: int, is_spoiled: Array) -> "Evidence":
        """`cells` are the spectra of the live `channels` among so many, as channel by window by frequency.

        A window that `is_spoiled`, as by clipping, does not show the channel's gain.
        """
        found = cls.none(count)
        if len(cells) < FEWEST_CHANNELS:
            return found
        cells, frequencies = strongest(cells)
        found.scan[channels] = scan = scan_of(cells, frequencies, is_adjacent=np.diff(channels) == 1)
        levels, is_steady = _levels(np.log(power(cells).sum(axis=2) + 1e-20) / 2, is_spoiled)
        # To raise a channel that holds only noise would be worse than to lower one.
        has_signal = best_of_both(np.abs(links_in(scan))) > np.where(levels > 0, CERTAIN / 3, CERTAIN / 2)
        found.levels[channels], found.is_gain[channels] = levels, is_steady & has_signal & (levels > -MOST_GAIN)
        return found


class Wiring:
    """The evidence of all the gathers of a line.

    A fault of the cable is in every shot, so weak evidence adds up along the line. A gather's own counts first, since a
    bad geophone moves from channel to channel as the spread rolls along.
    """

    def __init__(self, gathers: int, channels: int) -> None:
        self.scan = np.zeros((channels, len(DELAYS)))
        self.links, self.levels, self.is_gain = np.zeros((3, gathers, channels), np.float32)

    def add(self, place: tuple[int, slice], evidence: Evidence) -> None:
        """`place` has the gather and its channels."""
        self.scan[place[1]] += evidence.scan / np.sqrt(len(self.links))
        self.links[place], self.levels[place] = links_in(evidence.scan), evidence.levels
        self.is_gain[place] = evidence.is_gain

    def gains(self) -> Array:
        """The factor that mends each channel of each gather."""
        links = np.where(np.abs(self.links) > CERTAIN, self.links, links_in(self.scan))
        steady = np.median(self.levels, axis=0)
        is_steady = _stands_out(steady) & (self.is_gain.mean(axis=0) >= 0.5)
        is_own = np.array([_stands_out(each) for each in self.levels]) * self.is_gain
        agrees = is_steady & (np.abs(self.levels - steady) < np.abs(steady) / 2)
        return _signs(links) * np.exp(-np.where(agrees, steady, self.levels * is_own))


def polarities(traces: Array) -> Array:
    """For a step that has one gather of live channels: −1 for those that are reversed, and 1 for the others."""
    return _signs(links_in(scan_of_traces(traces))[None])[0]


def _levels(logs: Array, is_spoiled: Array) -> tuple[Array, Array]:
    """From each channel's log amplitude in each window: its level over its neighbours', and whether that is a gain.

    The level must be off in the loud windows, or the channel is only noisy. It must be off in the quiet ones too, or
    the channel is only near the source.
    """
    left, right = (logs - side for side in medians_beside(logs))
    quietness = left + right - 2 * logs
    by_loudness = np.lexsort((quietness, ndimage.maximum_filter1d(is_spoiled, 2 * SIDE + 1, axis=0)))
    excess = np.take_along_axis(np.array([left, right]), by_loudness[None], axis=2)
    third = max(1, logs.shape[1] // 3)
    loud = np.median(excess[..., :third].mean(axis=0), axis=1)
    others = [np.median(excess[..., : 2 * third + 1], axis=2), excess[..., : 1 + third // 4].mean(axis=2)]
    is_steady = np.min(np.array(others) * loud, axis=(0, 1)) > loud**2 / 2
    # A fault begins and ends with a jump. An amplitude that passes through zero does not.
    jumps = np.pad(np.abs(np.median(np.diff(logs, axis=0), axis=1)), 3, "symmetric")
    largest = ndimage.maximum_filter1d(jumps, 3)
    is_steady &= np.minimum(largest[1 : len(logs) + 1], largest[4 : len(logs) + 4]) > 0.7 * np.abs(loud)
    # Beside the source, the next channels are loud as well when the first wave passes.
    at_onset = np.pad((left + right) / 2, ((1, 1), (0, 0)), "reflect")
    both_beside = np.minimum(at_onset[:-2], at_onset[2:])[np.arange(len(logs)), quietness.argmin(axis=1)]
    return loud, is_steady & ((loud < 0) | (both_beside < LEAST_GAIN))


def _stands_out(levels: Array) -> Array:
    scatter = 1.48 * np.median(np.abs(levels[levels != 0])) if levels.any() else 0
    return np.abs(levels) > max(LEAST_GAIN, CERTAIN * scatter)


def _signs(links: Array) -> Array:
    """For gathers by channels, the signs that agree best with the links and reverse fewest (Viterbi's algorithm)."""
    signs = np.ones(links.shape, np.float32)
    gathers = np.flatnonzero(links.min(axis=1) < -CERTAIN / 2)
    gains = -links[gathers].clip(-MOST_EVIDENCE, MOST_EVIDENCE).T  # of a change of sign at each link
    right, wrong, changes = np.zeros(len(gathers)), np.full(len(gathers), -np.inf), []
    for gain in gains if len(gathers) else ():
        ending, starting = wrong + gain, right + gain - CERTAIN
        changes.append((ending > right, starting > wrong))
        right, wrong = np.maximum(right, ending), np.maximum(wrong, starting) - CHANNEL_COST
    is_reversed = wrong > right
    for channel, (ends, starts) in reversed(list(enumerate(changes))):
        signs[gathers[is_reversed], channel] = -1
        is_reversed = np.where(is_reversed, ~starts, ends)
    return signs
