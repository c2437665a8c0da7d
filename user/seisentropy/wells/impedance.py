"""The acoustic impedance Z of a tied section: its own band from the traces, and the lower frequencies from the wells.

A reflection coefficient is half the change of ln Z, so the traces, scaled at the wells, integrate to ln Z within their
band. Integration would raise the noise below the band without limit. It is damped there, and the wells' own ln Z takes
its place, which is the damped least-squares solution.

A well's low frequencies hold only at the well. They are carried along the reflections, by adding up the small delay
from each trace to the next. Faults that move the beds by over half a period are not followed.
"""

from collections.abc import Iterator

import numpy as np

from seisentropy.core.blocks import row_blocks
from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft
from seisentropy.core.line import Line
from seisentropy.core.signals import block_sums, fast_length, hilbert, peak, triangle
from seisentropy.wells.matching import Band
from seisentropy.wells.site import Correction, Synthetic

LOW_SHARE = 0.08  # of the band, below which the wells count more than the traces
STEP = 8  # samples between the times at which the delays are measured
DELAY_RADIUS = 6  # of those steps, over which one delay holds


def impedance_of(line: Line, synthetics: list[Synthetic], correction: Correction) -> Iterator[Array]:
    """In blocks of traces. Several wells count by the inverse square of their distance in traces."""
    samples, channels, band = np.arange(line.time.n), line.channels, correction.band
    knots, scale = (
        np.arange(0, len(samples), STEP) + (STEP - 1) / 2,
        float(np.median([each.scale for each in synthetics])) or 1.0,
    )
    trends = [low_frequencies(each.log_impedance, band) for each in synthetics]
    blocks, places = row_blocks((channels, len(samples))), [divmod(each.place, channels) for each in synthetics]

    def in_band(rows: slice, gather: int) -> Array:
        return integrated(correction(line.samples.traces(rows, gather).astype(float)) / scale, band)

    # In a cube, each well is first carried along its crossline, and from there along every inline.
    starts = []
    for own_gather, channel in places:
        crossline = np.vstack([in_band(slice(channel, channel + 1), gather) for gather in range(line.count)])
        starts.append(carried(delays_between(crossline), own_gather, 0 * knots, knots))
    for gather in range(line.count):
        overlapping = (slice(max(rows.start - 1, 0), rows.stop) for rows in blocks)
        delays = np.vstack([delays_between(in_band(rows, gather)) for rows in overlapping])
        totals = [carried(delays, x[1], start[gather], knots) for x, start in zip(places, starts, strict=True)]
        weights = np.array([1 / ((gather - x[0]) ** 2 + (np.arange(channels) - x[1]) ** 2 + 1e-3) for x in places])
        for rows in blocks:
            logs = in_band(rows, gather)
            for trend, total, shares in zip(trends, totals, weights / weights.sum(axis=0), strict=True):
                low = [np.interp(samples - np.interp(samples, knots, each), samples, trend) for each in total[rows]]
                logs += shares[rows, None] * low
            yield np.exp(logs.clip(0, 25))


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


def delays_between(traces: Array) -> Array:
    """Each trace's delay after the one before it, every `STEP` samples: their phase over their frequency."""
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
