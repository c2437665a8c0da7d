"""What a trace holds besides its waveform: mutes, a constant bias, or only an envelope."""

import numpy as np

from seisentropy.core.blocks import Traces, by_blocks, sampled_rows
from seisentropy.core.checks import Array
from seisentropy.core.deferred import ndimage
from seisentropy.core.signals import ramp

# Tell recorded samples from mutes and dead traces.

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


# Traces whose samples have mostly one sign: those with a constant bias, as in raw radar, and envelopes.

LOPSIDED = 0.3  # the excess of one sign, as a share of the samples. A bias of 0.4 times the noise gives it
FEWEST_SAMPLES = 64  # in a shorter trace, one lobe of a wavelet can look like a bias

# The spread of a trace's samples above their median, over that below. It is about 1 for a waveform, 1.5 for the
# envelope of pure noise, and several times that for the envelope of reflections.
NOISE_SKEW, REFLECTIONS_SKEW = 1.25, 2.5


def is_envelope(traces: Array) -> bool:
    """An envelope has one sign. So may a waveform with a bias, but that swings as far down as up."""
    some = traces[traces.any(axis=1)]
    some = some[sampled_rows(len(some))]
    if not 50 * np.count_nonzero(some < 0) < np.count_nonzero(some):
        return False
    low, middle, high = np.transpose([np.quantile(trace[trace != 0], [0.05, 0.5, 0.95]) for trace in some])
    least_skew = np.where(low < middle / 2, NOISE_SKEW, REFLECTIONS_SKEW)  # the envelope of noise often falls to zero
    return bool(np.mean(high - middle > least_skew * (middle - low)) > 0.5)


def bias_of(traces: Traces, live: Array) -> Array:
    """A column with the median of each trace, if most of its samples have one sign; or else zeros.

    Spikes with zeros between them are a model, and have none.
    """
    rows = sampled_rows(len(traces))
    excess, count = np.abs(np.sign(traces[rows]).sum(axis=1)).sum(), live[rows].sum()
    if traces.shape[1] < FEWEST_SAMPLES or excess <= LOPSIDED * count or np.count_nonzero(traces[rows]) < 0.9 * count:
        return np.zeros((len(traces), 1), np.float32)
    return by_blocks(_medians, traces, live)


def without_bias(traces: Array) -> Array:
    """Mutes stay zero, and an envelope stays as it is."""
    bias = bias_of(traces, traces != 0)
    return traces - bias * (traces != 0) if bias.any() and not is_envelope(traces) else traces


def _medians(traces: Array, live: Array) -> Array:
    """A trace that is nothing but a constant keeps it, or it would pass for dead."""
    recorded = (trace[samples] for trace, samples in zip(traces, live, strict=True))
    return np.array([[np.median(x) if len(x) and np.ptp(x) else 0] for x in recorded], np.float32)
