"""Find the channels that are wired backwards, or whose gain is wrong.

Both faults change a channel alike at all times and frequencies, while the channels to both sides stay as they are. A
real change of polarity or amplitude belongs to some events only, or is gradual, or goes on to the end of the spread.

At one time and frequency, the moveout turns the phase by nearly the same angle from each channel to the next. Call that
turn a link. A link into or out of a reversed channel is half a cycle off the links around it. This test needs no
offsets and no velocities, and it holds for aliased events too.
"""

import numpy as np

from seisentropy.core.blocks import Traces, sampled_rows
from seisentropy.core.checks import Array
from seisentropy.core.deferred import ndimage
from seisentropy.core.signals import in_single, power, to_frames
from seisentropy.repairs.record import FEWEST_CHANNELS, medians_beside

FREQUENCIES = 24  # the strongest, on which the channels are compared
USUAL_WINDOW = 128  # samples
PATCH = 64  # channels that speak for a gather
LINKS_AROUND = 4  # to either side
CERTAIN = 6.0  # standard deviations
# In standard deviations: the most that one link counts, and what each reversed channel costs besides its run's CERTAIN.
# So up to 11 channels may be reversed together. A change of sign that goes on is the wave field's, as from a shear
# source.
MOST_EVIDENCE, CHANNEL_COST = 12.0, 1.6
LEAST_LINK = 0.4  # of the links around. A channel that agrees less with its neighbours holds mostly noise
MOST_GAIN = np.log(50)  # a channel that is weaker still is as good as dead
LEAST_GAIN = np.log(2)  # geophones that are well planted differ by less


def evidence_of(cells: Array, channels: Array, count: int) -> Array:
    """What one gather says of each of its `count` channels, in three rows.

    The first tells how well a channel agrees with the one before it, in standard deviations of chance, and is negative
    if one of the two is reversed. The second is the logarithm of its amplitude over its neighbours', and the third is 1
    if a gain would explain that. `cells` are the spectra of the live `channels`, as channel by window by frequency.
    """
    evidence = np.zeros((3, count), np.float32)
    if len(cells) < FEWEST_CHANNELS:
        return evidence
    cells, frequencies = _strongest(cells)
    links = _links(cells, frequencies, is_adjacent=np.diff(channels) == 1)
    levels, is_steady = _levels(np.log(power(cells).sum(axis=2) + 1e-20) / 2)
    # To raise a channel that holds only noise would be worse than to lower one.
    best_link = np.maximum(np.abs(links), np.abs(np.r_[links[1:], 0]))
    has_signal = (best_link > np.where(levels > 0, CERTAIN / 3, CERTAIN / 2)) & (levels > -MOST_GAIN)
    evidence[:, channels] = links, levels, is_steady & has_signal
    return evidence


def polarities(traces: Array) -> Array:
    """For a step that has one gather of live channels: −1 for those that are reversed, and 1 for the others."""
    return _signs(_links_of(traces)[None])[0]


