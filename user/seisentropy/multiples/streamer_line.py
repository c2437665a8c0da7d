"""Prepare a sail line for the prediction: find what its shots share, and put them on an even grid.

A first pass keeps a small `ShotSummary` of every shot. From those, `StreamerLine` has the shots that are sound enough
to lend their traces, with one whitener and one depth of cable for all. `RollAlong` then reads them again as they are
needed, as spectra at the even offsets of a `Grid`.

A point source's reflections fall as 1/t and a line source's as 1/√t, so a gain of √t takes one to the other. The half
derivative that goes with it is left to `products`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from seisentropy.core.blocks import evenly
from seisentropy.core.checks import Array, Mapper
from seisentropy.core.deferred import ndimage
from seisentropy.core.geometry.spreads import SailLine
from seisentropy.core.signals import ramp
from seisentropy.marine.acquisition import Sampling
from seisentropy.marine.notch import towing_depths
from seisentropy.marine.plane_waves import BEYOND_CABLE, DampedTime, kriging, move_out, regridded, whitened, whitener_of
from seisentropy.marine.shot import EndOnSpread, sides_of
from seisentropy.multiples.prediction import SEAFLOOR_LEAD, after, before_the_end
from seisentropy.multiples.settings import MarineGather, NoahSettings

# Samples of travel between nodes, at most. The sum over them aliases only for waves beyond 30° at Nyquist.
NODE_SPACING = 2.1
# Share of the power. Undoing a full whitener would raise every error at the bubble's frequencies.
PREWHITENING = 0.3
# Shots to either side from which one is interpolated.
KRIGING_SHOTS = 8
# Share of a shot's power that its neighbours lack: noise, and errors of position and timing.
SHOT_NOISE = 1e-3
# Share of Nyquist above which nothing is predicted, since F fades there.
BAND = 0.85
# Length of the transform over that of the record. Less than for one shot, since a window holds hundreds.
PADDING = 1.1
# Shots whose level is compared, and the ratio beyond which one is a misfire and lends nothing.
LEVEL_SHOTS = 9
ODD_LEVEL = 2.0
# Distances at which a shot's level is taken.
LEVELS = 12
# Shots, and traces of each, that give the line's whitener and the depth of its cable.
SAMPLED_SHOTS, SAMPLED_TRACES = 12, 5


@dataclass(frozen=True)
class ShotSummary:
    """What the first pass keeps of one side of a shot. Of its traces, that is only the nearest."""

    side: EndOnSpread
    sign: int  # of its offsets
    scale: float  # that its traces were divided by
    near_trace: Array  # the reflections on its nearest good channel
    seafloor_pulse: Array
    log_levels: Array  # of each good channel
    # These follow from its place in a sail line.
    shot: int = 0
    position: float = 0.0
    gain: float = 1.0  # from its traces to those of a shot of the usual strength

    @property
    def distances(self) -> Array:
        return self.side.distances[self.side.good_channels]


def summaries_of(gather: MarineGather, settings: NoahSettings, thinning: int) -> list[ShotSummary]:
    """One for each side of a shot whose place is known."""
    if gather.spread.source is None or not isinstance(offsets := gather.spread.offset, np.ndarray):
        return []
    sampling, summaries = Sampling(gather.seismic, settings, thinning), []
    for side in sides_of(sampling, offsets, gather.seafloor_time):
        good = side.without_noise(only_swell=True)[side.good_channels]
        levels = np.log(np.linalg.norm(good * np.arange(good.shape[1]), axis=1) + 1e-30) + np.log(sampling.scale)
        sign = 1 if offsets[side.rows[side.good_channels][-1]] >= 0 else -1
        kept = good[0].copy(), side.seafloor_pulse().samples.astype("f4"), levels.astype("f4")
        summaries.append(ShotSummary(side.without_traces(), sign, sampling.scale, *kept))
    return summaries


def lenders_of(line: SailLine, summaries: list[list[ShotSummary]], step: float) -> list[ShotSummary]:
    """In order of position, the shots that can lend their traces: those that show a seafloor, and are no misfires."""
    usable = [
        replace(each, shot=shot, position=position / step)
        for position, shot in sorted(zip(line.positions.tolist(), line.shots.tolist(), strict=True))
        for each in summaries[shot]
        if each.sign == line.sign and each.side.has_seafloor and not each.side.seafloor.coefficient
    ]
    if not usable:
        return []
    strengths = _strengths(usable)
    usual = np.flatnonzero(np.abs(np.log(strengths)) < np.log(ODD_LEVEL))
    unit = np.median([usable[i].scale for i in usual] or 1)
    return [replace(usable[i], gain=float(usable[i].scale / (strengths[i] * unit))) for i in usual]


class StreamerLine:
    """The `lenders` of a sail line, and what they share. `gathers` are all those of the file."""

    def __init__(
        self, lenders: list[ShotSummary], gathers: Sequence[MarineGather], settings: NoahSettings, thinning: int
    ) -> None:
        self.lenders, self.gathers, self.settings, self.thinning = lenders, gathers, settings, thinning
        self.positions, self.tow = np.array([each.position for each in lenders]), lenders[0].side.tow
        self.spacing, self.samples = float(np.median(np.diff(self.positions))), len(lenders[0].near_trace)
        traces, arrivals, depths = [], [], []
        for side in map(self.side, evenly(np.arange(len(lenders)), SAMPLED_SHOTS)):
            rows = evenly(np.flatnonzero(side.good_channels), SAMPLED_TRACES)
            traces.append(side.reflections[rows])
            arrivals.append(side.seafloor.primary(side.distances[rows]))
            depths.append(towing_depths(side))
        self.whitener = whitener_of(np.vstack(traces), np.concatenate(arrivals), self.tow, white=PREWHITENING)
        gun, cable = np.median(depths, axis=0).tolist()
        self.depths = gun, cable

    def side(self, index: int) -> EndOnSpread:
        """That of a lender, with its traces, which are read again."""
        lender = self.lenders[index]
        return lender.side.with_traces(Sampling(self.gathers[lender.shot].seismic, self.settings, self.thinning))

    def near(self, first: float, last: float) -> range:
        """The lenders from which these positions are interpolated."""
        start, end = np.searchsorted(self.positions, [first, last])
        return range(max(start - KRIGING_SHOTS, 0), min(end + KRIGING_SHOTS, len(self.lenders)))

    def first_multiples(self, position: float, offsets: Array) -> Array:
        """The earliest that the seafloor's can arrive, from the depth under the gun, the receiver and between."""
        some = self.near(position + min(offsets.min(), 0), position + max(offsets.max(), 0))
        times = ndimage.median_filter([self.lenders[i].side.seafloor.time for i in some], 3, mode="nearest")
        source, middle, receiver = (np.interp(position + x * offsets, self.positions[some], times) for x in (0, 0.5, 1))
        return 0.97 * np.hypot(offsets, 2 * np.minimum(np.sqrt(source * receiver), middle))


