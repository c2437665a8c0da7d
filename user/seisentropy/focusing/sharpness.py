"""Pick a parameter by the sharpness of the corrected picture, and find how far parts of the data disagree.

`pick_by_sharpness` measures the picture at each trial value, and takes the peak of that scan, or with windows the best
path through their scans. The uncertainty comes from the data itself: the picture is cut into tiles, and the peak is
found again and again with the tiles weighted at random. The picks of Q and of the cable's depth use the same tools.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from seisentropy.core.blocks import row_blocks
from seisentropy.core.checks import Array
from seisentropy.core.deferred import interpolate, ndimage, optimize
from seisentropy.core.findings import Finding
from seisentropy.core.signals import best_path, dominant_period, hilbert, in_single, power, ramp, tents, triangle
from seisentropy.core.traces import live_samples
from seisentropy.entropy.measures import Measure
from seisentropy.entropy.rotation import LARGE_ERROR, LEAST_ERROR, Rotation, whitened
from seisentropy.focusing.corrections import Correction, diffractions_of, judged_correction
from seisentropy.focusing.settings import FocusSettings

RESAMPLINGS = 200  # random weightings, which give an uncertainty to about 5%
FINE_VALUES = 400  # across the range of a scan, among which its peak is sought
CHANCE = 4.0  # range of a scan of Gaussian noise, times the root of the number of independent samples
PANEL_SAMPLES, PANEL_TRACES = 2**20, 512  # a panel for migration is wide enough for its diffractions
STIFFNESS = 0.5  # cost of moving across the whole range from window to window; a window's peak is worth 1
TIME_BLOCKS, BLOCKS_IN_A_WINDOW, TRACE_BLOCKS = 12, 3, 3  # of tiles: enough to scatter, yet each holds a few events
MOST_SCATTER = 0.1  # of the range; picks made at random scatter by 0.3 or more
ONE_SIGMA = 0.68  # the share of the chances within one standard deviation
GOOD_BET = 0.8  # the chance that a pick of phase is within 45°, from which it is applied
NOT_GAUSSIAN = 0.3  # excess kurtosis of the envelope. Gaussian layers stay under 0.1, and those of wells have over 0.9
LEVEL_PERIODS = 30  # the radius of the gain under which that is measured
COLLAPSED = 0.05  # a section of diffractions alone reaches 0.15, and one of folded reflectors 0.01
# The gain under which diffractions are judged: its reach down and across, and its floor as a share of the mean power.
BALANCE_PERIODS, BALANCE_WAVELENGTHS, BALANCE_FLOOR = 3, 6, 0.1

AT_EDGE = Finding(
    "peak_at_edge", "the peak is at the edge of the range {low:g} to {high:g}, which min= and max= can widen"
)


@dataclass(frozen=True)
class Pick:
    value: Array  # one number, or with windows one for each time
    uncertainty: Array  # one standard deviation, of the same shape
    scan: Array  # windows by trial values
    flat: bool  # the data does not tell the values apart
    at_edge: bool
    is_rough: bool = False  # a good bet, but its error may be large

    @classmethod
    def unknown(cls, value: float, trials: Array, centres: Array) -> "Pick":
        """For a gather that says nothing."""
        shape = (round(centres[-1]) + 1,) if len(centres) > 1 else ()
        scan = np.zeros((len(centres), len(trials)))
        return cls(np.full(shape, value), np.full(shape, np.ptp(trials)), scan, flat=True, at_edge=False)


def resampled_weights(count: int, swing: float = 1.0) -> Array:
    """A row of equal weights for independent parts of the data, and then many of 1 ± `swing`.

    With a swing of 1, each leaves out a random half of the parts. Estimates from such halves scatter about that from
    the whole as it would about the truth.
    """
    signs = np.random.default_rng(0).choice([-1, 1], (RESAMPLINGS, count))
    return np.vstack([np.ones(count), 1 + 1e-6 + swing * signs])


def peaks_of(scans: Array, trials: Array) -> Array:
    """Of each row, between the trial values too."""
    fine = np.linspace(trials[0], trials[-1], max(FINE_VALUES, len(trials)))
    best = interpolate.CubicSpline(trials, scans, axis=1)(fine).argmax(axis=1)
    return fine[best]


def scatter(peaks: Array, pick: float, trials: Array, periodic: bool = False) -> float:
    """The rms distance of resampled peaks from the pick, and no less than they were resolved."""
    errors = (peaks - pick + 90) % 180 - 90 if periodic else peaks - pick
    return float(np.sqrt(np.mean(errors**2) + (np.ptp(trials) / FINE_VALUES) ** 2 / 12))


def nearest_gathers(known: Array, number: int, span: int) -> Array:
    """Of the gathers whose picks are `known`, so many to either side of this one; or at an end of the line, as many."""
    first = int(np.clip(np.searchsorted(known, number) - span, 0, max(len(known) - 2 * span - 1, 0)))
    return known[first : first + 2 * span + 1]


def sampled_traces(recorded: Array) -> slice | Array:
    """A large gather is judged on live traces from all over it."""
    if recorded.size <= PANEL_SAMPLES:
        return slice(None)
    live = np.flatnonzero(recorded.any(axis=1))
    return live[:: -(-len(live) * recorded.shape[1] // PANEL_SAMPLES)]


def _share_collapsed(recorded: Array, scale: float, settings: FocusSettings) -> float:
    """The share of the strongest panel's energy that the sharpest migration turns from continuous events to points."""
    panel = max((in_single(recorded[rows], scale) for rows in _panels(recorded, settings)), key=np.linalg.norm)
    trials, period = settings.trials(), dominant_period(panel)
    migration = judged_correction(panel, replace(settings, method="essay"), period)
    varimax = [np.sum(p * p) / np.sum(p) ** 2 for p in (power(migration(v)).astype(float) + 1e-30 for v in trials)]
    sections = panel, migration(float(peaks_of(np.log([varimax]), trials)[0])).real
    before, after = (np.sum(diffractions_of(x, period, settings) ** 2) / (np.sum(x * x) + 1e-30) for x in sections)
    return float(after - before)


