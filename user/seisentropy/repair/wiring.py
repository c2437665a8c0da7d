"""Find the channels that are wired backwards, or whose gain is wrong.

Both faults change a channel alike at all times and frequencies, while the channels to both sides stay as they are. A
real change of polarity or amplitude belongs to some events only, or is gradual, or goes on to the end of the spread.

At one time and frequency, the moveout turns the phase by nearly the same angle from each channel to the next. Call that
turn a link. A link into or out of a reversed channel is half a cycle off the links around it. This test needs no
offsets and no velocities, and it holds for aliased events too.
"""

import numpy as np

from seisentropy.core.blocks import sampled_rows
from seisentropy.core.checks import Array
from seisentropy.core.deferred import ndimage
from seisentropy.core.signals import in_single, peak, power, to_frames
from seisentropy.repair.record import FEWEST_CHANNELS, medians_beside

FREQUENCIES = 12  # the strongest, on which the channels are compared
USUAL_WINDOW = 128  # samples
LINKS_AROUND = 4  # to either side
CERTAIN = 6.0  # standard deviations
# In standard deviations: the most that one link counts, and what each reversed channel costs besides its run's CERTAIN.
# So up to 11 channels may be reversed together. A change of sign that goes on is the wave field's, as from a shear
# source.
MOST_EVIDENCE, CHANNEL_COST = 12.0, 1.6
LEAST_LINK = 0.4  # of the links around. A channel that agrees less with its neighbours holds mostly noise
LEAST_GAIN = np.log(2)  # geophones that are well planted differ by less


def evidence_of(cells: Array, channels: Array, count: int) -> Array:
    """What one gather says of each of its `count` channels, in three rows.

    The first tells how well a channel agrees with the one before it, in standard deviations of chance, and is negative
    if one of the two is reversed. The second is the logarithm of its amplitude over its neighbours', and the third is
    the same in standard deviations. `cells` are the spectra of the live `channels`, as channel by window by frequency.
    """
    evidence = np.zeros((3, count), np.float32)
    if len(cells) < FEWEST_CHANNELS:
        return evidence
    cells = _strongest(cells)
    links = _links(cells, is_adjacent=np.diff(channels) == 1)
    levels, scatter = _levels(np.log(power(cells).sum(axis=2) + 1e-20) / 2)
    levels *= np.maximum(np.abs(links), np.abs(np.r_[links[1:], 0])) > CERTAIN / 2
    evidence[:, channels] = links, levels, levels / scatter
    return evidence


def polarities(traces: Array) -> Array:
    """For a step that has one gather of live channels: −1 for those that are reversed, and 1 for the others."""
    cells = _strongest(to_frames(in_single(traces, peak(traces) / 1000), USUAL_WINDOW))
    return _signs(_links(cells, is_adjacent=np.ones(len(traces) - 1, bool))[None])[0]


def _strongest(cells: Array) -> Array:
    shapes = power(cells[sampled_rows(len(cells))])
    shapes /= shapes.sum(axis=2, keepdims=True) + 1e-20
    strength = np.median(shapes.mean(axis=1), axis=0) * np.arange(cells.shape[2])  # swell is not to be chosen
    return cells[..., np.argsort(strength)[-FREQUENCIES:]]


def _links(cells: Array, is_adjacent: Array) -> Array:
    turns = (cells[1:] * cells[:-1].conj()).reshape(len(cells) - 1, -1)
    turns *= is_adjacent[:, None] / (np.abs(turns) + np.float32(1e-20))
    parts, signs, width = turns.view(np.float32), np.ones(len(turns), np.float32), 2 * LINKS_AROUND + 1
    # In the second round the reversed links have been turned back, and no longer cancel the others.
    for _ in range(2):
        turned = parts * signs[:, None]
        around = width * ndimage.uniform_filter1d(turned, width, axis=0, mode="constant") - turned
        links = np.einsum("ij,ij->i", parts, around) / np.sqrt(np.einsum("ij,ij->i", around, around) + 1e-6)
        if (links > 0).all():
            break
        signs = np.where(links < 0, -1, 1).astype(np.float32)
    usual = ndimage.median_filter(np.abs(links), 2 * width - 1, mode="mirror")
    return np.r_[0, links * (np.abs(links) > LEAST_LINK * usual)]


def _levels(logs: Array) -> tuple[Array, float]:
    """From the logarithm of each channel's amplitude in each window: its level over its neighbours', and the scatter.

    The level must be off in the loud windows, or the channel is only noisy. It must be off in the quiet ones too, or
    the channel is only near the source.
    """
    left, right = (logs - side for side in medians_beside(logs))
    by_loudness = np.argsort(left + right - 2 * logs, axis=1)
    excess = np.take_along_axis(np.array([left, right]), by_loudness[None], axis=2)
    third = max(1, logs.shape[1] // 3)
    loud = np.median(excess[..., :third].mean(axis=0), axis=1)
    others = [np.median(excess[..., : 2 * third + 1], axis=2), excess[..., : 1 + third // 4].mean(axis=2)]
    is_steady = np.min(np.array(others) * loud, axis=(0, 1)) > loud**2 / 2
    return loud * is_steady, 1.48 * float(np.median(np.abs(loud))) + 0.02


def gains_along(evidence: Array) -> Array:
    """The factors that mend the channels, from the three rows of evidence, each as gathers by channels.

    A fault of the cable is in every shot, so weak evidence adds up along the line. A gather's own counts first, since a
    bad geophone moves from channel to channel as the spread rolls along.
    """
    links, levels, oddness = evidence
    chance = np.sqrt(len(links))
    of_the_others = ((links.sum(axis=0) - links) / chance).clip(-MOST_EVIDENCE, MOST_EVIDENCE)
    steady = np.median(levels, axis=0)
    is_steady = (np.abs(steady) > LEAST_GAIN) & (np.abs(np.median(oddness, axis=0)) * chance > CERTAIN)
    is_own = (np.abs(levels) > LEAST_GAIN) & (np.abs(oddness) > CERTAIN)
    agrees = is_steady & (np.abs(levels - steady) < np.abs(steady) / 2)
    return _signs(links + of_the_others) * np.exp(-np.where(agrees, steady, levels * is_own))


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
