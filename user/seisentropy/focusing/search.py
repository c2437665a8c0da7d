"""Pick a physical parameter as one focuses a microscope: by the sharpness of the picture (Essay 1)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import interpolate, ndimage, optimize

from seisentropy.checks import Array, real_gather
from seisentropy.focusing.corrections import Correction
from seisentropy.focusing.deghosting import deghost
from seisentropy.focusing.settings import FocusSettings
from seisentropy.mutes import live_samples
from seisentropy.signals import dominant_period, peak

CHANCE = 4.0  # range of a scan of Gaussian noise, times the root of the number of independent samples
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
    gather, measure = (recorded / scale).astype(np.float32), settings.sharpness()
    judged, applied = settings.corrections(gather)
    centres = window_centres(samples, settings)
    tapers = [np.interp(np.arange(samples), centres, row) for row in np.eye(len(centres))]

    def sharpness(value: float) -> Array:
        x = np.abs(judged(value)) if settings.on_envelope else judged(value).real
        weights = (np.tile(taper[taper > 0] / (taper.sum() * len(x) or 1), (len(x), 1)) for taper in tapers)
        return np.array([measure(x[:, t > 0].astype(float), w).value for t, w in zip(tapers, weights, strict=True)])

    scan = np.array([sharpness(value) for value in trials]).T
    if not gather.any():
        picks, notes, output = (
            np.full(samples if settings.window else (), trials.mean()),
            ["the gather is dead"],
            gather,
        )
    elif settings.window:
        picks = _smooth_path(scan, trials, centres, samples, settings.periodic)
        notes, output = _doubts(scan, picks, gather, settings), _blended(applied, picks, trials[1] - trials[0])
    else:
        step, best = trials[1] - trials[0], trials[scan.argmax()]
        bounds = best + np.array([-step, step])
        bounds = bounds if settings.periodic else np.clip(bounds, trials[0], trials[-1])
        found = optimize.minimize_scalar(
            lambda value: -sharpness(value)[0], bounds=bounds, options={"xatol": step / 100}
        )
        best = found.x if -found.fun > scan.max() else best
        picks = np.array((best - trials[0]) % 180 + trials[0] if settings.periodic else best)
        notes, output = _doubts(scan, picks, gather, settings), applied(float(picks)).real
    # Migration moves energy into mutes, but dead traces stay dead.
    live = gather.any(axis=1, keepdims=True) if settings.what == "velocity" else live_samples(gather)
    output = (output * live).astype(recorded.dtype) * scale
    return Focus(output.reshape(np.shape(data)), picks, trials, scan if settings.window else scan[0], tuple(notes))


def _doubts(scan: Array, picks: Array, gather: Array, settings: FocusSettings) -> list[str]:
    independent = np.count_nonzero(live_samples(gather)) / len(scan) / max(1, dominant_period(gather) / 4)
    trials, heights = settings.trials(), np.ptp(scan, axis=1)
    if (heights < np.maximum(CHANCE / np.sqrt(independent), 0.005 * scan.max(axis=1))).all():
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


def _blended(correction: Correction, picks: Array, step: float) -> Array:
    """Each time takes its samples from the constant corrections on either side of its pick."""
    values = np.linspace(picks.min(), picks.max(), min(int(np.ceil(2 * np.ptp(picks) / step)) + 1, 100))
    shares = (np.interp(picks, values, row).astype(np.float32) for row in np.eye(len(values)))
    return np.asarray(sum(correction(value).real * share for value, share in zip(values, shares, strict=True)))