def _panels(recorded: Array, settings: FocusSettings) -> Sequence[slice | Array]:
    """A correction across traces needs them adjacent, so a large section is judged in panels."""
    samples = max(PANEL_SAMPLES, PANEL_TRACES * recorded.shape[1])
    return row_blocks(recorded.shape, samples) if settings.across_traces else [sampled_traces(recorded)]


def pick_by_sharpness(recorded: Array, scale: float, settings: FocusSettings, centres: Array) -> Pick:
    """`scale` is the gather's peak, and `centres` are those of the windows, in samples."""
    if settings.on_diffractions and _share_collapsed(recorded, scale, settings) > COLLAPSED:
        # Where diffractions are the strongest events, they would be taken for reflections and removed.
        settings = replace(settings, method="essay")
    trials, samples, scanner = settings.trials(), recorded.shape[1], _Scanner(recorded, scale, settings, centres)
    scan, tiles = scanner.scan(trials, with_tiles=settings.what != "phase")
    if settings.window:
        picks = _smooth_path(scan, trials, centres, samples, settings.periodic)
    else:
        picks = _refined_peak(scanner, scan, settings)
    if settings.what == "phase":
        picks, left = _phase(in_single(recorded[sampled_traces(recorded)], scale), picks, scanner.tapers, settings)
        deviations = np.array([rotation.bound(share=ONE_SIGMA) for rotation in left])
        flat = np.array([rotation.bound(share=GOOD_BET) > LARGE_ERROR for rotation in left])
        is_rough = all(rotation.bound() > LARGE_ERROR for rotation in left)
    else:
        scatters = np.array([_scatter_in_window(tiles, taper, settings) for taper in scanner.tapers])
        chance = np.maximum(CHANCE / np.sqrt(scanner.independent_samples() / len(scan)), 0.005 * scan.max(axis=1))
        deviations = np.where(np.ptp(scan, axis=1) < chance, np.maximum(scatters, np.ptp(trials) / 12**0.5), scatters)
        flat, is_rough = deviations > MOST_SCATTER * np.ptp(trials), False
    margin = (trials[1] - trials[0]) / 4
    at_edge = not settings.periodic and (picks.min() < trials[0] + margin or picks.max() > trials[-1] - margin)
    uncertainty = np.interp(np.arange(samples), centres, deviations) if settings.window else np.array(deviations[0])
    return Pick(picks, uncertainty, scan, bool(flat.all()), bool(at_edge), is_rough)


