"""Pick a physical parameter as one focuses a microscope: by the sharpness of the picture (Essay 1)."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.blocks import row_blocks
from seisentropy.checks import Array, real_gather
from seisentropy.focusing.absorption import pick_q
from seisentropy.focusing.applying import corrected
from seisentropy.focusing.deghosting import deghost
from seisentropy.focusing.picks import Pick
from seisentropy.focusing.settings import FocusSettings
from seisentropy.focusing.sharpness import pick_by_sharpness, sampled_traces
from seisentropy.mutes import live_samples
from seisentropy.signals import in_single, peak


@dataclass(frozen=True)
class Focus:
    output: Array
    pick: Array  # the value found in the data: one number, or with windows one for each time
    trials: Array
    scan: Array  # sharpness at each trial value, with one row for each window if there are any
    notes: tuple[str, ...]
    uncertainty: Array = field(default_factory=lambda: np.zeros(()))  # of the pick: one standard deviation
    applied: bool = True  # if not, the output is the input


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
    return Focus(
        output,
        np.array(found.cable),
        settings.trials(),
        found.scan,
        found.notes,
        np.array(found.uncertainty),
        found.cable > 0,
    )


def window_centres(samples: int, settings: FocusSettings) -> Array:
    """In samples. The windows overlap by half, and their tapers sum to 1."""
    count = max(2, round(2 * samples * settings.dt / settings.window) + 1) if settings.window else 1
    return np.linspace(0, samples - 1, count)


def focus_gather(data: ArrayLike, settings: FocusSettings) -> Focus:
    recorded = real_gather("the data", data)
    scale, trials = peak(recorded), settings.trials()
    pick = _pick(recorded, scale, settings)
    doubt = _doubt(pick, settings) if recorded.any() else "the gather is dead"
    applied = bool(recorded.any()) and (settings.force or not doubt)
    output = _corrected(recorded, scale, settings, pick.value) if applied else recorded.copy()
    outcome = (
        "; it was applied as force=y asks"
        if applied
        else "; left unchanged" + " (force=y applies it)" * bool(recorded.any())
    )
    scan, notes = pick.scan if settings.window else pick.scan[0], (doubt + outcome,) if doubt else ()
    return Focus(output.reshape(np.shape(data)), pick.value, trials, scan, notes, pick.uncertainty, applied)


def _pick(recorded: Array, scale: float, settings: FocusSettings) -> Pick:
    trials, centres = settings.trials(), window_centres(recorded.shape[1], settings)
    if not recorded.any():
        return Pick.unknown(float(trials.mean()), trials, centres)
    if settings.what == "q" and settings.method == "field":
        return pick_q(in_single(recorded[sampled_traces(recorded)], scale), settings.t0 / settings.dt, trials, centres)
    return pick_by_sharpness(recorded, scale, settings, centres)


def _doubt(pick: Pick, settings: FocusSettings) -> str:
    low, high = settings.trials()[[0, -1]]
    if settings.states_value:
        return ""
    if pick.flat:
        found = f"{np.median(pick.value):.4g} ± {np.median(pick.uncertainty):.3g}"
        return f"the scan is flat: the data says little about {settings.what}, and the pick is {found}"
    if pick.at_edge:
        return f"the peak is at the edge of the range {low:g} to {high:g}, which min= and max= can widen"
    return ""


def _corrected(recorded: Array, scale: float, settings: FocusSettings, picks: Array) -> Array:
    output = corrected(recorded, scale, settings, picks).astype(recorded.dtype, copy=False)
    for rows in row_blocks(recorded.shape):  # migration moves energy into mutes, but dead traces stay dead
        block = recorded[rows]
        output[rows] *= block.any(axis=1, keepdims=True) if settings.what == "velocity" else live_samples(block)
    output *= scale
    return output
