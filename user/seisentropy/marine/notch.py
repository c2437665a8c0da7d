"""The depth of the cable, from its ghost's notch, which climbs in frequency as the waves come in more obliquely.

`AngleSpectrum` is a shot's log power against angle and frequency. `find_notch` seeks the depth whose ghost correlates
best with it. `cable_depth` weighs that against what the user and the headers say, for every method alike.
"""

from dataclasses import dataclass, replace

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft, ndimage
from seisentropy.core.signals import fast_length, power, ramp, triangle
from seisentropy.marine.plane_waves import fill_spread, ghost
from seisentropy.marine.shot import EndOnSpread

GIVEN, NOTCH, HEADERS, GUESS = "given", "notch", "headers", "guess"  # what a depth rests on
# Edges of the ranges of angle, out to 58°, in nearly equal steps of the notch's frequency.
SINES = np.sqrt(np.linspace(0, 0.72, 19))
# Cells from zero to Nyquist, enough to resolve the notches of the deepest cable.
FREQUENCIES = 128
# The cosine in the middle of each range of angle, and the vertical wavenumber in the middle of each cell.
COSINES = np.sqrt(1 - (SINES[1:, None] ** 2 + SINES[:-1, None] ** 2) / 2)
VERTICAL = COSINES * np.pi * (np.arange(FREQUENCIES) + 0.5) / FREQUENCIES
# Power in a notch, where a ghost's peak has 4. Noise and waves on the sea fill it.
NOTCH_POWER = 0.05
# Share of the usual power, below which a frequency is outside the band and counts for less.
WEAK_FREQUENCY = 1e-3
# Correlation with a ghost's log spectrum. Without ghosts, the earth's own spectrum reaches about 0.3.
LEAST_MATCH = 0.45
# The same for the part that changes with angle, where the water layer's own ripple reaches 0.45.
CLEAR_CLIMB = 0.5
# Cells of frequency over which the part that all angles share is smoothed.
SHARED_CELLS = 4.0
# Share of the notch's frequency to each side, at which the spectrum should have recovered.
FLANK = 0.15
# Log power by which it must have. The edge of the band falls on one side only.
LEAST_VALLEY = 0.6
# Metres: the depths of cable that are tried by default.
SHALLOWEST, DEEPEST = 3.0, 40.0
# Samples below the seafloor that are used. Later ones have lost the notch's frequencies.
MOST_SAMPLES = 768


@dataclass(frozen=True)
class Notch:
    depth: float  # whose ghost best explains the spectrum
    likely: bool  # it explains it well
    seen: bool  # the spectrum also recovers on both sides. The edge of the band can pass for only half a notch
    spectrum: "AngleSpectrum"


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
        fits = notch.spectrum.match(np.array([tow.stated_cable]), tow.gun)[0] > LEAST_MATCH
        if fits or not notch.spectrum.holds((1 + FLANK) / tow.stated_cable):
            return tow.stated_cable, HEADERS
    return notch.depth if notch.likely else tow.gun, GUESS


def find_notch(side: EndOnSpread, least: float, most: float) -> Notch:
    """By the notch's climb alone if that is clear, since nothing in the source or the recording moves with angle.

    The edge of the band draws the match of the whole spectrum away, even to twice the depth. But where the cable's
    depth varies, or its notch lies at that edge, that match is all there is.
    """
    whole, gun = AngleSpectrum.of(side), side.tow.gun
    spectrum = replace(whole, climb_only=True)
    depth, match = _best_depth(spectrum, least, most, gun)
    if match < CLEAR_CLIMB:
        spectrum = whole
        depth, match = _best_depth(whole, least, most, gun)
    # Every notch of a cable is also one of a cable twice as deep. But that would have its first in mid-band.
    if depth > 2 * least and whole.holds(1.7 / depth) and whole.valley(depth, gun) < LEAST_VALLEY:
        depth, match = _best_depth(spectrum, max(0.45 * depth, least), 0.55 * depth, gun)
    likely = match > LEAST_MATCH
    return Notch(depth, likely, likely and whole.valley(depth, gun) > LEAST_VALLEY, spectrum)


def _best_depth(spectrum: "AngleSpectrum", least: float, most: float, gun: float) -> tuple[float, float]:
    """The depth in this range that matches best, and its match."""
    coarse = np.linspace(least, most, int(np.clip(8 * (most - least), 8, 400)))
    best = coarse[spectrum.match(coarse, gun).argmax()]
    fine = np.clip(best + (coarse[1] - coarse[0]) * np.linspace(-1, 1, 21), least, most)
    matches = spectrum.match(fine, gun)
    return float(fine[matches.argmax()]), float(matches.max())


