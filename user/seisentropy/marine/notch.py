"""The depths of the gun and the cable, from the notches that their ghosts leave in the angle spectrum.

`find_notch` seeks the depths whose ghosts agree best with that spectrum. The two ghosts act alike, so the spectrum
cannot say which is which, and the deeper one is taken for the cable's unless we know better. `cable_depth` weighs the
result against what the user and the headers say, for every method alike.
"""

from dataclasses import dataclass

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft
from seisentropy.core.signals import power
from seisentropy.marine.acquisition import GUN_DEPTH
from seisentropy.marine.angle_spectrum import VERTICAL, AngleSpectrum, log_ghosts
from seisentropy.marine.shot import EndOnSpread

GIVEN, NOTCH, HEADERS, SLOPE, GUESS = "given", "notch", "headers", "slope", "guess"  # what a depth rests on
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
# Metres: the deepest gun that is tried, and the shallowest cable that the slope below its notch can tell.
DEEPEST_GUN, SHALLOWEST_BY_SLOPE = 16.0, 5.0
# Misfit with a deeper gun, over that with the usual one. Beds and a cable of uneven depth leave it above 0.88.
DEEPER_GUN = 0.85
# Correlation with two ghosts whose notches lie above the band. Data without ghosts stays under 0.08.
CLEAR_SLOPE = 0.15
# Edges of the octaves in which each ghost rises nearly in proportion to the frequency, and the rise that shows them.
RISING_HERTZ, GHOSTED_RISE = (6.0, 12.0, 24.0, 48.0), 1.2


@dataclass(frozen=True)
class Notch:
    gun: float
    depth: float  # of the cable, whose ghost best explains the spectrum
    likely: bool  # it explains it well
    seen: bool  # the spectrum also recovers on both sides. The edge of the band can pass for only half a notch
    spectrum: AngleSpectrum  # less the ghost of the gun


def cable_depth(side: EndOnSpread, notch: Notch) -> tuple[float, str]:
    """The depth of the cable, and what it rests on.

    The user's word comes first, and then a clear notch. Headers often hold only the planned depth, so theirs counts
    only if the data may hold its ghost: it fits, or its notch is out of the band. A notch above the band still shows
    in the slope below it, which is steeper for the oblique waves, and in the seafloor's pulse. Anything else
    is a guess.
    """
    tow = side.tow
    if tow.cable:
        return tow.cable, GIVEN
    if notch.seen:
        return notch.depth, NOTCH
    if tow.stated_cable:
        fits = notch.spectrum.match(log_ghosts([tow.stated_cable]))[0] > LEAST_MATCH
        if fits or not notch.spectrum.holds((1 + FLANK) / tow.stated_cable):
            return tow.stated_cable, HEADERS
    spectrum = side.ghost_spectrum.pure_climb
    bend = spectrum.match(log_ghosts([notch.gun]) + log_ghosts(GUN_DEPTH * tow.metre))[0]
    rise = _rise_over_source(side)
    if rise > GHOSTED_RISE or (bend > CLEAR_SLOPE and not rise < GHOSTED_RISE / 3):
        depths = np.arange(SHALLOWEST_BY_SLOPE, DEEPEST_GUN, 0.25) * tow.metre
        misfits = _misfits(spectrum, np.array([notch.gun]), depths)[0]
        return float(depths[misfits.argmin()]), SLOPE
    return notch.depth if notch.likely else notch.gun, GUESS


def _rise_over_source(side: EndOnSpread) -> float:
    """The power of frequency by which the seafloor's pulse rises over the direct wave's source, or NaN."""
    pulses, cycles = (side.seafloor_pulse(), side.direct_wave.source), np.array(RISING_HERTZ) / side.tow.second
    if not all(pulse.samples.any() for pulse in pulses):
        return np.nan
    octaves = np.searchsorted(fft.rfftfreq(1024), cycles.clip(max=0.5))
    seafloor, source = (np.add.reduceat(power(fft.rfft(x.samples[0], 1024)), octaves)[:-1] for x in pulses)
    return float(np.polyfit(np.log(cycles[:-1]), np.log(seafloor / source) / 2, 1)[0])


def towing_depths(side: EndOnSpread) -> tuple[float, float]:
    """Of the gun and the cable, for a method that can go on with a guess."""
    tow = side.tow
    if tow.cable and tow.is_gun_known:
        return tow.gun, tow.cable
    notch = find_notch(side, SHALLOWEST * tow.metre, DEEPEST * tow.metre)
    return notch.gun, cable_depth(side, notch)[0]


def _gun_depth(side: EndOnSpread) -> float:
    """The usual depth, unless a deeper one explains the spectrum clearly better. A shallower one has no notch."""
    tow = side.tow
    if tow.is_gun_known:
        return tow.gun
    guns = np.arange(GUN_DEPTH, DEEPEST_GUN, 0.25) * tow.metre
    cables = np.arange(SHALLOWEST_BY_SLOPE, DEEPEST, 0.25) * tow.metre
    misfits = _misfits(side.ghost_spectrum.pure_climb, guns, cables)
    row, column = np.unravel_index(misfits.argmin(), misfits.shape)
    if misfits[row, column] > DEEPER_GUN * misfits[0].min():
        return tow.gun
    cable = tow.cable or tow.stated_cable or DEEPEST * tow.metre
    return float(max(guns[row], cables[column], key=lambda depth: abs(depth - cable)))


def _misfits(spectrum: AngleSpectrum, guns: Array, cables: Array) -> Array:
    """The sum of squares that two ghosts leave, for each gun and each cable."""
    less_gun = spectrum.ripples(spectrum.logs - log_ghosts(guns)).reshape(len(guns), -1)
    of_cable = spectrum.ripples(log_ghosts(cables)).reshape(len(cables), -1)
    return np.sum(less_gun**2, axis=1)[:, None] - 2 * less_gun @ of_cable.T + np.sum(of_cable**2, axis=1)


def find_notch(side: EndOnSpread, least: float, most: float) -> Notch:
    """By the notch's climb alone if that is clear, since nothing in the source or the recording moves with angle.

    The edge of the band draws the match of the whole spectrum away, even to twice the depth. But where the cable's
    depth varies, or its notch lies at that edge, that match is all there is.
    """
    gun = _gun_depth(side)
    whole = side.ghost_spectrum.less(log_ghosts(gun))
    spectrum = whole.climb
    depth, match = _best_depth(spectrum, least, most)
    if match < CLEAR_CLIMB:
        spectrum = whole
        depth, match = _best_depth(whole, least, most)
    # Every notch of a cable is also one of a cable twice as deep. But that would have its first in mid-band.
    if depth > 2 * least and whole.holds(1.7 / depth) and _valley(whole, depth) < LEAST_VALLEY:
        depth, match = _best_depth(spectrum, max(0.45 * depth, least), 0.55 * depth)
    likely = match > LEAST_MATCH
    return Notch(gun, depth, likely, likely and _valley(whole, depth) > LEAST_VALLEY, spectrum)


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