def _phase(traces: Array, picks: Array, tapers: Array, settings: FocusSettings) -> tuple[Array, list[Rotation]]:
    """The pick, and the rotation that it leaves in each window, as deconvolution estimates it.

    Varimax heeds the brightest events, which are often thin beds. So the scan's peak only refines the estimate from
    the whitened traces, unless the user chose the measure or the range.
    """
    traces = whitened(traces)
    rotations = [_borne_out(traces[:, taper > 0]) for taper in tapers]
    if settings.method == "field" and settings.periodic and not (settings.window or settings.measure):
        best, first = rotations[0].best_phase(), settings.trials()[0]
        if abs((picks - np.degrees(best) + 90) % 180 - 90) > 2 * np.degrees(LEAST_ERROR):
            picks = np.array((np.degrees(best) - first) % 180 + first)
    angles = np.radians(np.broadcast_to(picks, traces.shape[1]))
    return picks, [rotation.after(-angles[taper.argmax()]) for rotation, taper in zip(rotations, tapers, strict=True)]


def _borne_out(traces: Array) -> Rotation:
    """One bright reflection may have any phase. If all the rest is Gaussian, what it says of phase is chance."""
    if not traces.any():
        return Rotation()
    period = dominant_period(traces)
    brightest = triangle(np.square(traces).sum(axis=0), period).argmax()
    rest = traces * (np.abs(np.arange(traces.shape[1]) - brightest) > 2 * period)
    live, powers = rest != 0, np.square(rest, dtype=np.float64) + hilbert(rest) ** 2
    level = triangle(powers * live, LEVEL_PERIODS * period) / (triangle(1.0 * live, LEVEL_PERIODS * period) + 1e-9)
    powers = (powers / (np.abs(level) + 1e-9 * powers.mean() + 1e-30))[live]
    excess = np.mean(powers**2) / np.mean(powers) ** 2 - 2 if powers.any() else 0
    return Rotation(Rotation.of(traces).z * float(ramp(np.array(excess / NOT_GAUSSIAN)) + 1e-6))


@dataclass(frozen=True)
class _Tile:
    """A part of the picture with evidence of its own. Traces repeat the same layers, so it mostly spans them all."""

    middle: int  # its time
    size: int
    power: Array  # its mean, for each trial value
    sharpness: Array  # by the `_tile_measure`


def _tile_measure(settings: FocusSettings) -> Measure:
    """The power measure nearest to the one in use, since its value for a picture follows from those of the parts."""
    degree = settings.sharpness().degree
    is_singular = abs(degree * (degree - 1)) < 0.005  # the measure divides by that
    return Measure("power", exponent=degree + 0.01 if is_singular else degree)


def _scatter_in_window(tiles: list[_Tile], taper: Array, settings: FocusSettings) -> float:
    """How far the peak of the scan moves when the tiles are weighted at random."""
    degree, trials = _tile_measure(settings).exponent, settings.trials()
    powers, divisor = np.array([tile.power for tile in tiles]), degree * (degree - 1)
    logs = degree * np.log(powers) + divisor * np.array([tile.sharpness for tile in tiles])
    # One diffraction measures the velocity, so no tile is left out. One bright reflection may be a thin bed.
    swing = 0.5 if settings.across_traces else 1
    weights = resampled_weights(len(tiles), swing)
    weights *= [(taper[tile.middle] + 1e-9) * tile.size for tile in tiles]
    weights /= weights.sum(axis=1, keepdims=True)
    moments = np.log(weights @ np.exp(logs - logs.max(axis=0))) + logs.max(axis=0)
    peaks = peaks_of((moments - degree * np.log(weights @ powers)) / divisor, trials)
    return scatter(peaks[1:], peaks[0], trials, settings.periodic) / swing


