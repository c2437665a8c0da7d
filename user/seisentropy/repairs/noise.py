"""Find swell and other noise that some channels have more of than their neighbours, and separate it from the signal.

The gather is cut into cells of time and frequency. A channel is noisy in a band if it is much louder there than the
channels around it through most of the record. Ground roll and other waves from the source pass, and so do not count.

Noise differs from one channel to the next, while the signal is a sum of a few plane waves. In each cell the channels x
are therefore modelled as F m + n, where F holds the plane waves, m their amplitudes and n the noise. The amplitudes
minimise Σ |n|²/N + Σ ln(|m|² + floor), which is the misfit plus the entropy of the wavenumber spectrum. N is the power
of the noise on each channel. So a noisy channel is predicted from its neighbours as far as it is noisy, and no further.
A low cut would lose the signal in the band, and scaling the loud cells down would lose it on those channels.
"""

from dataclasses import dataclass

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft, ndimage
from seisentropy.core.signals import from_frames, power, tents, to_frames
from seisentropy.repairs.record import FEWEST_CHANNELS, LEAST_SHARE, Record, medians_beside
from seisentropy.repairs.spikes import LONELY, loneliness
from seisentropy.repairs.wiring import are_coherent, share_their_events

NOISY = 10.0  # times the power of the channels around
NOISY_OVERALL = 3.0  # the same for all bands together. On sound field shots it stays under 2
SUSPECT = 2.5  # the same for a cell of a channel that is known to be noisy, or one beside a burst
FAR = 61  # channels that are compared in the low bands, where swell covers many together
SCATTERS = 6.0  # times the usual step of log power from one channel to the next
LASTING = 0.2  # share of its power that noise still has at the end of the record. Ground roll has died away by then
PANEL = 32  # channels, over which the events are nearly straight
ROUNDS = 4
CELLS_AT_ONCE = 1024