def _strengths(shots: list[ShotSummary]) -> Array:
    """Of each shot against its neighbours. The earth changes the level more slowly, and not on all channels alike."""
    first, last = np.median([shot.distances[[0, -1]] for shot in shots], axis=0)
    levels = np.array([np.interp(np.linspace(first, last, LEVELS), shot.distances, shot.log_levels) for shot in shots])
    usual = ndimage.median_filter(levels, (LEVEL_SHOTS, 1), mode="mirror")
    # The median knows an odd shot, but jitters. So the rest are averaged, as far as they lie near it.
    alike = np.exp(-np.minimum((np.median(levels - usual, axis=1, keepdims=True) / np.log(ODD_LEVEL)) ** 4, 50))
    sums, counts = (ndimage.gaussian_filter1d(x, LEVEL_SHOTS / 4, axis=0) for x in (alike * levels, alike))
    return np.exp(np.median(levels - sums / counts, axis=1))


class Grid:
    """Nodes along the line, on which evenly spaced shots fall. A shot has traces at `offsets` as far apart as those."""

    def __init__(self, line: StreamerLine, reach: float, samples: int) -> None:
        ratio, self.origin = line.spacing / NODE_SPACING, float(line.positions[0])
        self.step = float(line.spacing / np.ceil(ratio) if ratio > 1 else line.spacing * np.floor(1 / ratio))
        self.offsets = self.step * np.arange(int((reach + BEYOND_CABLE) / self.step) + 1)
        self.transform = DampedTime(samples, padding=PADDING)
        self.frequencies = self.transform.frequencies[: round(BAND * len(self.transform.frequencies))]

    def spectra(self, traces: Array) -> Array:
        """Frequencies by traces."""
        gained = traces * _gain(self.transform.samples) * before_the_end(self.transform.samples)
        return np.ascontiguousarray(self.transform.spectra(gained)[:, : len(self.frequencies)].T)

    def whole_band(self, spectra: Array) -> Array:
        """The frequencies go to the last axis, and on to Nyquist."""
        padded = np.zeros((*spectra.shape[1:], len(self.transform.frequencies)), np.complex64)
        padded[..., : len(spectra)] = np.moveaxis(spectra, 0, -1) * ramp(np.linspace(16, 0, len(spectra), dtype="f4"))
        return padded

    def traces(self, spectra: Array, extra: int = 0) -> Array:
        """From the whole band."""
        return self.transform.series(spectra, extra) / _gain(self.transform.samples + extra)


