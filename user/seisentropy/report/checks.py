"""Check the result against the input: is any part shifted, reversed, lost, or given what was not recorded?"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from seisentropy.core.axes import Axis
from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft, ndimage
from seisentropy.core.line import Convention
from seisentropy.core.signals import (
    block_sums,
    dominant_period,
    fast_length,
    in_single,
    peak,
    power,
    ramp,
    signed_lags,
    triangle,
)
from seisentropy.report.diagnostics import balanced

# Compare a part of the result with the same part of the input. Nothing here knows how the result was made.

GROUPS, GROUP_TRACES = 3, 8  # of neighbours that are compared: at each end of the part, and in its middle
POWER_FLOOR = 0.01  # of the AGC, which must not raise what is too faint to see above the first breaks
KEPT_LAGS = 128  # to either side of the crosscorrelation's peak
# Periods. A reflection's side lobes, and the shift to its true time, lie within the first of a recorded event.
# An event is seen against the second.
NEARBY, SURROUNDINGS = 3, 12
FAINTEST_PRECURSOR = 0.003  # of the loudest arrival's power
LOW_FREQUENCY = 1 / 8  # of the median frequency. A flat spectrum has 6% of its energy below that


@dataclass(frozen=True)
class Comparison:
    """Times are in samples."""

    period: float  # of the result
    lag: int  # by which the result is later
    correlation: Array  # whitened, around that lag
    new_event: float  # the most by which an event stands above what the input has near its time, in dB
    new_event_time: float
    low_shares: tuple[float, float]  # of the energy of input and result, below `low_frequency`
    low_frequency: float  # in cycles a sample


def compared_rows(live: Array) -> Array:
    """Groups by traces."""
    rows = np.flatnonzero(live)
    width = min(GROUP_TRACES, len(rows))
    return rows[np.linspace(0, len(rows) - width, GROUPS).astype(int)[:, None] + np.arange(width)]


def compare(before: Array, after: Array) -> Comparison | None:
    """Both are groups by traces by samples, and the input's are live. There is none if the result's are dead."""
    if not after.any():
        return None
    before, after = (in_single(x, peak(x)) for x in (before, after))
    samples = before.shape[-1]
    # Under a gain of t, or the direct wave would set the AGC for the seafloor too.
    gained = [balanced(x * np.arange(1, samples + 1, dtype=np.float32), POWER_FLOOR) for x in (before, after)]
    size, period = fast_length(1.25 * samples + KEPT_LAGS), max(4.0, dominant_period(gained[1]))
    old, new = fft.rfft(gained, size)
    by_group = [power(x).sum(axis=1, dtype=float) for x in (old, new)]
    # Swell, a bias and radar's wow say nothing of the reflections.
    low_cut = ramp(fft.rfftfreq(size) * period / LOW_FREQUENCY - 0.5)
    smooth = [triangle(x.sum(axis=0) * low_cut, size / 64).clip(0) + 1e-20 for x in by_group]
    band = low_cut * np.prod([x / (x + share * x.max()) for x, share in zip(smooth, (0.01, 0.05), strict=True)], axis=0)
    analytic = fft.ifft((new * old.conj()).sum(axis=(0, 1)) * band / np.sqrt(smooth[0] * smooth[1]), size)
    # A strong bubble can correlate better than the first pulse, at an earlier lag.
    envelope, lags = np.abs(analytic), signed_lags(size)
    is_peak = envelope == ndimage.maximum_filter1d(envelope, 2 * round(period) + 1, mode="wrap")
    lag = int(min(lags[is_peak & (envelope >= 0.4 * envelope.max()) & (lags >= lags[envelope.argmax()])], key=abs))
    # Each input trace gets its result's broad spectrum, since the reflections may lie hidden under its low frequencies.
    own = triangle(power(np.array([old, new])) * low_cut.astype(np.float32), size / 32).clip(0)
    colour = np.sqrt(own[1] / (own[0] + 1e-4 * own[0].max(axis=-1, keepdims=True) + 1e-30))
    spectra = fft.rfft([before, after], size) * low_cut.astype(np.float32)
    spectra[0] *= colour * np.exp(-2j * np.pi * lag * fft.rfftfreq(size)).astype(np.complex64)
    shaped = fft.irfft(spectra)[..., :samples]
    correlation = analytic.real.take(lag + np.arange(-KEPT_LAGS, KEPT_LAGS + 1), mode="wrap").astype(np.float32)
    return Comparison(period, lag, correlation, *_new_event(shaped[0], shaped[1], period), *_low_shares(*by_group))


def _running_medians(rows: Array, width: int) -> Array:
    """Row by row, for which scipy has a much quicker method."""
    return np.array([ndimage.median_filter(row, width, mode="reflect") for row in rows])


def _new_event(before: Array, after: Array, period: float) -> tuple[float, float]:
    """It counts if most of the groups have one."""
    step, nearby, around = round(period / 2), 4 * NEARBY + 1, 2 * SURROUNDINGS + 1  # in half periods
    powers = (x * x / (np.einsum("gts,gts->gt", x, x)[..., None] + 1e-30) for x in (before, after))
    old, new = (triangle(block_sums(x.sum(axis=1), step), 2).clip(0) + 1e-30 for x in powers)
    if new.shape[1] < around:
        return 0.0, 0.0
    ratios = 10 * np.log10(new / ndimage.maximum_filter1d(old, nearby))
    background = ndimage.maximum_filter1d(_running_medians(new, around), around)
    is_early = np.arange(new.shape[1]) < new.argmax(axis=1)[:, None]
    stands_out = new > np.maximum(2 * background, is_early * FAINTEST_PRECURSOR * new.max(axis=1, keepdims=True))
    # The first arrival was recorded, but may gain more than the rest: a direct wave has no ghosts like theirs.
    first = np.argmax(old > FAINTEST_PRECURSOR * old.max(axis=1, keepdims=True), axis=1)[:, None]
    stands_out &= np.abs(np.arange(new.shape[1]) - first - NEARBY) > 3 * NEARBY
    # What the recorded events gain: over the whole trace, or nearby if absorption was undone.
    usual = np.quantile(ratios, 0.75, axis=1, keepdims=True)
    is_event = new == ndimage.maximum_filter1d(new, around)
    usual = np.maximum(usual, [[np.quantile(row[own], 0.75)] for row, own in zip(ratios, is_event, strict=True)])
    excess = (ratios - np.maximum(usual, _running_medians(ratios, 2 * around + 1))) * stands_out
    group = np.argsort(excess.max(axis=1))[len(excess) // 2]
    return float(excess[group].max()), (float(excess[group].argmax()) + 0.5) * step


def _low_shares(before: Array, after: Array) -> tuple[tuple[float, float], float]:
    """From the power spectra of the groups, for the one that has most."""
    sums = [np.cumsum(x, axis=1) / (x.sum(axis=1, keepdims=True) + 1e-30) for x in (before, after)]
    edge = round(LOW_FREQUENCY * max(int(np.sum(x < 0.5, axis=1).max()) for x in sums))
    group = sums[1][:, edge].argmax()
    return (float(sums[0][group, edge]), float(sums[1][group, edge])), edge / (2 * before.shape[1] - 2)


# What the comparisons along a line come to: is any part shifted, reversed, lost, or given what was not recorded?

# Periods of the result. The first is the length of a pulse with its ghosts, the second a gun's delay, and at the third
# two traces that are stacked add only their powers.
MOST_SHIFT, MOST_ADVANCE, MOST_SCATTER = 2.0, 5.0, 0.25
CLEARLY_NEGATIVE = 1.15  # a correlation's trough over its peak. At 1, the phase is off by 90°, which has no sign
CLEAR_LOBE = 1.5  # a wavelet's largest lobe over the next. Whitening can exchange two that are closer
NEW_EVENT_DB = 5.0  # sound results of field and synthetic data reach 3.6
BLOT_SHARE, BLOT_RISE = 0.1, 4.0  # of the energy at low frequencies, and over the input's share
FINER, PILOT_TRIALS = 4, 40


@dataclass(frozen=True)
class Check:
    name: str
    text: str
    failed: Sequence[int] = ()  # indices of the parts


def checks_of(
    comparisons: Sequence[Comparison | None], named: Callable[[Array], str], time: Axis, convention: Convention
) -> list[Check]:
    """`named` gives the words for the parts with some indices. A part with no comparison is dead in the result."""
    parts = [each for each in comparisons if each]
    indices, lost = (np.flatnonzero([bool(each) == live for each in comparisons]) for live in (True, False))

    def check(name: str, passed: str, *faults: tuple[Array, str, str]) -> Check:
        """Each fault has the parts that it marks, and the words before and after their names."""
        found = [f"{start} {named(indices[marked])}{end}." for marked, start, end in faults if marked.any()]
        return Check(name, " ".join(found) or passed, [int(i) for marked, _, _ in faults for i in indices[marked]])

    checks = []
    if len(lost):
        checks.append(
            Check("Live traces", f"The result is dead on {named(lost)}, and the input is not.", lost.tolist())
        )
    if not parts:
        return checks
    lags, shifted, is_reversed = _shifts(parts, convention)
    usual, most = float(np.median(lags)), in_units(np.abs(lags * shifted).max() * time.d, time)
    in_step = "No part is shifted or reversed against the others."
    if abs(usual) >= 1:
        moved = f"{in_units(round(abs(usual)) * time.d, time)} {'later' if usual > 0 else 'earlier'}"
        in_step += f" All are {moved} than recorded."
    shift = shifted, f"The result is shifted by up to {most} on", ""
    checks.append(
        check("Time and polarity", in_step, shift, (is_reversed & ~shifted, "The polarity is reversed on", ""))
    )

    events = np.array([part.new_event for part in parts])
    event = parts[events.argmax()]
    place = in_units(time.o + time.d * event.new_event_time, time)
    strongest = f". The strongest is near {place}, {event.new_event:.0f} dB above what the input has there"
    new_event = events > NEW_EVENT_DB, "An event that was not recorded is on", strongest
    checks.append(check("New events", "None was found.", new_event))

    before, after = np.transpose([part.low_shares for part in parts])
    blots = after > np.maximum(BLOT_SHARE, BLOT_RISE * before)
    worst = int((after * blots).argmax())
    edge = f"{parts[worst].low_frequency / time.d:.2g} {time.frequencies(time.n, False).unit[:20]}"
    share = f": up to {after[worst]:.0%} of the energy lies below {edge}, against {before[worst]:.1%} in the input"
    return [*checks, check("Low frequencies", "They were not raised.", (blots, "They were raised on", share))]


def in_units(value: float, time: Axis) -> str:
    """Seconds are too large a unit for a shift, and for anything in radar."""
    scale, unit = (1e9, "ns") if time.d < 1e-7 else (1e3, "ms")
    if not (time.is_time and time.second == 1):
        scale, unit = 1, time.unit[:20]
    return f"{float(f'{scale * value:.3g}'):g} {unit}".strip()


def _shifts(parts: Sequence[Comparison], convention: Convention) -> tuple[Array, Array, Array]:
    """The lag of each part, and which are shifted or reversed.

    A part's crosscorrelation with the input is the wavelet that was taken out of it. Its peak could be either of two
    lobes, so the wavelets are compared whole, with the one that is most like the others.
    """
    period, lags = float(np.median([part.period for part in parts])), np.array([float(part.lag) for part in parts])
    wavelets, size = np.array([part.correlation for part in parts]), fast_length(3 * KEPT_LAGS)
    spectra = fft.rfft(wavelets / (np.linalg.norm(wavelets, axis=1, keepdims=True) + 1e-30), size)
    trials = spectra[:: -(-len(parts) // PILOT_TRIALS)]
    pilot = trials[np.abs(fft.irfft(trials[:, None] * trials.conj())).max(axis=-1).sum(axis=1).argmax()]
    correlations = fft.irfft(spectra * pilot.conj(), FINER * size)
    signs = np.where(-correlations.min(axis=1) > CLEARLY_NEGATIVE * correlations.max(axis=1), -1, 1)
    lags += signed_lags(FINER * size)[(correlations * signs[:, None]).argmax(axis=1)] / FINER
    earliest = -period * (MOST_ADVANCE if convention.may_be_earlier else MOST_SHIFT)
    is_near = ((lags >= earliest) & (lags <= MOST_SHIFT * period)) | convention.may_move
    usual = np.median(np.r_[0, lags[is_near]] if is_near.sum() % 2 == 0 else lags[is_near])  # a tie goes towards 0
    is_off = np.abs(lags - usual) > max(1.0, MOST_SCATTER * period)
    low, high = sorted(np.abs(extremes := np.quantile(fft.irfft(pilot, FINER * size), [0, 1])))
    has_own_sign = convention.keeps_sign and high > CLEAR_LOBE * low
    return lags, is_off | ~is_near, signs * (extremes.sum() if has_own_sign else signs.sum() + 0.5) < 0
