"""Pick a physical parameter as one focuses a microscope: by the sharpness of the picture (Essay 1)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import interpolate, ndimage, optimize

from seisentropy.blocks import row_blocks
from seisentropy.checks import Array, real_gather
from seisentropy.focusing.applying import corrected
from seisentropy.focusing.corrections import Correction
from seisentropy.focusing.deghosting import deghost
from seisentropy.focusing.settings import FocusSettings
from seisentropy.mutes import live_samples
from seisentropy.signals import dominant_period, in_single, peak

CHANCE = 4.0  # range of a scan of Gaussian noise, times the root of the number of independent samples
PANEL_SAMPLES, PANEL_TRACES = 2**20, 512  # a panel for migration is wide enough for its diffractions
STIFFNESS = 4.0  # cost of a jump across the whole range between two windows; a window's peak is worth 1


@dataclass(frozen=True)
class Focus:
    output: Array
    pick: Array  # the value found in the data: one number, or with windows one for each time
    trials: Array
    scan: Array  # sharpness at each trial value, with one row for each window if there are any
    notes: tuple[str, ...]


def focus(data: ArrayLike, dt: float, what: str, offset: ArrayLike | None = None, **options: Any) -> Focus:
    """Find the phase, q, velocity or color that makes a gather sharpest, and correct the gather with it.

    With what="ghost", find the depth of the cable and remove the ghosts from a marine shot. That needs
    the `offset` of each trace. The options are the parameters of sfmefocus, as listed in `FocusSettings`.
    """
    return focus_with_offsets((data, offset), FocusSettings(dt=dt, what=what, **options))


def focus_with_offsets(data_and_offsets: tuple[ArrayLike, ArrayLike | None], settings: FocusSettings) -> Focus:
    data, offsets = data_and_offsets
    if settings.what != "ghost":
        return focus_gather(data, settings)
    found = deghost(real_gather("the data", data), offsets, settings)
    output = found.output.reshape(np.shape(data))
    return Focus(output, np.array(found.cable), settings.trials(), found.scan, found.notes)


def window_centres(samples: int, settings: FocusSettings) -> Array:
    """In samples. The windows overlap by half, and their tapers sum to 1."""
    count = max(2, round(2 * samples * settings.dt / settings.window) + 1) if settings.window else 1
    return np.linspace(0, samples - 1, count)


def focus_gather(data: ArrayLike, settings: FocusSettings) -> Focus:
    recorded = real_gather("the data", data)
    scale, trials, samples = peak(recorded), settings.trials(), recorded.shape[1]
    centres = window_centres(samples, settings)
    sharpness = _Sharpness(recorded, scale, settings, centres)
    scan = sharpness(trials)
    if not recorded.any():
        picks, notes = np.full(samples if settings.window else (), trials.mean()), ["the gather is dead"]
    else:
        if settings.window:
            picks = _smooth_path(scan, trials, centres, samples, settings.periodic)
        else:
            picks = _refined_peak(sharpness, scan, settings)
        notes = _doubts(scan, picks, sharpness.independent_samples(), settings)
    del sharpness  # and with it, its transforms
    output = corrected(recorded, scale, settings, picks).astype(recorded.dtype, copy=False)
    for rows in row_blocks(recorded.shape):  # migration moves energy into mutes, but dead traces stay dead
        block = recorded[rows]
        output[rows] *= block.any(axis=1, keepdims=True) if settings.what == "velocity" else live_samples(block)
    output *= scale
    return Focus(output.reshape(np.shape(data)), picks, trials, scan if settings.window else scan[0], tuple(notes))


class _Sharpness:
    """A large gather is judged on traces from all over it.

    A correction across traces needs them adjacent, so there it is judged in panels, each counting by its energy.
    """

    def __init__(self, recorded: Array, scale: float, settings: FocusSettings, centres: Array) -> None:
        self.recorded, self.scale, self.settings, self.measure = recorded, scale, settings, settings.sharpness()
        self.tapers = [np.interp(np.arange(recorded.shape[1]), centres, row) for row in np.eye(len(centres))]
        self.panels: Sequence[slice | Array] = row_blocks(recorded.shape, PANEL_SAMPLES)
        if settings.across_traces:
            self.panels = row_blocks(recorded.shape, max(PANEL_SAMPLES, PANEL_TRACES * recorded.shape[1]))
        elif len(self.panels) > 1:
            live = np.flatnonzero(recorded.any(axis=1)) if recorded.any() else np.zeros(1, int)
            self.panels = [live[:: -(-len(live) * recorded.shape[1] // PANEL_SAMPLES)]]
        self.energies = np.array([np.sum(self._panel(rows) ** 2, dtype=np.float64) + 1e-300 for rows in self.panels])
        self.only = settings.judged_correction(self._panel(self.panels[0])) if len(self.panels) == 1 else None

    def _panel(self, rows: slice | Array) -> Array:
        return in_single(self.recorded[rows], self.scale)

    def __call__(self, values: Array) -> Array:
        """Windows by values."""
        scans = [
            self._scan(self.only or self.settings.judged_correction(self._panel(rows)), values) for rows in self.panels
        ]
        return np.tensordot(self.energies / self.energies.sum(), scans, 1).T

    def _scan(self, correction: Correction, values: Array) -> list[list[float]]:
        pictures = (np.abs(correction(v)) if self.settings.on_envelope else correction(v).real for v in values)
        return [[self._in_window(picture, taper) for taper in self.tapers] for picture in pictures]

    def _in_window(self, picture: Array, taper: Array) -> float:
        weights = np.tile(taper[taper > 0] / (taper.sum() * len(picture) or 1), (len(picture), 1))
        return self.measure(picture[:, taper > 0].astype(float), weights).value

    def independent_samples(self) -> float:
        live = sum(np.count_nonzero(live_samples(self.recorded[rows])) for rows in self.panels)
        return float(live / max(1, dominant_period(self._panel(self.panels[int(self.energies.argmax())])) / 4))


def _refined_peak(sharpness: _Sharpness, scan: Array, settings: FocusSettings) -> Array:
    trials = settings.trials()
    step, best = trials[1] - trials[0], trials[scan.argmax()]
    bounds = best + np.array([-step, step])
    bounds = bounds if settings.periodic else np.clip(bounds, trials[0], trials[-1])
    found = optimize.minimize_scalar(
        lambda value: -sharpness(np.array([value]))[0, 0], bounds=bounds, options={"xatol": step / 100}
    )
    best = found.x if -found.fun > scan.max() else best
    return np.array((best - trials[0]) % 180 + trials[0] if settings.periodic else best)


def _doubts(scan: Array, picks: Array, independent: float, settings: FocusSettings) -> list[str]:
    trials, heights = settings.trials(), np.ptp(scan, axis=1)
    if (heights < np.maximum(CHANCE / np.sqrt(independent / len(scan)), 0.005 * scan.max(axis=1))).all():
        return [f"the scan is flat: the data says little about {settings.what}, so do not trust the pick"]
    margin = (trials[1] - trials[0]) / 4
    if not settings.periodic and (picks.min() < trials[0] + margin or picks.max() > trials[-1] - margin):
        return [f"the peak is at the edge of the range {trials[0]:g} to {trials[-1]:g}; widen it with min= and max="]
    return []


def _smooth_path(scan: Array, trials: Array, centres: Array, samples: int, periodic: bool) -> Array:
    """The best path through the windows' scans, by dynamic programming. Flat windows follow their neighbours."""
    if periodic:  # centre the range on the overall peak, and let the path run past its ends
        turn = len(trials) // 2 - int(scan.sum(axis=0).argmax())
        scan = scan[:, (np.arange(len(trials)) - turn) % (len(trials) - 1)]
        trials = trials - turn * (trials[1] - trials[0])
    fine = np.linspace(trials[0], trials[-1], 400)
    heights = interpolate.CubicSpline(trials, scan - scan.min(axis=1, keepdims=True), axis=1)(fine)
    heights /= np.maximum(heights.max(axis=1, keepdims=True), 0.3 * heights.max() + 1e-30)
    jumps = STIFFNESS * np.subtract.outer(*[np.linspace(0, 1, len(fine))] * 2) ** 2
    total, choices = heights[0], []
    for row in heights[1:]:
        choices.append((total - jumps).argmax(axis=1))
        total = (total - jumps).max(axis=1) + row
    path = [int(total.argmax())]
    for choice in reversed(choices):
        path.append(choice[path[-1]])
    picks = np.interp(np.arange(samples), centres, fine[path[::-1]])
    return ndimage.gaussian_filter1d(picks, max(centres[1], 1) / 2, mode="nearest")
