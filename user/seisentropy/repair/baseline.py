"""Take out a baseline: an amplifier's constant bias, or the slow swing after a radar's pulse that is called wow."""

import numpy as np

from seisentropy.core.blocks import sampled_rows
from seisentropy.core.checks import Array
from seisentropy.core.signals import triangle
from seisentropy.core.traces import FEWEST_SAMPLES, LOPSIDED, live_medians
from seisentropy.repair.record import Record, balancing_gain

LEAST_BIAS = 0.1  # of the upper quartile of a trace's magnitudes
WOW_PERIODS = 3  # to either side, over which the baseline is smooth
LEAST_WOW = 0.3  # of the local rms, on most traces at the same time


def remove_bias(record: Record) -> None:
    """A trace has one if the same sign prevails in each third of it. Its median is little moved by the events."""
    traces, live = record.traces, record.live
    if traces.shape[1] < 3 * FEWEST_SAMPLES:
        return
    thirds = [np.sign(third).mean(axis=1) for third in np.array_split(traces, 3, axis=1)]
    is_lopsided = np.abs(np.sum(thirds, axis=0)) > 3 * LOPSIDED * live.mean(axis=1)
    is_biased = is_lopsided & (np.min(thirds, axis=0) * np.max(thirds, axis=0) >= 0)
    if len(rows := np.flatnonzero(is_biased)):
        bias = live_medians(traces[rows], live[rows])
        matters = np.abs(bias[:, 0]) > LEAST_BIAS * np.quantile(np.abs(traces[rows]), 0.75, axis=1)
        record.subtract("bias", rows[matters], bias[matters])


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
