"""Tell recorded samples from mutes and dead traces."""

import numpy as np

from seisentropy.checks import Array
from seisentropy.deferred import ndimage
from seisentropy.signals import ramp

SHORTEST_INNER_MUTE = 8


def live_samples(traces: Array) -> Array:
    """False on dead traces, on zeros at either end of a trace, and on longer runs of zeros inside it.

    A trace of isolated spikes is a model or an impulse: its zeros are data.
    """
    live = traces != 0
    if live.all():
        return live
    runs = np.count_nonzero(live[:, 1:] > live[:, :-1], axis=1) + live[:, 0]
    for row in np.flatnonzero((runs > 1) | ((runs == 1) & (np.count_nonzero(live, axis=1) < 3))):
        nonzero = live[row]
        if not (nonzero[:-2] & nonzero[1:-1] & nonzero[2:]).any():
            live[row] = True
            continue
        first, last = np.flatnonzero(nonzero)[[0, -1]]
        live[row, first : last + 1] = ndimage.grey_closing(nonzero[first : last + 1], SHORTEST_INNER_MUTE)
    return live


def distance_to_cuts(live: Array) -> tuple[Array, Array]:
    """For each sample, the number of live samples since the last mute or the start, and until the next."""
    if live.all():
        live = live[:1]  # the result broadcasts

    def since(mask: Array) -> Array:
        index = np.arange(1, mask.shape[1] + 1, dtype=np.int32)
        return index - np.maximum.accumulate(np.where(mask, 0, index), axis=1)

    return since(live), since(live[:, ::-1])[:, ::-1]


def cut_taper(live: Array, length: int) -> Array:
    """It falls to 0 at every cut, which would otherwise fill the weak bands."""
    since, until = distance_to_cuts(live)
    return ramp(np.minimum(since, until).astype(np.float32) / max(1, length / 8))
