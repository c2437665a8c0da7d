"""Survey one gather, and mend it. The faults are undone in the opposite order to that in which a recording makes them.

Spikes come last, in the digital record. Before that the recorder clips the sum of signal, hum and bias. So spikes and
clipped samples are at first only marked, and they are filled when the baseline and the hum have been taken out. The
polarity and the gain of the channels come next, since the separation of noise compares each with its neighbours.
"""

from dataclasses import dataclass, field

import numpy as np

from seisentropy.core.blocks import nonzero_rows
from seisentropy.core.checks import Array, real_gather
from seisentropy.core.signals import to_frames
from seisentropy.core.traces import FEWEST_SAMPLES, is_envelope
from seisentropy.repairs import gaps
from seisentropy.repairs.baseline import remove_bias, remove_wow
from seisentropy.repairs.clipping import around_flat_tops, at_the_limit, find_clipping
from seisentropy.repairs.hum import remove_hum
from seisentropy.repairs.noisy_cells import Noisy
from seisentropy.repairs.record import FEWEST_CHANNELS, Record, usual_period
from seisentropy.repairs.separation import predicted, remove_noise
from seisentropy.repairs.spikes import find_spikes
from seisentropy.repairs.wiring import Evidence

LOWEST_MAINS = 14.0  # Hz. Some railways run on 16.7 Hz, and an airgun's bubble lies below that
SLOWEST_RADAR = 1e-6  # s between samples
WINDOW_PERIODS = 16  # long enough to tell swell from the lowest signal


@dataclass(frozen=True)
class Gather:
    """Recorded traces, with what else is known of them."""

    traces: Array
    interval: float  # in seconds, or 0 if the axis is no time
    is_seismic: Array | bool = True

    def record(self) -> Record | None:
        """None if there is nothing that could be mended."""
        traces = real_gather("the data", self.traces)
        channels = np.flatnonzero(traces.any(axis=1) & self.is_seismic)
        if not len(channels) or traces.shape[1] < FEWEST_SAMPLES or is_envelope(traces):
            return None
        return Record.of(traces, channels)


@dataclass(frozen=True)
class Survey:
    """What a first look at a gather shows."""

    wiring: Evidence
    is_faulty: bool = False  # in any way but its wiring
    swell_top: float = 0.0  # the highest frequency of its swell, in cycles a sample


@dataclass(frozen=True)
class Mended:
    traces: Array
    sizes: dict[str, Array] = field(default_factory=dict)  # by fault, a value for each channel
    tones: list[float] = field(default_factory=list)  # of the hum, in cycles a sample


def survey(gather: Gather) -> Survey:
    count = len(gather.traces)
    if (record := gather.record()) is None:
        return Survey(Evidence.none(count))
    period, lost, _ = _clear_traces(record, gather.interval)
    width = _window(period, record.traces.shape[1])
    cells = to_frames(record.traces, width)
    noisy = Noisy.of(record.traces, cells, period)
    swell_top = noisy.edges[noisy.swell_bands]
    cells[..., :swell_top] = 0  # or a channel with swell could pass for a loud one
    is_spoiled = np.zeros(cells.shape[:2], bool)
    if lost.any():
        is_spoiled = to_frames(lost.astype(np.float32), width)[..., 0].real > 0.5
    return Survey(
        Evidence.of(cells, record.channels, count, is_spoiled), bool(record.sizes or noisy), swell_top / width
    )


def mend(gather: Gather, gains: Array, fill: bool) -> Mended:
    """`gains` mend the wiring, and have been judged over the whole line."""
    if (record := gather.record()) is None:
        return Mended(gather.traces)
    recorded, channels, gains = record.traces.copy(), record.channels, gains[record.channels]
    period, lost, directions = _clear_traces(record, gather.interval)
    if lost.any():
        gaps.fill(record.traces, record.live, lost, directions, period)
    record.traces *= gains[:, None]
    record.note("reversed", gains < 0)
    record.note("gain", -20 * np.log10(np.abs(gains)))
    width = _window(period, record.traces.shape[1])
    remove_noise(record, width, period, lost & (directions == 0), at_the_limit(recorded))

    traces = np.array(gather.traces, np.result_type(gather.traces, np.float32))
    traces[channels] = np.where(
        record.traces == recorded, traces[channels], record.traces.astype(traces.dtype) * record.unit
    )
    sizes: dict[str, Array]
    sizes = {fault: np.bincount(channels, values, len(traces)) for fault, values in record.sizes.items()}
    is_gap: Array = ~nonzero_rows(traces) & gather.is_seismic
    is_gap[: channels[0]] = is_gap[channels[-1] :] = False
    if fill and is_gap.any() and len(channels) >= FEWEST_CHANNELS:
        traces[is_gap] = predicted(record, width)[is_gap[channels[0] : channels[-1] + 1]] * record.unit
        sizes["filled"] = is_gap * 1.0
    return Mended(traces, sizes, record.tones)


def _clear_traces(record: Record, interval: float) -> tuple[float, Array, Array]:
    """Take out baseline and hum. Gives the usual period, the lost samples, and which way each of those may move."""
    period = usual_period(record.traces)
    spikes = find_spikes(record.traces, period)
    if spikes.any():
        spikes &= ~around_flat_tops(record.traces, period)
    spikes |= record.garbage
    record.traces[spikes] = 0
    restored, clipped = find_clipping(record.traces, record.live, period)
    record.note("spikes", np.count_nonzero(spikes, axis=1))
    record.note("clipping", np.count_nonzero(clipped | (restored != record.traces), axis=1))
    record.traces, lost = restored, spikes | clipped
    directions = np.sign(restored) * clipped if record.sizes else clipped
    remove_bias(record)
    if 0 < interval < SLOWEST_RADAR:
        remove_wow(record, usual_period(record.traces))
    remove_hum(record, lost, LOWEST_MAINS * interval)
    if record.tones:  # loud hum hides a bias
        remove_bias(record)
    record.traces[spikes] = 0
    return usual_period(record.traces) if record.sizes else period, lost, directions


def _window(period: float, samples: int) -> int:
    return int(2 ** min(round(np.log2(WINDOW_PERIODS * period)), int(np.log2(samples / 4))))
