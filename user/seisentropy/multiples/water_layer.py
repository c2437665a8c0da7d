"""Remove the reverberations of shallow water, where the gap to the first channel hides the seafloor (Essay 5).

The multiples that bounce at the seafloor cannot then be predicted from its reflection, which was not recorded. But a
model of the seafloor will do. Let Z = exp(−i kz T) be the delay of a plane wave that crosses the water twice, and r the
seafloor's coefficient. Every deeper reflection rings once at the gun and once at the cable, so W = 1 + r Z removes the
reverberations when it is applied twice (Backus, 1959). With all the other surface multiples, the primaries are

    P = D W² / (1 − F · i kz D W / G)

in the symbols of `prediction`. This file gives D W². The rest is that file's relation, with G W in the place of G.
"""

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.marine.plane_waves import whitened
from seisentropy.marine.seafloor import earliest_after
from seisentropy.marine.shot import EndOnSpread
from seisentropy.multiples.matching import MULTIPLE_LEAD
from seisentropy.multiples.prediction import Depths, ShotPrediction, after


def reverberations(side: EndOnSpread, depths: Depths) -> Array:
    """They are not matched to the traces, since the other multiples would draw the matching away."""
    good, distances, seafloor, whitener = side.good_channels, side.distances, side.seafloor, side.whitener
    traces = whitened(side.without_noise()[good], whitener)
    predicted = ShotPrediction(traces, distances[good], distances, seafloor, whitener, depths).reverberations()
    first = earliest_after(np.hypot(seafloor.onset.time + seafloor.time, distances), distances)
    return whitened(predicted, whitener, undo=True) * after(first, traces.shape[1], MULTIPLE_LEAD)
