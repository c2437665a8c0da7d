"""Find where a gather has more noise than the neighbouring channels do, and how much.

The gather is cut into cells of time and frequency, and the cells are pooled into bands of half an octave. A channel is
noisy in a band if it is much louder there than the channels around it through three quarters of the record. Ground roll
and other waves from the source pass by, and so do not count. Nor does a channel that is only more sensitive, as under a
resonant coupling: its power rises and falls with its neighbours'. A single cell that stands out far enough is a burst.
"""

from dataclasses import dataclass

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import ndimage
from seisentropy.core.signals import power
from seisentropy.repairs.links import coherence, share_their_events
from seisentropy.repairs.record import FEWEST_CHANNELS, medians_beside
from seisentropy.repairs.spikes import LONELY, loneliness

NOISY = 10.0  # times the power of the channels around
NOISY_OVERALL = 3.0  # the same for all bands together. On sound field shots it stays under 2
SUSPECT = 2.5  # the same for a cell of a channel that is known to be noisy, or one beside a burst
FAR = 61  # channels that are compared in the low bands, where swell covers many together
SCATTERS = 6.0  # times the usual step of log power from one channel to the next
COHERENT = 0.6  # noise reaches half of this in a record of 16 windows
LASTING = 0.1  # share of its power that noise still has at the end of the record. Ground roll has died away by then


