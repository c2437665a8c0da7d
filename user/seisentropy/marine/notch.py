"""The depth of the cable, from its ghost's notch, which climbs in frequency as the waves come in more obliquely.

`AngleSpectrum` is a shot's log power against angle and frequency. `find_notch` seeks the depth whose ghost correlates
best with it. `cable_depth` weighs that against what the user and the headers say, for every method alike.
"""

from dataclasses import dataclass

import numpy as np

from seisentropy.marine.angle_spectrum import VERTICAL, AngleSpectrum, log_ghosts
from seisentropy.marine.shot import EndOnSpread

GIVEN, NOTCH, HEADERS, GUESS = "given", "notch", "headers", "guess"  # what a depth rests on
# Correlation with a ghost's log spectrum. Without ghosts, the earth's own spectrum reaches about 0.3.
LEAST_MATCH = 0.45
# The same for the part that changes with angle, where the water layer's own ripple reaches 0.45.
CLEAR_CLIMB = 0.5
# Share of the notch's frequency to each side, at which the spectrum should have recovered.
FLANK = 0.15
# Log power by which it must have. The edge of the band falls on one side only.
LEAST_VALLEY = 0.6
# Metres: the depths of cable that are tried by default.
SHALLOWEST, DEEPEST = 3.0, 40.0


@dataclass(frozen=True)
class Notch:
    depth: float  # whose ghost best explains the spectrum
    likely: bool  # it explains it well
    seen: bool  # the spectrum also recovers on both sides. The edge of the band can pass for only half a notch
    spectrum: AngleSpectrum  # less the ghost of the gun


def cable_depth(side: EndOnSpread, notch: Notch | None = None) -> tuple[float, str]:
    """The depth of the cable, and what it rests on. The `notch` is sought here, unless the caller has it already.

    The user's word comes first, and then a clear notch. Headers often hold only the planned depth, so theirs counts
    only if the data may hold its ghost: it fits, or its notch is out of the band. Anything else is a guess.
    """
    tow = side.tow
    if tow.cable:
        return tow.cable, GIVEN
    notch = notch or find_notch(side, SHALLOWEST * tow.metre, DEEPEST * tow.metre)
    if notch.seen:
        return notch.depth, NOTCH
    if tow.stated_cable:
        fits = notch.spectrum.match(log_ghosts([tow.stated_cable]))[0] > LEAST_MATCH
        if fits or not notch.spectrum.holds((1 + FLANK) / tow.stated_cable):
            return tow.stated_cable, HEADERS
    return notch.depth if notch.likely else tow.gun, GUESS


def find_notch(side: EndOnSpread, least: float, most: float) -> Notch:
    """By the notch's climb alone if that is clear, since nothing in the source or the recording moves with angle.

    The edge of the band draws the match of the whole spectrum away, even to twice the depth. But where the cable's
    depth varies, or its notch lies at that edge, that match is all there is.
    """
    whole = side.ghost_spectrum.less(log_ghosts(side.tow.gun))
    spectrum = whole.climb
    depth, match = _best_depth(spectrum, least, most)
    if match < CLEAR_CLIMB:
        spectrum = whole
        depth, match = _best_depth(whole, least, most)
    # Every notch of a cable is also one of a cable twice as deep. But that would have its first in mid-band.
    if depth > 2 * least and whole.holds(1.7 / depth) and _valley(whole, depth) < LEAST_VALLEY:
        depth, match = _best_depth(spectrum, max(0.45 * depth, least), 0.55 * depth)
    likely = match > LEAST_MATCH
    return Notch(depth, likely, likely and _valley(whole, depth) > LEAST_VALLEY, spectrum)


def _best_depth(spectrum: AngleSpectrum, least: float, most: float) -> tuple[float, float]:
    """The depth in this range that matches best, and its match."""
    coarse = np.linspace(least, most, int(np.clip(8 * (most - least), 8, 400)))
    best = coarse[spectrum.match(log_ghosts(coarse)).argmax()]
    fine = np.clip(best + (coarse[1] - coarse[0]) * np.linspace(-1, 1, 21), least, most)
    matches = spectrum.match(log_ghosts(fine))
    return float(fine[matches.argmax()]), float(matches.max())


def _valley(spectrum: AngleSpectrum, depth: float) -> float:
    """The log power of the reflections on both flanks of the first notch, over that in it."""
    cycles = VERTICAL * depth / np.pi
    parts = np.array([np.abs(cycles - centre) < 0.05 for centre in (1 - FLANK, 1, 1 + FLANK)]) * spectrum.weights
    parts[2] *= spectrum.coherent  # noise above the band is no recovery
    below, inside, above = np.sum(parts * spectrum.logs, axis=2) / (parts.sum(axis=2) + 1e-9)
    counts = parts.sum(axis=2).min(axis=0)
    return float(((below + above) / 2 - inside) @ counts / (counts.sum() + 1))