def share_their_events(traces: Traces) -> bool:
    """Whether neighbouring channels hold the same waves, apart from the first arrivals."""
    middle = len(traces) // 2
    later = traces[max(middle - PATCH // 2, 0) : middle + PATCH // 2][:, traces.shape[1] // 4 :]
    return len(later) > 2 and bool(_links_of(later, rounds=1).mean() * np.sqrt(len(later)) > 0.75 * CERTAIN)


def are_coherent(traces: Array) -> Array:
    """Which channels agree with a neighbour beyond doubt, and as well as the others do."""
    links = _links_of(traces)
    return np.maximum(links, np.r_[links[1:], 0]) > max(CERTAIN / 2, 0.8 * np.median(links))


def _links_of(traces: Array, rounds: int = 2) -> Array:
    cells, frequencies = _strongest(
        to_frames(in_single(traces, np.median(np.abs(traces).max(axis=1)) / 1000 + 1e-30), USUAL_WINDOW)
    )
    return _links(cells, frequencies, np.ones(len(traces) - 1, bool), rounds)


def _strongest(cells: Array) -> tuple[Array, Array]:
    """Every other one of the strongest frequencies, and those in cycles a sample."""
    shapes = power(cells[sampled_rows(len(cells))])
    shapes /= shapes.sum(axis=2, keepdims=True) + 1e-20
    strength = np.median(shapes.mean(axis=1), axis=0) * np.arange(cells.shape[2])  # swell is not to be chosen
    strength[: strength.argmax() // 2] = 0
    count = min(FREQUENCIES, cells.shape[2] // 2)
    chosen = np.sort(np.argsort(strength)[-count:])[:: 1 + count // 16]
    return cells.take(chosen, axis=2), chosen / (2 * cells.shape[2] - 2)


def _links(cells: Array, frequencies: Array, is_adjacent: Array, rounds: int = 2) -> Array:
    turns = cells[1:] * cells[:-1].conj()
    turns *= is_adjacent[:, None, None] / (np.abs(turns) + np.float32(1e-20))
    signs, width = np.ones(len(turns), np.float32), 2 * LINKS_AROUND + 1
    # In the second round the reversed links have been turned back, and no longer cancel the others.
    for _ in range(rounds):
        turned = (turns * signs[:, None, None]).view(np.float32)
        around = np.zeros_like(turned)
        for shift in range(1, LINKS_AROUND + 1):
            around[shift:] += turned[:-shift]
            around[:-shift] += turned[shift:]
        sizes = np.sqrt(np.einsum("ijk,ijk->i", around, around) + 1e-6)
        agreement = np.einsum("ijk,ijk->ik", turns, around.view(np.complex64).conj()) / sizes[:, None]
        links = agreement.real.sum(axis=1)
        if links.min() > -CERTAIN / 3:
            break
        signs = np.where(links < 0, -1, 1).astype(np.float32)
    # A static shift or the boat's heave turns the phase too, but in proportion to the frequency.
    delays = np.linspace(-2, 2, 33) / (frequencies.mean() + 1e-3)
    delayed = (agreement @ np.exp(2j * np.pi * np.outer(frequencies, delays))).real
    best = np.abs(delayed).max(axis=1)
    usual, usual_best = (ndimage.median_filter(x, 2 * width - 1, mode="mirror") for x in (links, best))
    is_plain = (links > 0) | ((-links > np.maximum(delayed.max(axis=1), 0.8 * best)) & (usual > 0.6 * usual_best))
    return np.r_[0, links * (is_plain & (np.abs(links) > LEAST_LINK * usual))]


def _levels(logs: Array) -> tuple[Array, Array]:
    """From each channel's log amplitude in each window: its level over its neighbours', and whether that is a gain.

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
    # Beside the source, the next channels are loud as well when the first wave passes.
    at_onset = np.pad((left + right) / 2, ((1, 1), (0, 0)), "reflect")
    both_beside = np.take_along_axis(np.minimum(at_onset[:-2], at_onset[2:]), by_loudness[:, :1], axis=1)[:, 0]
    return loud, is_steady & ((loud < 0) | (both_beside < LEAST_GAIN))


def gains_along(evidence: Array) -> Array:
    """The factors that mend the channels, from the three rows of evidence, each as gathers by channels.

    A fault of the cable is in every shot, so weak evidence adds up along the line. A gather's own counts first, since a
    bad geophone moves from channel to channel as the spread rolls along.
    """
    links, levels, is_gain = evidence
    of_the_others = ((links.sum(axis=0) - links) / np.sqrt(len(links))).clip(-MOST_EVIDENCE, MOST_EVIDENCE)
    steady = np.median(levels, axis=0)
    is_steady = _stands_out(steady) & (is_gain.mean(axis=0) >= 0.5)
    is_own = np.array([_stands_out(each) for each in levels]) * is_gain
    agrees = is_steady & (np.abs(levels - steady) < np.abs(steady) / 2)
    return _signs(links + of_the_others) * np.exp(-np.where(agrees, steady, levels * is_own))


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
