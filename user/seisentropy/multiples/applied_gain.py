"""Recognise a gain that was applied to marine shots, and find the power of time that undoes it.

A multiple is predicted by convolving two reflections, and that holds only for true amplitudes. Raw reflections die away
about as 1/t². If those of a shot do not, the demultiple is tried with several powers of time divided out, and the one
that leaves the least entropy is used for the whole line. The output keeps its gain. An AGC is only roughly a power.
"""

from dataclasses import replace

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import ndimage
from seisentropy.core.signals import peak
from seisentropy.marine.acquisition import Sampling
from seisentropy.marine.shot import EndOnSpread, picked_sides
from seisentropy.multiples.by_plane_waves import by_plane_waves
from seisentropy.multiples.matching import LOCAL_WINDOW, POWER_FLOOR, REGIONAL_WINDOW
from seisentropy.multiples.settings import MarineGather, NoahSettings

SLOWEST_DECAY = 1.3  # as a power of time. Raw field shots have 1.7 to 2.6
NO_DECAY = 0.7  # below this there is no doubt of a gain, though no power of time may undo it well
POWERS = (0.0, 0.5, 1.0, 2.0)


def with_applied_gain(gather: MarineGather, settings: NoahSettings) -> NoahSettings:
    """The settings, with the `applied_gain` that this shot shows."""
    offsets, stated = gather.spread.offset, settings.with_stated(*gather.spread.depths)
    if not isinstance(offsets, np.ndarray) or np.ptp(offsets) == 0 or settings.domain == "trace":
        return settings
    sides = picked_sides(Sampling(gather.seismic, stated), offsets, gather.seafloor_time)
    if not sides or (decay := _decay(sides[0])) > SLOWEST_DECAY:
        return settings
    near, powers = sides[0].rows[: len(sides[0].rows) // 2], POWERS if decay > NO_DECAY else POWERS[1:]
    outputs = [by_plane_waves(gather, offsets, replace(stated, applied_gain=each)).output for each in powers]
    entropies = [_entropy(output[near], gather.seismic[near]) for output in outputs]
    return replace(settings, applied_gain=powers[np.argmin(entropies)])


def _entropy(primaries: Array, recorded: Array) -> float:
    """Σ ln(local power), which does not depend on the gain. The derivative keeps the bubble from deciding it."""
    squares = np.gradient(np.array([primaries, recorded], float) / peak(recorded), axis=2) ** 2
    floor = POWER_FLOOR * ndimage.uniform_filter(squares[1], REGIONAL_WINDOW).clip(0) + 1e-12
    return float(np.log(ndimage.uniform_filter(squares[0], LOCAL_WINDOW).clip(0) + floor).sum())


def _decay(side: EndOnSpread) -> float:
    """The power of time by which the near traces fall, from the seafloor's reflection on."""
    near = side.nearest(0)
    powers = np.mean(side.traces[near] ** 2, axis=0, dtype=float)
    first, last = float(np.median(side.seafloor.primary(side.distances[near]))), np.flatnonzero(powers)[-1]
    if last < 2 * first:  # then there are no multiples either
        return np.inf
    edges = np.unique(np.geomspace(first, last, 7).astype(int))
    levels = np.add.reduceat(powers, edges)[:-1] / np.diff(edges)
    return -float(np.polyfit(np.log(edges[1:] + edges[:-1]), np.log(levels + 1e-30) / 2, 1)[0])
