"""Prepare a sail line for the prediction: find what its shots share, and put them on an even grid.

The shots of a line as spectra at even offsets from zero, in the spreading of a line source.

A point source's reflections fall as 1/t and a line source's as 1/√t, so a gain of √t takes one to the other. The half
derivative that goes with it is left to `products`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from seisentropy.core.checks import Array, Mapper
from seisentropy.core.deferred import ndimage
from seisentropy.core.geometry.spreads import SailLine
from seisentropy.core.signals import Waveform, ramp
from seisentropy.marine.acquisition import Sampling
from seisentropy.marine.moveout import BEYOND_CABLE, kriging, move_out, regridded
from seisentropy.marine.notch import cable_depth
from seisentropy.marine.plane_waves import DampedTime, whitened, whitener_of
from seisentropy.marine.shot import Side, checked_offsets, sides_of
from seisentropy.multiples.prediction import TUNING as PLANE
from seisentropy.multiples.prediction import after, before_the_end
from seisentropy.multiples.settings import MarineGather, NoahSettings

# The constants of the demultiple along a line.


@dataclass(frozen=True)
class LineTuning:
    # What the geometry must offer

    # Shots in one sail line. Fewer span too little of the cable to tell more than one shot does.
    fewest_shots: int = 12
    # Samples of travel between shots, beyond which even gentle dips alias: 60 m at 4 ms.
    widest_spacing: float = 10.0
    # Degrees of feathering, beyond which the far receivers see another earth than the shots do.
    most_feathering: float = 15.0

    # The grid

    # Samples of travel between nodes, at most. The sum over them aliases only for waves beyond 30° at Nyquist.
    node_spacing: float = 2.1
    # Share of the power. Undoing a full whitener would raise every error at the bubble's frequencies.
    prewhitening: float = 0.3
    # Shots to either side from which one is interpolated.
    kriging_shots: int = 8
    # Share of a shot's power that its neighbours lack: noise, and errors of position and timing.
    shot_noise: float = 1e-3
    # Sine of the angle from beyond the tail, from which a wave counts as scattered back, and no dipping reflection.
    least_backscatter: float = 0.15
    # Share of Nyquist above which nothing is predicted, since F fades there.
    band: float = 0.85
    # Length of the transform over that of the record. Less than for one shot, since a window holds hundreds.
    padding: float = 1.1
    # Shots whose level is compared, and the ratio beyond which one is a misfire and lends nothing.
    level_shots: int = 9
    odd_level: float = 2.0

    # The products

    # Beyond the gun and the cable's tail, over the seafloor's time: where dips up to 25° put the bounce.
    aperture: float = 0.5
    least_aperture: float = 48.0  # samples of travel: a few wavelengths
    # Terms of the series. Each takes out one more order of multiples.
    most_orders: int = 6
    # Nodes whose shots are predicted together. More share the work of building a matrix, but widen the window.
    block_nodes: int = 64

    # Fitting F

    design_shots: int = 16
    design_traces: int = 16  # of each

    # Blending

    # Share of the multiples' power that matching takes from the primaries by chance.
    matching_error: float = 0.03
    # Samples of travel along the cable over which the two predictions are compared.
    blend_distance: float = 20.0
    # Share of the fall of entropy within which they count as alike, and are mixed. Their errors then partly cancel.
    blend_width: float = 0.15
    # Nats a sample. A record of noise gains up to this from any prediction, and one with multiples 0.3 or more.
    least_fall: float = 0.01


TUNING = LineTuning()


# A first look at every shot, and what the shots of a sail line share: their whitener, cable and strengths.

LEVELS = 12  # distances at which a shot's level is taken
SAMPLED_SHOTS, SAMPLED_TRACES = 12, 5  # for the whitener and the cable's depth


@dataclass(frozen=True)
class Look:
    """At one side of a shot. It keeps a single trace."""

    side: Side
    sign: int  # of its offsets
    scale: float  # that its traces were divided by
    near_trace: Array  # the reflections on its nearest good channel
    log_levels: Array  # of each good channel

    @property
    def distances(self) -> Array:
        return self.side.distances[self.side.good_channels]

    def side_of(self, sampling: Sampling) -> Side:
        return self.side.with_traces(sampling)


def sampled(gather: MarineGather, settings: NoahSettings, thinning: int | None = None) -> Sampling:
    return Sampling(gather.spread.seismic(gather.data), settings, thinning)


def looks_at(gather: MarineGather, settings: NoahSettings, thinning: int) -> list[Look]:
    if gather.spread.source is None or gather.spread.offset is None:
        return []
    sampling, offsets = sampled(gather, settings, thinning), checked_offsets(gather.spread.offset, len(gather.data))
    given, looks = None if gather.seafloor_time is None else gather.seafloor_time / sampling.interval, []
    for side in sides_of(sampling, offsets, given):
        good = side.without_swell()[side.good_channels]
        levels = np.log(np.linalg.norm(good * np.arange(good.shape[1]), axis=1) + 1e-30) + np.log(sampling.scale)
        sign = 1 if offsets[side.rows[side.good_channels][-1]] >= 0 else -1
        looks.append(Look(side.without_traces(), sign, sampling.scale, good[0].copy(), levels.astype(np.float32)))
    return looks


@dataclass(frozen=True)
class Survey:
    """The shots of a sail line that lend their traces to the prediction, in order of position."""

    gathers: Sequence[MarineGather]  # all those of the file
    settings: NoahSettings
    thinning: int
    shots: Array
    positions: Array
    looks: list[Look]
    units: Array  # the recorded amplitude that counts as 1, for each shot
    whitener: Waveform
    cable: float

    @classmethod
    def of(
        cls,
        line: SailLine,
        looks: list[list[Look]],
        gathers: Sequence[MarineGather],
        settings: NoahSettings,
        thinning: int,
    ) -> "Survey | None":
        """None if too few shots have a seafloor."""
        usable = [
            (line.positions[i] / settings.step(thinning), line.shots[i], look)
            for i in np.argsort(line.positions, kind="stable")
            for look in looks[line.shots[i]]
            if look.sign == line.sign and look.side.has_seafloor
        ]
        strengths = _strengths([look for *_, look in usable]) if usable else np.zeros(0)
        usual = np.flatnonzero(np.abs(np.log(strengths)) < np.log(TUNING.odd_level))
        if len(usual) < TUNING.fewest_shots:
            return None
        positions, shots, own = zip(*(usable[i] for i in usual), strict=True)
        units, unknown = strengths[usual] * np.median([look.scale for look in own]), Waveform(np.ones((1, 1)), 0)
        survey = cls(gathers, settings, thinning, np.array(shots), np.array(positions), list(own), units, unknown, 0.0)
        return survey._with_shared_source()

    def _with_shared_source(self) -> "Survey":
        traces, arrivals, cables = [], [], []
        for index in spread_out(len(self.looks), SAMPLED_SHOTS):
            side = self.side(index)
            rows = np.flatnonzero(side.good_channels)[spread_out(side.good_channels.sum(), SAMPLED_TRACES)]
            traces.append(side.reflections[rows])
            arrivals.append(side.seafloor.primary(side.distances[rows]))
            cables.append(cable_depth(side)[0])
        whitener = whitener_of(np.vstack(traces), np.concatenate(arrivals), side.tow, white=TUNING.prewhitening)
        return replace(self, whitener=whitener, cable=float(np.median(cables)))

    def side(self, index: int) -> Side:
        return self.looks[index].side_of(sampled(self.gathers[self.shots[index]], self.settings, self.thinning))

    def gain(self, index: int) -> float:
        """From the traces of a `side` to those of a shot of the usual strength."""
        return float(self.looks[index].scale / self.units[index])

    @property
    def spacing(self) -> float:
        return float(np.median(np.diff(self.positions)))

    def near(self, first: float, last: float) -> range:
        """The shots from which these positions are interpolated."""
        start, end = np.searchsorted(self.positions, [first, last])
        return range(max(start - TUNING.kriging_shots, 0), min(end + TUNING.kriging_shots, len(self.looks)))

    def first_multiples(self, position: float, offsets: Array) -> Array:
        """The earliest that the seafloor's can arrive, from the depth under the gun, the receiver and between."""
        some = self.near(position + min(offsets.min(), 0), position + max(offsets.max(), 0))
        times = ndimage.median_filter([self.looks[i].side.seafloor.time for i in some], 3, mode="nearest")
        source, middle, receiver = (np.interp(position + x * offsets, self.positions[some], times) for x in (0, 0.5, 1))
        return 0.97 * np.hypot(offsets, 2 * np.minimum(np.sqrt(source * receiver), middle))


