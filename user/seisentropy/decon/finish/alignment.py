"""The time and polarity of a filter, which no measure of entropy can see."""

from collections import deque

import numpy as np

from seisentropy.checks import Array
from seisentropy.decon.prepare.spectrum import SpectralModel
from seisentropy.deferred import fft

# A pulse with one ghost has two equal lobes, and with two ghosts its first lobe is some 55° from being the largest.
# This puts the choice between lobes away from both, and covers a ghost of up to 1.25 times the pulse.
EARLIER_LOBE_ADVANTAGE = np.radians(22)
TIE = np.radians(60)  # about three times the scatter of the rotation along a line of real layers
REMEMBERED = 12  # filters, so that a few odd ones are outvoted
PULSE_SHARE = 0.7  # of the largest event. A small gun's bubble can just outgrow its pulse; precursors reach about half
CLEAR_LOBE = 1.07  # over its rival. On gained shots, the prediction past the end changes that ratio by 6%


def aligned(response: Array, reference: Array, spectral_model: SpectralModel, nearest: bool = False) -> Array:
    """Shift and flip the response so that it correlates best, and positively, with a reference at zero lag.

    `reference` is a conjugate spectrum; the data's power spectrum lines the output up with the input.
    With `nearest`, the response only climbs the lobe that it is on.

    No measure sees shift or sign. Whole samples would leave statics between shots, so the shift is
    fractional, unless there is signal at Nyquist, which a fractional shift would set ringing.
    """
    finer = 1 if spectral_model.band[-1] > 0.5 else 8
    size = 2 * (len(response) - 1) * finer
    correlation = fft.irfft(response * reference, size)
    best = int(np.abs(correlation).argmax())
    if nearest:
        tops = np.flatnonzero(correlation >= np.maximum(np.roll(correlation, 1), np.roll(correlation, -1)))
        best = int(tops[np.minimum(tops, size - tops).argmin()])
    lag = float((best + size // 2) % size - size // 2)
    if finer > 1:
        before, at, after = correlation[[best - 1, best, (best + 1) % size]]
        lag += 0.5 * (before - after) / ((before - 2 * at + after) or np.inf)
    advance = np.exp(1j * np.linspace(0, np.pi, len(response)) * lag / finer)
    return response * advance * (-1 if correlation[best] < 0 and not nearest else 1)


def on_first_lobe(response: Array, data_power: Array, spectral_model: SpectralModel, phase_uncertainty: float) -> Array:
    """On the pulse, after the least rotation within its uncertainty that makes the wavelet's earlier lobe the larger.

    A pulse and its ghost are nearly equal, so chance would pick between them from shot to shot. The
    pulse comes first, and has the polarity of the reflection.
    """
    response = aligned(response, data_power, spectral_model)
    size, reference = 16 * (len(response) - 1), _of_the_pulse(response, data_power)
    response = aligned(response, reference, spectral_model)
    reach = min(size // 2, round(64 / spectral_model.band.mean()))
    analytic = fft.ifft(response * reference, size)[np.arange(-reach // 4, reach)]
    angles = np.array(sorted(np.linspace(-1, 1, 21) * phase_uncertainty, key=abs))
    correlations = (analytic * np.exp(1j * angles[:, None])).real
    rival = -correlations.min(axis=1) / correlations.max(axis=1)
    is_earlier = correlations.argmin(axis=1) > correlations.argmax(axis=1)
    # Move to the earlier lobe if it can be made the larger, or else stay clear of the later one.
    margins = (
        rival * is_earlier if (rival * is_earlier).max() > 1.01 else np.where(is_earlier, np.inf, 1 / rival.clip(1e-9))
    )
    response = aligned(response * np.exp(1j * angles[margins.clip(max=CLEAR_LOBE).argmax()]), reference, spectral_model)
    return aligned(response, data_power, spectral_model, nearest=True)


class SteadyLobe:
    """Puts the filters of a line on the earlier of two similar lobes of the pulse, even if it is a little smaller.

    Any such rule has wavelets that lie at its limit, where the errors of their estimates would decide. So if a rotation
    by `TIE` would change the lobe, the one is taken on which the pulse is most like those before it.
    The lobes themselves come from the filter's own design set.
    """

    def __init__(self) -> None:
        self._pulses: deque[Array] = deque(maxlen=REMEMBERED)  # spectra of unit energy

    def aligned(self, response: Array, spectral_model: SpectralModel, counts: bool) -> Array:
        """`counts` says whether this filter may bear on later ones."""
        source = spectral_model.power * spectral_model.signal_share + 1e-30  # which the layers do not colour
        response = aligned(response, source, spectral_model)
        reference = _of_the_pulse(response, source)
        turns = np.exp(1j * (EARLIER_LOBE_ADVANTAGE + TIE * np.array([0, -1, 1])))
        lobes = (aligned(response * turn, reference, spectral_model) / turn for turn in turns)
        candidates = np.array([aligned(lobe, source, spectral_model, nearest=True) for lobe in lobes])
        pulses = candidates * reference / np.linalg.norm(response * reference)
        best = int((pulses * np.conj(sum(self._pulses))).real.sum(axis=1).argmax())
        if counts:
            self._pulses.append(pulses[best])
        return candidates[best]


def _of_the_pulse(response: Array, data_power: Array) -> Array:
    """A reference for `aligned` under which the wavelet ends before its first bubble."""
    size = 2 * len(response) - 2
    # The correlation of output with input is the wavelet, reversed in time.
    analytic, in_time = fft.ifft(response * data_power, size), size // 2 - np.arange(size)
    envelope = np.abs(analytic[in_time]) / np.abs(analytic).max()
    has_begun = np.maximum.accumulate(envelope) >= PULSE_SHARE
    is_over = np.maximum.accumulate(has_begun & (envelope < PULSE_SHARE / 2) & (envelope < np.roll(envelope, -1)))
    analytic[in_time[is_over]] = 0
    return fft.rfft(analytic.real) / np.where(response == 0, 1, response)