@dataclass(frozen=True)
class Noisy:
    """Where a gather is noisy. The last axis of each array is the band of frequency."""

    edges: Array  # the first frequency of each band, and the end of the last
    low_bands: int  # those below half the usual frequency of the signal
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
        recorded = max(4, np.flatnonzero(levels.any(axis=(0, 2))).max(initial=0))
        # What lies 30 dB below the strongest band of its window does no harm, and may have leaked from that band.
        floors = 1e-3 * levels.max(axis=2, keepdims=True) + 1e-20
        levels += floors
        parts = np.array_split(levels[:, :recorded], 4, axis=1)
        quarters = np.stack([np.sort(part, axis=1)[:, part.shape[1] // 2] for part in parts], axis=1)
        alone = _excess(quarters, quarters / np.maximum(*medians_beside(quarters)), NOISY, SCATTERS)
        together = _excess(quarters, _swell_ratios(quarters, low_bands), NOISY, SCATTERS)
        # The power of all the bands together varies far less by chance. It speaks for the channel's loudest band.
        totals, loudest = quarters @ np.diff(edges)[:, None], (quarters.sum(axis=1) * np.diff(edges)).argmax(axis=1)
        overall = _excess(totals, totals / np.maximum(*medians_beside(totals)), NOISY_OVERALL, SCATTERS / 3)
        is_noisy = (np.maximum(alone, together) > 1) | ((overall > 1) & (np.arange(len(edges) - 1) == loudest[:, None]))
        bursts = loneliness(np.sqrt(levels), 1, is_cautious=False) ** 2 > _allowed(quarters, LONELY**2, SCATTERS)
        bursts &= levels > LONELY**2 * floors
        bursts[:, -2:] = False  # these windows hold the cut at the end of the record
        if is_noisy.any():  # a loud channel that follows its neighbours, in phase or in power, is only better coupled
            is_coherent = np.add.reduceat(coherence(cells), edges[:-1], axis=1) > COHERENT * np.diff(edges)
            is_added = _is_added(levels[:, :recorded])
            bursts &= ~(is_noisy & is_coherent & ~is_added)[:, None]
            is_noisy &= is_added & (~is_coherent | (together > 1))
        if (is_noisy.any() or bursts.any()) and not share_their_events(traces):
            is_noisy &= np.maximum(alone, together) > NOISY
            bursts[:] = False  # the neighbours could not tell what lies under them
        is_noisy[_at_the_source(levels)] = False
        return cls(edges, low_bands, is_noisy, bursts)

    def __bool__(self) -> bool:
        return bool(self.channels.any() or self.bursts.any())

    @property
    def swell_bands(self) -> int:
        """Swell is on several channels. Its weak upper flank reaches into the next band."""
        bands = np.flatnonzero(self.channels[:, : self.low_bands].sum(axis=0) > 2)
        return bands[-1] + 2 if len(bands) else 0

    def powers(self, cells: Array) -> Array:
        """The power of the noise in every cell. There is one more window at each end than was searched."""
        widths, own, levels = np.diff(self.edges), power(cells), _band_levels(cells, self.edges) + 1e-20
        usual = np.maximum(*medians_beside(levels))
        is_suspect, is_noisy = levels > SUSPECT * usual, ndimage.maximum_filter1d(self.channels, 3, axis=1)[:, None]
        # The noise may rise and fall. But what outdoes the later record, in power and in its excess, is the signal.
        later = slice(cells.shape[1] // 2, -1)
        usual_excess = np.median((levels / usual)[:, later], axis=1, keepdims=True)
        ceiling = np.maximum(levels[:, later].max(axis=1, keepdims=True), usual * usual_excess)
        shares = np.minimum(ceiling / levels, 1) * (is_noisy | (is_suspect & is_noisy.any(axis=2, keepdims=True)))
        along_a_trace = np.pad(np.ones((1, 3, 3), bool), ((1, 1), (0, 0), (0, 0)))
        shares[ndimage.binary_propagation(np.pad(self.bursts, ((0, 0), (1, 1), (0, 0))), along_a_trace, is_suspect)] = 1
        shares, levels, is_noisy = (np.repeat(each, widths, axis=2) for each in (shares, levels, is_noisy))
        # A channel's steady noise is what it holds when it is quiet. The power of Gaussian noise is exponential.
        steady = np.quantile(own[:, 1:-1], 0.3, axis=1, keepdims=True) / -np.log(1 - 0.3)
        noise, top = np.maximum(shares * np.maximum(levels, own), steady * is_noisy), self.edges[self.swell_bands]
        if top:
            is_quiet = np.count_nonzero(is_noisy[:, 0, :top], axis=1) == 0
            weak_swell = steady[..., :top] * _unshared(cells[..., :top], steady[:, 0, :top], is_quiet)
            noise[..., :top] = np.maximum(noise[..., :top], weak_swell)
        return noise


def _is_added(levels: Array) -> Array:
    """Whether a channel's excess in a band is more like a constant added to its neighbours' power than a factor."""
    usual = np.minimum(*medians_beside(levels))
    noise = np.median(levels - usual, axis=1, keepdims=True).clip(0)
    as_noise, as_gain = (np.var(np.log(levels / each), axis=1) for each in (usual + noise, usual))
    return as_noise <= as_gain


def _unshared(cells: Array, steady: Array, is_quiet: Array) -> Array | float:
    """At each frequency, the share of the quiet channels' steady power that their neighbours lack. It is swell too."""
    three_quiet = is_quiet[2:] & is_quiet[1:-1] & is_quiet[:-2]
    if not three_quiet.any():
        return 0.0
    # The second difference of noise has six times its power, and the median of that is ln 2 times the mean.
    unshared = np.median(power(np.diff(cells, 2, axis=0))[three_quiet], axis=(0, 1)) / 6 / np.log(2)
    return np.minimum(unshared / (np.median(steady[is_quiet], axis=0) + 1e-20), 1)


def _excess(quarters: Array, ratios: Array, least: float, scatters: float) -> Array:
    """The ratio to the other channels' power that holds in three quarters of the record, scaled so that 1 is noisy."""
    return np.sort(ratios, axis=1)[:, 1] / _allowed(quarters, least, scatters)


def _allowed(quarters: Array, least: float, scatters: float) -> Array:
    """A ratio of power for each band. Where the channels differ much as it is, a noisy one must differ more."""
    usual_step = np.quantile(np.abs(np.diff(np.log(quarters), axis=0)), 0.4, axis=(0, 1))
    return np.maximum(least, np.exp(np.minimum(scatters * usual_step, 50)))


def _swell_ratios(quarters: Array, low_bands: int) -> Array:
    """The power in the low bands over that of the quieter channels far around, since swell covers many together."""
    ratios = quarters / _lower_third(quarters)
    # Near the source, or on a bright spot, the middle of the band is loud too.
    in_mid_band = ratios[..., low_bands + 1 : low_bands + 3].min(axis=2, keepdims=True, initial=np.inf)
    lasts = quarters[:, -1:] > LASTING * quarters[:, 1:-1].max(axis=1, keepdims=True)
    return ratios / np.maximum(in_mid_band, 1) * lasts * (np.arange(quarters.shape[2]) < low_bands)


def _at_the_source(levels: Array) -> slice:
    """The channels of a shot that lie next to its source, and so are rightly the loudest."""
    totals = levels.sum(axis=2)
    early = totals[:, : 1 + totals.shape[1] // 8].mean(axis=1)
    dies_away = early > NOISY * np.median(totals, axis=1)  # which loud swell does not
    smooth = ndimage.median_filter(early * dies_away, 3, mode="mirror")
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