def spread_out(count: int, most: int) -> Array:
    """At most so many of these, at the middles of equal parts."""
    return np.unique(((np.arange(most) + 0.5) * count / most).astype(int))


def _strengths(looks: list[Look]) -> Array:
    """Of each shot against its neighbours. The earth changes the level more slowly, and not on all channels alike."""
    first, last = np.median([look.distances[[0, -1]] for look in looks], axis=0)
    levels = np.array([np.interp(np.linspace(first, last, LEVELS), look.distances, look.log_levels) for look in looks])
    usual = ndimage.median_filter(levels, (TUNING.level_shots, 1), mode="mirror")
    # The median knows an odd shot, but jitters. So the rest are averaged, as far as they lie near it.
    alike = np.exp(-np.minimum((np.median(levels - usual, axis=1, keepdims=True) / np.log(TUNING.odd_level)) ** 4, 50))
    sums, counts = (ndimage.gaussian_filter1d(x, TUNING.level_shots / 4, axis=0) for x in (alike * levels, alike))
    return np.exp(np.median(levels - sums / counts, axis=1))


# The shots of a line as spectra at even offsets from zero, in the spreading of a line source.


@dataclass(frozen=True)
class Grid:
    """Node 0 lies at `origin`. A shot has traces at `count` offsets, as far apart as the nodes."""

    origin: float
    step: float
    count: int
    transform: DampedTime

    @classmethod
    def of(cls, survey: Survey, reach: float, samples: int) -> "Grid":
        """Evenly spaced shots fall on nodes."""
        ratio = survey.spacing / TUNING.node_spacing
        step = survey.spacing / np.ceil(ratio) if ratio > 1 else survey.spacing * np.floor(1 / ratio)
        count = int((reach + BEYOND_CABLE) / step) + 1
        return cls(float(survey.positions[0]), float(step), count, DampedTime(samples, padding=TUNING.padding))

    @property
    def offsets(self) -> Array:
        return self.step * np.arange(self.count)

    @property
    def frequencies(self) -> Array:
        return self.transform.frequencies[: round(TUNING.band * len(self.transform.frequencies))]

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