class _Scanner:
    """Measures the sharpness of a gather at any trial values. Each of its panels counts by its energy."""

    def __init__(self, recorded: Array, scale: float, settings: FocusSettings, centres: Array) -> None:
        self.recorded, self.scale, self.settings, self.measure = recorded, scale, settings, settings.sharpness()
        self.tapers = tents(np.arange(recorded.shape[1]), centres)
        self.panels = _panels(recorded, settings)
        self.energies = np.array([np.sum(self._panel(rows) ** 2, dtype=np.float64) + 1e-300 for rows in self.panels])
        self.period = dominant_period(self._panel(self.panels[int(self.energies.argmax())]))
        self.only = self._correction(self.panels[0]) if len(self.panels) == 1 else None

    def _panel(self, rows: slice | Array) -> Array:
        return in_single(self.recorded[rows], self.scale)

    def _correction(self, rows: slice | Array) -> Correction:
        return judged_correction(self._panel(rows), self.settings, self.period)

    def _picture(self, signal: Array) -> Array:
        """Migration moves energy up and down the section, which would pass for sharpness unless that is balanced."""
        usual = "envelope" if self.settings.across_traces else "square"
        picture = np.abs(signal) if (self.settings.variable or usual) == "envelope" else signal.real
        if not self.settings.on_diffractions:
            return picture
        level = triangle(picture * picture, BALANCE_PERIODS * self.period)
        level = triangle(level.T, min(BALANCE_WAVELENGTHS * self.settings.wavelength(self.period), 4 * len(level))).T
        return picture / np.sqrt(np.maximum(level, 0) + BALANCE_FLOOR * level.mean() + 1e-30)

    def scan(self, values: Array | list[float], with_tiles: bool = False) -> tuple[Array, list[_Tile]]:
        """Sharpness by window and value, and that of each tile."""
        scan, tiles, tile_measure = np.zeros((len(self.tapers), len(values))), [], _tile_measure(self.settings)
        for rows, share in zip(self.panels, self.energies / self.energies.sum(), strict=True):
            correction, parts = self.only or self._correction(rows), []
            for column, value in enumerate(values):
                picture = self._picture(correction(value)).astype(float)
                scan[:, column] += [share * self._in_window(picture, taper) for taper in self.tapers]
                places = self._tile_places(*picture.shape) if with_tiles else []
                measured = (tile_measure(picture[place]) for place in places)
                parts.append([(part.mean_power + 1e-100, part.value) for part in measured])
            for number, place in enumerate(places):
                powers, sharpnesses = np.transpose([part[number] for part in parts])
                tiles.append(_Tile((place[1].start + place[1].stop) // 2, picture[place].size, powers, sharpnesses))
        return scan, tiles

    def _tile_places(self, traces: int, samples: int) -> list[tuple[slice, ...]]:
        across = np.linspace(0, traces, TRACE_BLOCKS + 1 if self.settings.across_traces else 2)
        down = np.linspace(0, samples, max(TIME_BLOCKS, BLOCKS_IN_A_WINDOW * len(self.tapers) // 2) + 1)
        edges = np.unique(across.astype(int)), np.unique(down.astype(int))
        return list(product(*(map(slice, axis[:-1], axis[1:]) for axis in edges)))

    def _in_window(self, picture: Array, taper: Array) -> float:
        weights = np.tile(taper[taper > 0] / (taper.sum() * len(picture) or 1), (len(picture), 1))
        return self.measure(picture[:, taper > 0], weights).value

    def independent_samples(self) -> float:
        live = sum(np.count_nonzero(live_samples(self.recorded[rows])) for rows in self.panels)
        return float(live / max(1, self.period / 4))


def _refined_peak(scanner: _Scanner, scan: Array, settings: FocusSettings) -> Array:
    """Further values are tried around the best one, since a peak can be narrower than the step of the scan."""
    trials = settings.trials()
    step, best = trials[1] - trials[0], trials[scan.argmax()]
    bounds = best + np.array([-step, step])
    bounds = bounds if settings.periodic else np.clip(bounds, trials[0], trials[-1])
    options = {"xatol": step / 100}
    found = optimize.minimize_scalar(lambda value: -scanner.scan([value])[0].item(), bounds=bounds, options=options)
    best = found.x if -found.fun > scan.max() else best
    return np.array((best - trials[0]) % 180 + trials[0] if settings.periodic else best)


def _smooth_path(scan: Array, trials: Array, centres: Array, samples: int, periodic: bool) -> Array:
    """The best path through the windows' scans, by dynamic programming. Flat windows follow their neighbours."""
    if periodic:  # centre the range on the overall peak, and let the path run past its ends
        turn = len(trials) // 2 - int(scan.sum(axis=0).argmax())
        scan = scan[:, (np.arange(len(trials)) - turn) % (len(trials) - 1)]
        trials = trials - turn * (trials[1] - trials[0])
    fine = np.linspace(trials[0], trials[-1], FINE_VALUES)
    heights = interpolate.CubicSpline(trials, scan - scan.min(axis=1, keepdims=True), axis=1)(fine)
    heights /= np.maximum(heights.max(axis=1, keepdims=True), 0.3 * heights.max() + 1e-30)
    path = best_path(heights, STIFFNESS / len(fine), STIFFNESS / len(fine))
    picks = np.interp(np.arange(samples), centres, fine[path])
    return ndimage.gaussian_filter1d(picks, max(centres[1], 1) / 2, mode="nearest")