@dataclass(frozen=True)
class Noisy:
    """Where a gather is noisy. The last axis of each array is the band of frequency."""

    edges: Array  # the first frequency of each band, and the end of the last
    low_bands: int
    channels: Array  # those that are noisy throughout
    bursts: Array  # channel by window

    @classmethod
    def of(cls, traces: Array, cells: Array, period: float) -> "Noisy":
        """`cells` are the spectra of short windows, as channel by window by frequency."""
        count = cells.shape[2]
        half_octaves = 2 * np.round(2 ** np.arange(0, np.log2(count / 2) - 0.2, 0.5))
        edges = np.unique(np.r_[0, half_octaves, count].astype(int))
        levels, low_bands = _band_levels(cells, edges), int(np.sum(edges[1:] <= (count - 1) / period))
        if len(cells) < FEWEST_CHANNELS:
            return cls(edges, low_bands, np.zeros(levels[:, 0].shape, bool), np.zeros(levels.shape, bool))
        # Noise that lies 30 dB below the strongest band of its window does no harm.
        levels += 1e-3 * levels.max(axis=2, keepdims=True) + 1e-20
        recorded = levels[:, : max(4, np.flatnonzero(cells[::5].any(axis=(0, 2)))[-1])]
        quarters = np.stack([np.sort(part, axis=1)[:, part.shape[1] // 2] for part in np.array_split(recorded, 4, axis=1)], axis=1)
        lasts = quarters[:, -1] > LASTING * np.sort(quarters, axis=1)[:, -2]
        # The power of all bands together, which varies least by chance, is judged as one more band.
        quarters = np.dstack([quarters, quarters @ np.diff(edges)])
        excess = quarters / np.maximum(*medians_beside(quarters))
        # Near the source, or on a bright spot, the middle of the band is loud too.
        wide = quarters / _lower_third(quarters)
        wide /= np.maximum(wide[..., low_bands + 1 : low_bands + 3].min(axis=2, keepdims=True, initial=np.inf), 1)
        excess[..., :low_bands] = np.maximum(
            excess[..., :low_bands], (wide[..., :-1] * lasts[:, None])[..., :low_bands]
        )
        # Where the channels differ much as it is, by their coupling or by chance, a noisy one must differ more.
        steps = np.quantile(np.abs(np.diff(np.log(quarters), axis=0)), 0.4, axis=(0, 1))
        least = np.maximum(NOISY, np.exp(SCATTERS * steps))
        least[-1] = max(NOISY_OVERALL, np.exp(SCATTERS / 3 * steps[-1]))
        excess = np.sort(excess, axis=1)[:, 1] / least
        excess[_at_the_source(levels)] = 0
        if excess.max() > 1 and not share_their_events(traces):
            excess[:, :-1] /= NOISY
            excess[:, -1] = 0
        if excess[:, -1].max() > 1:  # a loud channel that is just like its neighbours is only better coupled
            excess[:, -1] *= ~are_coherent(traces)
        excess[:, -2] = excess[:, -2:].max(axis=1)
        return cls(edges, low_bands, excess[:, :-1] > 1, loneliness(np.sqrt(levels), 1, traces) > LONELY)

    def __bool__(self) -> bool:
        return bool(self.channels.any() or self.bursts.any())

    @property
    def swell_bands(self) -> int:
        """Swell is on several channels. Its weak upper flank reaches into the next band."""
        bands = np.flatnonzero(self.channels[:, : self.low_bands].sum(axis=0) > 2)
        return bands[-1] + 2 if len(bands) else 0


def _at_the_source(levels: Array) -> slice:
    """The channels of a shot that lie next to its source, and so are rightly the loudest."""
    early = levels[:, : 1 + levels.shape[1] // 8].sum(axis=(1, 2))
    smooth = ndimage.median_filter(early, 3, mode="mirror")
    if smooth.max() < NOISY * np.median(early):
        return slice(0)
    nearest = np.flatnonzero(smooth == smooth.max())
    return slice(max(nearest[0] - 1, 0), nearest[-1] + 2)


def _lower_third(levels: Array) -> Array:
    """The level that a third of the channels around each stay under. It changes slowly, so every eighth is taken."""
    padded = np.pad(levels, ((FAR // 2, FAR // 2), (0, 0), (0, 0)), "reflect")
    around = np.lib.stride_tricks.sliding_window_view(padded, FAR, axis=0)[::8]
    return np.sort(around)[np.minimum((np.arange(len(levels)) + 4) // 8, len(around) - 1), ..., FAR // 3]


def _band_levels(cells: Array, edges: Array) -> Array:
    widths = np.diff(edges)
    return power(cells) @ np.repeat(np.diag(1 / widths), widths, axis=0).astype(np.float32)


def _frames_of(traces: Array, width: int) -> Array:
    """The traces are continued at both ends, where a cut through loud swell would spread over all frequencies."""
    return to_frames(np.pad(traces, ((0, 0), (width // 2,) * 2), "reflect"), width)


def remove_noise(record: Record, width: int, period: float) -> None:
    """`width` is that of the windows, and `period` the usual one of the signal, both in samples."""
    cells = _frames_of(record.traces, width)
    if not (noisy := Noisy.of(record.traces, cells[:, 1:-1], period)):
        return
    noise = _noise_power(cells, noisy)
    found = _among_the_dead(cells, noise, record.channels, noise.any(axis=0))[record.channels - record.channels[0]]
    removed, spectra = _traces_of(found, record.traces.shape[1]), power(found).sum(axis=1)
    is_broad = spectra[:, : noisy.edges[noisy.low_bands]].sum(axis=1) < spectra.sum(axis=1) / 2
    matters = record.share_of(removed) > LEAST_SHARE
    for fault, rows in (("swell", matters & ~is_broad), ("noise", matters & is_broad)):
        record.subtract(fault, np.flatnonzero(rows), removed[rows])


def predicted(record: Record, width: int) -> Array:
    """For the channels from the first live one to the last: what the dead ones would have recorded, or else zero."""
    cells = _frames_of(record.traces, width)
    lacking = _among_the_dead(cells, np.zeros(cells.shape, np.float32), record.channels, np.True_)
    return -_traces_of(lacking, record.traces.shape[1])


def _among_the_dead(cells: Array, noise: Array, channels: Array, wanted: Array | np.bool_) -> Array:
    """`noise_in` with the channels in their true places. In the `wanted` cells, a dead one is all noise."""
    places = channels - channels[0]
    spread = np.zeros((places[-1] + 1, *cells.shape[1:]), cells.dtype)
    powers = np.broadcast_to(1e4 * power(cells).max(axis=0) * wanted, spread.shape).copy()
    spread[places], powers[places] = cells, noise
    return noise_in(spread, powers)


def _traces_of(cells: Array, samples: int) -> Array:
    hop = cells.shape[2] - 1
    return from_frames(cells, samples + hop)[:, hop:]


def _noise_power(cells: Array, noisy: Noisy) -> Array:
    """N for every cell. A channel's steady noise is what it holds when it is quiet."""
    widths, powers, levels = np.diff(noisy.edges), power(cells), _band_levels(cells, noisy.edges)
    steady = np.quantile(powers[:, 1:-1], 0.3, axis=1, keepdims=True) / -np.log(0.7)
    usual = np.maximum(*medians_beside(levels)) + 1e-20
    is_suspect = levels > SUSPECT * usual
    # The noise may rise and fall. But what outdoes the later record, in power and in its excess, is the signal.
    later = slice(cells.shape[1] // 2, -1)
    ceiling = np.maximum(
        levels[:, later].max(axis=1, keepdims=True),
        usual * np.median((levels / usual)[:, later], axis=1, keepdims=True),
    )
    is_noisy = ndimage.maximum_filter1d(noisy.channels, 3, axis=1)[:, None]
    noise = np.minimum(levels, ceiling) * (is_noisy | (is_suspect & is_noisy.any(axis=2, keepdims=True)))
    along_a_trace = np.pad(np.ones((1, 3, 3), bool), ((1, 1), (0, 0), (0, 0)))
    bursts = ndimage.binary_propagation(np.pad(noisy.bursts, ((0, 0), (1, 1), (0, 0))), along_a_trace, is_suspect)
    noise = np.repeat(np.maximum(noise, levels * bursts) / (levels + 1e-20), widths, axis=2) * np.maximum(
        np.repeat(levels, widths, axis=2), powers
    )
    is_noisy = np.repeat(is_noisy, widths, axis=2)
    noise = np.maximum(noise, steady * is_noisy)
    # Where there is swell, the quiet channels have some too: all that their neighbours do not share.
    top = noisy.edges[noisy.swell_bands]
    is_quiet: Array = np.count_nonzero(is_noisy[:, 0, :top], axis=1) == 0
    if top and (all_quiet := is_quiet[2:] & is_quiet[1:-1] & is_quiet[:-2]).any():
        unshared = np.median(power(np.diff(cells[..., :top], 2, axis=0))[all_quiet], axis=(0, 1)) / 6 / np.log(2)
        usual = np.median(steady[is_quiet, 0, :top], axis=0)
        shared = np.maximum(usual - unshared, 0)
        noise[..., :top] = np.maximum(noise[..., :top], steady[..., :top] * (1 - shared / (usual + 1e-20)))
    return noise


def noise_in(cells: Array, noise: Array) -> Array:
    """The estimate of n in every cell, given its power N. Panels of channels overlap, and fade into one another."""
    count, found = len(cells), np.zeros_like(cells)
    width = min(PANEL, count)
    starts = np.unique(np.linspace(0, count - width, 1 + -(-2 * (count - width) // width)).round().astype(int))
    for start, share in zip(starts, tents(np.arange(count), starts + (width - 1) / 2), strict=True):
        rows = slice(start, start + width)
        if len(frequencies := np.flatnonzero(noise[rows][share[rows] > 0].any(axis=(0, 1)))):
            panel = rows, slice(None), slice(frequencies[0], frequencies[-1] + 1)
            separated = _separated(np.moveaxis(cells[panel], 0, -1), np.moveaxis(noise[panel], 0, -1))
            found[panel] += share[rows, None, None] * np.moveaxis(separated, -1, 0)
    return found


def _separated(data: Array, noise: Array) -> Array:
    """For window by frequency by channel. Each round is Wiener's estimate under the spectrum of the round before."""
    width, noisy_cells = data.shape[2], np.argwhere(noise.any(axis=2))
    weights = 1 / (noise + np.quantile(power(data), 0.3, axis=2, keepdims=True) + 1e-20)
    spectrum = power(fft.fft(data * (weights / weights.sum(axis=2, keepdims=True)), 2 * width)) / 2
    lags, diagonal = np.subtract.outer(np.arange(width), np.arange(width)), np.arange(width)
    found = np.zeros_like(data)
    for _ in range(ROUNDS):
        # Neighbouring cells hold the same events, and so steady the shape of each other's spectrum.
        total = spectrum.sum(axis=2, keepdims=True) + 1e-20
        shape = ndimage.uniform_filter(spectrum / total, (3, 3, 1)).clip(0)
        smooth = total * ndimage.convolve1d(shape, [0.25, 0.5, 0.25], mode="wrap")
        for first in range(0, len(noisy_cells), CELLS_AT_ONCE):
            some = tuple(noisy_cells[first : first + CELLS_AT_ONCE].T)
            covariance = fft.ifft(smooth[some].astype(float), norm="forward")
            matrices = covariance[:, lags]
            matrices[:, diagonal, diagonal] += noise[some] + 1e-4 * total[some]
            solved = np.linalg.solve(matrices, data[some][..., None])[..., 0]
            spectrum[some] = 2 * power(smooth[some] * fft.fft(solved, 2 * width))
            found[some] = noise[some] * solved
    return found