@dataclass(frozen=True)
class AngleSpectrum:
    """Log power against angle and frequency, with the weight of each number."""

    logs: Array
    weights: Array
    coherent: Array  # for each frequency, from 0 for noise to 1 for reflections
    climb_only: bool = False  # whether what all angles share is left out of the match

    @classmethod
    def of(cls, side: EndOnSpread) -> "AngleSpectrum":
        samples = min(side.traces.shape[1], 64 * round(side.seafloor.time / 64) + MOST_SAMPLES)
        near = side.nearest(0.6 * samples)
        filled = fill_spread(side.reflections[near, :samples], side.distances[near], side.seafloor.time)
        times, places, (first, last) = np.arange(samples), np.arange(len(filled)), side.distances[near[[0, -1]]]
        along = ramp((places - first + 4) / 8) * ramp((last - places) / 20)
        gained = filled * along[:, None] * (times / len(times)) * ramp((times[-1] - times) / 20)
        gained *= ramp((times - side.seafloor.primary(places)[:, None]) / 5 + 2)
        shape = fast_length(max(1.5 * len(filled), 256)), fast_length(max(len(times), 4 * FREQUENCIES))
        spectrum = power(fft.rfft2(gained.astype(np.float32), shape))[:, 1:]
        cycles, wavenumbers = fft.rfftfreq(shape[1])[1:], fft.fftfreq(shape[0])[:, None]
        angles = np.searchsorted(SINES, np.abs(wavenumbers) / cycles, "right") - 1
        cells = (FREQUENCIES * angles + (2 * FREQUENCIES * cycles - 1e-6).astype(int)).ravel()
        totals = [np.bincount(cells, summed, len(SINES) * FREQUENCIES) for summed in (spectrum.ravel(), None)]
        sums, counts = np.reshape(totals, (2, -1, FREQUENCIES))[:, :-1]
        mean = _smooth(sums) / (_smooth(counts) + 1e-9) + 1e-12 * sums.max() + 1e-30
        by_frequency = triangle(mean.mean(axis=0), FREQUENCIES / 8)
        reached = ramp((0.9 * last / side.seafloor.primary(np.array(last)) - SINES[1:, None]) / 0.1 + 1)
        weights = reached * np.minimum(counts / 20, 1)
        usual = np.median(by_frequency[by_frequency > WEAK_FREQUENCY * by_frequency.max()])
        weights *= np.minimum(by_frequency / (WEAK_FREQUENCY * usual), 1) * ramp(np.linspace(10, 0, FREQUENCIES))
        coherence = side.coherence((np.arange(FREQUENCIES) + 0.5) / (2 * FREQUENCIES))
        return cls(np.log(mean), weights, ramp((coherence - 0.2) / 0.3))

    def match(self, depths: Array, gun: float, counts: Array | None = None) -> Array:
        """For each depth, the correlation with the ghost's log spectrum, less the level and slope at each angle.

        `counts` gives further weights, as angles by any number of weightings, and the result a column for each.
        """
        logs = np.r_[self.logs - _log_ghosts(np.array([gun])), _log_ghosts(depths)]
        basis = np.vander(np.linspace(-1, 1, FREQUENCIES), 2)
        weighted = self.weights[..., None] * basis
        to_lines = np.linalg.pinv(weighted.mT @ basis) @ weighted.mT
        ripples = logs - (to_lines @ logs[..., None])[..., 0] @ basis.T
        for _ in range(3 if self.climb_only else 0):
            sums, totals = (_smooth(x.sum(axis=-2), SHARED_CELLS) for x in (ripples * self.weights, self.weights))
            ripples -= (sums / (totals + 1e-9))[:, None]
            ripples -= (to_lines @ ripples[..., None])[..., 0] @ basis.T
        counts = np.ones(len(self.weights)) if counts is None else counts
        norms = np.sqrt(np.sum(ripples**2 * self.weights, axis=2) @ counts) + 1e-12
        return (np.sum(ripples * ripples[0] * self.weights, axis=2) @ counts / norms / norms[0])[1:]

    def holds(self, share: float) -> bool:
        """Whether this share of Nyquist lies in the band."""
        return share < 1 and self.weights[0, int(share * FREQUENCIES)] * self.coherent[int(share * FREQUENCIES)] > 0.3

    def valley(self, depth: float, gun: float) -> float:
        """The log power of the reflections on both flanks of the first notch, over that in it."""
        logs, cycles = self.logs - _log_ghosts(np.array([gun]))[0], VERTICAL * depth / np.pi
        parts = np.array([np.abs(cycles - centre) < 0.05 for centre in (1 - FLANK, 1, 1 + FLANK)]) * self.weights
        parts[2] *= self.coherent  # noise above the band is no recovery
        below, inside, above = np.sum(parts * logs, axis=2) / (parts.sum(axis=2) + 1e-9)
        counts = parts.sum(axis=2).min(axis=0)
        return float(((below + above) / 2 - inside) @ counts / (counts.sum() + 1))


def _log_ghosts(depths: Array) -> Array:
    return np.log(_smooth(power(ghost(VERTICAL, depths[:, None, None]))) + NOTCH_POWER)


def _smooth(values: Array, cells: float = 1) -> Array:
    return ndimage.gaussian_filter1d(values, cells, axis=-1)
