"""What the comparisons along a line come to: is any part shifted, reversed, lost, or given what was not recorded?"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from seisentropy.checks import Array
from seisentropy.deferred import fft
from seisentropy.io.rsf.header import Axis
from seisentropy.report.comparison import KEPT_LAGS, Comparison
from seisentropy.report.convention import Convention
from seisentropy.signals import fast_length, signed_lags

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

    dead = [Check("Live traces", f"The result is dead on {named(lost)}, and the input is not.", lost.tolist())]
    if not parts:
        return dead * bool(len(lost))
    lags, shifted, is_reversed = _shifts(parts, convention)
    usual, most = float(np.median(lags)), in_units(np.abs(lags * shifted).max() * time.d, time)
    moved = (
        f" All are {in_units(round(abs(usual)) * time.d, time)} {'later' if usual > 0 else 'earlier'} than recorded."
    )
    events, shares = np.array([part.new_event for part in parts]), np.array([part.low_shares for part in parts])
    blots = shares[:, 1] > np.maximum(BLOT_SHARE, BLOT_RISE * shares[:, 0])
    event, blot = parts[events.argmax()], parts[(shares[:, 1] * blots).argmax()]
    event_time, frequency = in_units(time.o + time.d * event.new_event_time, time), time.frequencies(time.n, False)
    return [
        *dead * bool(len(lost)),
        check(
            "Time and polarity",
            "No part is shifted or reversed against the others." + moved * (abs(usual) >= 1),
            (shifted, f"The result is shifted by up to {most} on", ""),
            (is_reversed & ~shifted, "The polarity is reversed on", ""),
        ),
        check(
            "New events",
            "None was found.",
            (
                events > NEW_EVENT_DB,
                "An event that was not recorded is on",
                f". The strongest is near {event_time}, {event.new_event:.0f} dB above what the input has there",
            ),
        ),
        check(
            "Low frequencies",
            "They were not raised.",
            (
                blots,
                "They were raised on",
                f": up to {blot.low_shares[1]:.0%} of the energy lies below {blot.low_frequency / time.d:.2g} "
                f"{frequency.unit[:20]}, against {blot.low_shares[0]:.1%} in the input",
            ),
        ),
    ]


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
    is_near = (lags >= earliest) & (lags <= MOST_SHIFT * period)
    usual = np.median(np.r_[0, lags[is_near]] if is_near.sum() % 2 == 0 else lags[is_near])  # a tie goes towards 0
    is_off = np.abs(lags - usual) > max(1.0, MOST_SCATTER * period)
    low, high = sorted(np.abs(extremes := np.quantile(fft.irfft(pilot, FINER * size), [0, 1])))
    has_own_sign = convention.keeps_sign and high > CLEAR_LOBE * low
    return lags, is_off | ~is_near, signs * (extremes.sum() if has_own_sign else signs.sum() + 0.5) < 0
