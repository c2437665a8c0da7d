"""A constant added to each trace, as in raw radar. Gain would make it the loudest thing in the design."""

import numpy as np

from seisentropy.blocks import Traces, by_blocks, sampled_rows
from seisentropy.checks import Array

LOPSIDED = 0.3  # the excess of one sign, as a share of the samples. A bias of 0.4 times the noise gives it
FEWEST_SAMPLES = 64  # in a shorter trace, one lobe of a wavelet can look like a bias

ONE_SIGN = (
    "the samples have one sign, like an envelope or data with a constant bias; an envelope has no wavelet to remove, "
    "so use the full waveform, or subtract the bias"
)


def bias_of(traces: Traces, live: Array) -> Array:
    """A column with the median of each trace, if most of its samples have one sign; or else zeros.

    Spikes with zeros between them are a model, and have none.
    """
    rows = sampled_rows(len(traces))
    excess, count = np.abs(np.sign(traces[rows]).sum(axis=1)).sum(), live[rows].sum()
    if traces.shape[1] < FEWEST_SAMPLES or excess <= LOPSIDED * count or np.count_nonzero(traces[rows]) < 0.9 * count:
        return np.zeros((len(traces), 1), np.float32)
    return by_blocks(_medians, traces, live)


def bias_notes(traces: Traces, bias: Array) -> list[str]:
    """For traces that are without their bias. A wavelet swings both ways."""
    if not bias.any():
        return []
    rows = sampled_rows(len(traces))
    recorded = np.where(traces[rows] != 0, traces[rows] + bias[rows], 0)
    above, below = np.count_nonzero(recorded > 0), np.count_nonzero(recorded < 0)
    return [ONE_SIGN] * bool(50 * min(above, below) < above + below)


def _medians(traces: Array, live: Array) -> Array:
    """A trace that is nothing but a constant keeps it, or it would pass for dead."""
    recorded = (trace[samples] for trace, samples in zip(traces, live, strict=True))
    return np.array([[np.median(x) if len(x) and np.ptp(x) else 0] for x in recorded], np.float32)