@dataclass
class Window:
    """It holds the spectra of those shots that were last asked for."""

    survey: Survey
    grid: Grid
    threads: Mapper
    _held: dict[int, Array] = field(default_factory=dict)

    def spectra(self, shots: range) -> list[Array]:
        self._held = {index: spectra for index, spectra in self._held.items() if index in shots}
        missing = [index for index in shots if index not in self._held]
        self._held.update(zip(missing, self.threads(self._on_grid, missing), strict=True))
        return [self._held[index] for index in shots]

    def _on_grid(self, index: int) -> Array:
        survey, offsets, samples = self.survey, self.grid.offsets, self.grid.transform.samples
        side = survey.side(index)
        rows = np.flatnonzero(side.good_channels & (side.distances < offsets[-1] - BEYOND_CABLE + self.grid.step))
        rows = rows if len(rows) > 1 else np.flatnonzero(side.good_channels)[:2]
        distances, traces = side.distances[rows], whitened(side.without_swell()[rows, :samples], survey.whitener)
        gap = offsets[offsets < distances[0] - self.grid.step / 2]
        filled = np.vstack(
            [self._gap(index, gap), regridded(traces, distances, offsets[len(gap) :]) * survey.gain(index)]
        )
        # Far out, head waves come first, and the seafloor is no plane.
        inner = np.minimum(offsets, side.seafloor.time)
        return self.grid.spectra(
            filled * after(side.seafloor.primary(inner) + 0.5 * (offsets - inner), samples, PLANE.seafloor_lead)
        )

    def _gap(self, index: int, offsets: Array) -> Array:
        """Each trace between gun and cable comes from the nearest channel at the same midpoint, by moveout in water."""
        survey, samples, position = self.survey, self.grid.transform.samples, self.survey.positions[index]
        if not len(offsets):
            return np.zeros((0, samples), np.float32)
        some = survey.near(position - offsets[-1] / 2, position)
        distances = np.array([survey.looks[i].distances[0] for i in some])
        traces = np.array([survey.looks[i].near_trace[:samples] * np.float32(survey.gain(i)) for i in some])
        flat = move_out(whitened(traces, survey.whitener) * _gain(samples), -(distances**2))
        weights = kriging(
            survey.positions[some] + distances / 2, position + offsets / 2, survey.spacing, TUNING.shot_noise
        )
        return move_out(weights @ flat, offsets**2) / _gain(samples)
