"""A gather while it is being mended, with the sizes of the faults that have been found in it."""

from dataclasses import dataclass, field

import numpy as np

from seisentropy.core.blocks import sampled_rows
from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft
from seisentropy.core.signals import block_sums, fast_length, from_blocks, peak, power
from seisentropy.core.traces import live_samples

LOUDEST = 1e9  # in the record's unit. The squares of wilder samples would overflow single precision
GARBAGE = 1e22  # in that unit. No recorder has such a range, nor has double precision
LEAST_SHARE = 0.02  # of a trace's power. Less noise is not worth changing a record for
FEWEST_CHANNELS = 12  # that can show one of them to be wired wrongly, or to be noisy
SIDE = 5  # channels on each side, with whose median one is compared. So three may be faulty together
BALANCING_BLOCK = 32  # samples that share one gain


@dataclass
class Record:
    """`traces` holds only the live channels, in single precision, in a unit of about a thousandth of their peaks."""

    traces: Array
    live: Array
    channels: Array  # the row of each trace in the gather
    unit: float
    garbage: Array  # which samples are no measurement at all
    sizes: dict[str, Array] = field(default_factory=dict)  # by fault, a value for each trace
    tones: list[float] = field(default_factory=list)  # of the hum, in cycles a sample

    @classmethod
    def of(cls, gather: Array, channels: Array) -> "Record":
        traces = gather[channels]
        # The sixth largest sample is no spike.
        largest = np.sort(np.abs(traces[sampled_rows(len(traces))]))[:, -6:]
        usual = float(np.quantile(largest[:, 0], 0.75, method="lower") or largest.max())
        unit = 2.0 ** round(np.log2(usual) - 10)
        with np.errstate(over="ignore"):
            traces = (traces / unit).astype(np.float32, copy=False)
        garbage = np.broadcast_to(False, traces.shape)
        if peak(traces) > LOUDEST:
            garbage, traces = np.abs(traces) > GARBAGE, traces.clip(-LOUDEST, LOUDEST)
        return cls(traces, live_samples(traces), channels, unit, garbage)

    def share_of(self, noise: Array, rows: Array | slice = slice(None)) -> Array:
        """The share of each trace's power that this noise has, with early and late times alike."""
        gain = balancing_gain(self.traces[rows]) * self.live[rows]
        removed, recorded = (np.square(each * gain, dtype=float).sum(axis=1) for each in (noise, self.traces[rows]))
        return np.minimum(removed / (recorded + 1e-20), 1)

    def subtract(self, fault: str, rows: Array, noise: Array) -> None:
        if len(rows):
            self.note(fault, np.bincount(rows, self.share_of(noise, rows), len(self.traces)))
            self.traces[rows] -= noise * self.live[rows]

    def note(self, fault: str, sizes: Array) -> None:
        if sizes.any():
            self.sizes[fault] = self.sizes.get(fault, 0) + sizes


def medians_beside(values: Array) -> tuple[Array, Array]:
    """The median of the channels to the left of each, and to the right. The ends are mirrored."""
    padded = np.pad(values, [(SIDE, SIDE)] + [(0, 0)] * (values.ndim - 1), "reflect")
    shifted = np.stack([padded[shift : shift + len(values) + SIDE + 1] for shift in range(SIDE)], axis=-1)
    medians = np.sort(shifted)[..., SIDE // 2]
    return medians[: len(values)], medians[SIDE + 1 :]


def balancing_gain(traces: Array, block: int = BALANCING_BLOCK, floor: float = 0.0) -> Array:
    """The inverse of the local rms, with this share of each trace's mean power added to the local power."""
    energy = block_sums(traces * traces, block)
    padded = np.pad(energy, ((0, 0), (1, 1)), "edge")
    nearby = (padded[:, :-2] + energy + padded[:, 2:]) / (3 * block)
    least = floor * nearby.mean(axis=1, keepdims=True) + 1e-4 * np.median(nearby, axis=1, keepdims=True) + 1e-20
    return from_blocks(1 / np.sqrt(nearby + least), block, traces.shape[1])


def balanced_spectra(traces: Array, floor: float = 0.0) -> Array:
    """The power spectra of the traces after automatic gain control."""
    return power(fft.rfft(traces * balancing_gain(traces, floor=floor), fast_length(traces.shape[1])))


def usual_period(traces: Array) -> float:
    """In samples: that of the frequency which halves the spectrum of the median channel.

    The gain leaves the quiet noise quiet. Each power counts as its frequency, so that swell and wow have little say.
    """
    spectrum = np.median(balanced_spectra(traces[sampled_rows(len(traces))], floor=0.1), axis=0)
    weights = np.maximum(spectrum - 2 * np.median(spectrum[len(spectrum) // 2 :]), 0.01 * spectrum)
    below = np.cumsum(weights * np.arange(len(spectrum)))
    middle = max(np.searchsorted(below, below[-1] / 2), 1)
    return float(np.clip(2 * (len(spectrum) - 1) / middle, 4, max(4, traces.shape[1] / 16)))
