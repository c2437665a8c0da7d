"""Recognise a gain that was applied to marine shots, and find the power of time that undoes it.

A multiple is predicted by convolving two reflections, and that holds only for true amplitudes. Raw reflections die away
about as 1/t². If those of a shot do not, the demultiple is tried with the two likeliest powers of time divided out. The
one that leaves least of the multiples is used for the whole line, and the output keeps its gain. For an AGC, which is
no power of time, that is usually the first power.
"""

from dataclasses import replace

import numpy as np

from seisentropy.core.findings import with_code
from seisentropy.marine.acquisition import Sampling
from seisentropy.marine.shot import EndOnSpread, picked_sides
from seisentropy.multiples.by_plane_waves import STILL_ALIKE, by_plane_waves
from seisentropy.multiples.settings import MarineGather, NoahSettings

SLOWEST_DECAY = 1.3  # as a power of time. Raw field shots have 1.7 to 2.6
NO_DECAY = 0.7  # below this, the gain was t² or an AGC


def with_applied_gain(gather: MarineGather, settings: NoahSettings) -> NoahSettings:
    """The settings, with the `applied_gain` that this shot shows."""
    offsets, stated = gather.spread.offset, settings.with_stated(*gather.spread.depths)
    if not isinstance(offsets, np.ndarray) or np.ptp(offsets) == 0 or settings.domain == "trace":
        return settings
    sides = picked_sides(Sampling(gather.seismic, stated), offsets, gather.seafloor_time)
    if not sides or not sides[0].has_seafloor or (decay := _decay(sides[0])) > SLOWEST_DECAY:
        return settings

    def share_left(power: float) -> float:
        findings = by_plane_waves(gather, offsets, replace(stated, applied_gain=power)).findings
        return max((each.values["share"] for each in with_code(findings, STILL_ALIKE.code)), default=np.inf)

    return replace(settings, applied_gain=min((0, 1) if decay > NO_DECAY else (1, 2), key=share_left))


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