def _gain(samples: int) -> Array:
    return np.sqrt(np.arange(samples, dtype=np.float32) + 5)


class RollAlong:
    """A window of shots on the grid, which rolls along the line. It holds only those that were last asked for."""

    def __init__(self, line: StreamerLine, reach: float, samples: int, threads: Mapper) -> None:
        self.line, self.grid, self.threads = line, Grid(line, reach, samples), threads
        self._held: dict[int, Array] = {}

    def spectra(self, shots: range) -> list[Array]:
        self._held = {index: spectra for index, spectra in self._held.items() if index in shots}
        missing = [index for index in shots if index not in self._held]
        self._held.update(zip(missing, self.threads(self._on_grid, missing), strict=True))
        return [self._held[index] for index in shots]

    def _on_grid(self, index: int) -> Array:
        side, offsets, samples = self.line.side(index), self.grid.offsets, self.grid.transform.samples
        rows = np.flatnonzero(side.good_channels & (side.distances < offsets[-1] - BEYOND_CABLE + self.grid.step))
        rows = rows if len(rows) > 1 else np.flatnonzero(side.good_channels)[:2]
        traces = whitened(side.without_noise(only_swell=True)[rows, :samples], self.line.whitener)
        gap = offsets[offsets < side.distances[rows[0]] - self.grid.step / 2]
        filled = regridded(traces, side.distances[rows], offsets[len(gap) :]) * self.line.lenders[index].gain
        if len(gap):
            filled = np.vstack([self._gap(self.line.positions[index], gap), filled])
        # Far out, head waves come first, and the seafloor is no plane.
        inner = np.minimum(offsets, side.seafloor.time)
        onsets = side.seafloor.primary(inner) + 0.5 * (offsets - inner)
        return self.grid.spectra(filled * after(onsets, samples, SEAFLOOR_LEAD))

    def _gap(self, position: float, offsets: Array) -> Array:
        """Each trace between gun and cable comes from the nearest channel at the same midpoint, by moveout in water."""
        line, samples = self.line, self.grid.transform.samples
        some = line.near(position - offsets[-1] / 2, position)
        distances = np.array([line.lenders[i].distances[0] for i in some])
        traces = np.array([line.lenders[i].near_trace[:samples] * line.lenders[i].gain for i in some])
        flat = move_out(whitened(traces, line.whitener) * _gain(samples), -(distances**2))
        weights = kriging(line.positions[some] + distances / 2, position + offsets / 2, line.spacing, SHOT_NOISE)
        return move_out(weights @ flat, offsets**2) / _gain(samples)
