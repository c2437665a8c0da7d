"""Take out a baseline: an amplifier's constant bias, or the slow swing after a radar's pulse that is called wow."""

import numpy as np

from seisentropy.core.blocks import sampled_rows
from seisentropy.core.checks import Array
from seisentropy.core.signals import triangle
from seisentropy.core.traces import FEWEST_SAMPLES, LOPSIDED
from seisentropy.repairs.record import Record, balancing_gain

LEAST_BIAS = 0.2  # of the upper quartile of a trace's magnitudes
WOW_PERIODS = 3  # to either side, over which the baseline is smooth
LEAST_WOW = 0.3  # of the local rms, on most traces at the same time


def remove_bias(record: Record) -> None:
    """A trace has one if one sign prevails, and its median stays the same. The tail of a pulse only does the first."""
    traces, live = record.traces, record.live
    excess = np.abs(np.sign(traces).sum(axis=1)) / np.count_nonzero(live, axis=1).clip(1)
    if traces.shape[1] < 3 * FEWEST_SAMPLES or not len(rows := np.flatnonzero(excess > LOPSIDED)):
        return
    biases = np.array([_constant_in(traces[row, live[row]]) for row in rows])
    record.subtract("bias", rows[biases != 0], biases[biases != 0, None])


def _constant_in(samples: Array) -> float:
    if len(samples) < FEWEST_SAMPLES or not np.ptp(samples):  # a constant alone would leave a dead trace
        return 0.0
    bias, later = np.median(samples), [np.median(part) for part in np.array_split(samples, 6)[2:]]
    is_steady = np.ptp([bias, *later]) < 0.6 * abs(bias)
    return float(bias) if is_steady and abs(bias) > LEAST_BIAS * np.quantile(np.abs(samples), 0.75) else 0.0


def remove_wow(record: Record, period: float) -> None:
    rows = sampled_rows(len(record.traces))
    some, gain = record.traces[rows], balancing_gain(record.traces[rows], round(period))
    shared = np.median(_smooth_part(some, record.live[rows], period) * gain, axis=0)
    if np.abs(shared).max() > LEAST_WOW:
        record.subtract("wow", np.arange(len(record.traces)), _smooth_part(record.traces, record.live, period))


def _smooth_part(traces: Array, live: Array, period: float) -> Array:
    """The smooth curve that leaves the least Σ ln(local power). A running mean would spread the direct wave."""
    baseline = np.zeros_like(traces)
    for _ in range(4):
        weights = (live * balancing_gain(traces - baseline, round(period / 2))).astype(float) ** 2 + 1e-30
        baseline = triangle(weights * traces, WOW_PERIODS * period) / triangle(weights, WOW_PERIODS * period)
    return baseline
