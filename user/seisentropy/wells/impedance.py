"""The acoustic impedance Z of a tied section: its own band from the traces, and the lower frequencies from the wells.

A reflection coefficient is half the change of ln Z, so the traces, scaled at the wells, integrate to ln Z within their
band. Integration would raise the noise below the band without limit. It is damped there, and the wells' own ln Z takes
its place, which is the damped least-squares solution.

A well's low frequencies hold only at the well. They are carried along the reflections, by adding up the small delay
from each trace to the next. Faults that move the beds by over half a period are not followed.
"""

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft
from seisentropy.core.signals import block_sums, fast_length, hilbert, peak, triangle
from seisentropy.wells.matching import Band

LOW_SHARE = 0.08  # of the band, below which the wells count more than the traces
STEP = 8  # samples between the times at which the delays are measured
DELAY_RADIUS = 6  # of those steps, over which one delay holds


def from_traces(band: Band, cycles: Array) -> Array:
    """The share of ln Z that the traces give, at these frequencies in cycles a sample."""
    return cycles**4 / (cycles**4 + band.quantile(LOW_SHARE) ** 4)


def integrated(reflectivity: Array, band: Band) -> Array:
    """The part of ln Z that these traces hold."""
    size = fast_length(2 * reflectivity.shape[1])
    cycles = fft.rfftfreq(size).clip(1e-9)
    operator = from_traces(band, cycles) / (1j * np.pi * cycles)
    return fft.irfft(fft.rfft(reflectivity, size) * operator)[:, : reflectivity.shape[1]]


def low_frequencies(log_impedance: Array, band: Band) -> Array:
    """The part of a well's ln Z that the traces lack. The cosine transform mirrors the log at its ends."""
    cycles = np.arange(len(log_impedance)) / (2 * len(log_impedance))
    return fft.idct(fft.dct(log_impedance) * (1 - from_traces(band, cycles)))


def knots(samples: int) -> Array:
    """The times, in samples, at which the delays are measured."""
    return np.arange(0, samples, STEP) + (STEP - 1) / 2


def delays_between(traces: Array) -> Array:
    """Of each trace but the first after the one before it, at the `knots`. It is their phase over their frequency."""
    analytic = (traces + 1j * hilbert(traces)) / peak(traces)
    across, down = analytic[1:] * analytic[:-1].conj(), analytic[1:] * np.roll(analytic[1:], 1, axis=1).conj()
    sums = [block_sums(each, STEP) for each in (across, down)]
    phases, frequencies = (np.arctan2(*triangle(np.array([x.imag, x.real]), DELAY_RADIUS) + 0.0) for x in sums)
    return -phases / np.maximum(frequencies, 0.05)


def carried(delays: Array, row: int, start: Array, times: Array) -> Array:
    """How much later each trace has its beds than the well has, at these knots. The trace in this row has `start`."""
    totals = np.zeros((len(delays) + 1, len(times)), np.float32)
    totals[row] = start
    for later in range(row + 1, len(totals)):
        totals[later] = delays[later - 1] + np.interp(times - delays[later - 1], times, totals[later - 1])
    for earlier in reversed(range(row)):
        totals[earlier] = np.interp(times + delays[earlier], times, totals[earlier + 1]) - delays[earlier]
    return totals
