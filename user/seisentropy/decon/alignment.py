"""The time and polarity of a filter, which no measure of entropy can see.

The likelihood is the same for every delay and for both signs, so the prior alone settles them. A gather by itself puts
the largest lobe of its pulse at time zero, and makes that lobe positive. Along a line, the filters of the gathers
before are the prior, so the line keeps one lobe even where another is as large.
"""

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft
from seisentropy.core.signals import minimum_phase, short_lags
from seisentropy.decon.spectrum import SpectralModel

PULSE_REACH = 24  # pulse widths from the onset. A later lobe is the bubble's, which can outgrow a small gun's pulse
FORGETTING = 0.9  # for each filter, so that the line's prior is the mean of about ten and an odd one is outvoted


def aligned(response: Array, reference: Array, spectral_model: SpectralModel, nearest: bool = False) -> Array:
    """Shift and flip the response so that it correlates best, and positively, with a reference at zero lag.

    `reference` is a conjugate spectrum; the data's power spectrum lines the output up with the input.
    With `nearest`, the response only climbs the lobe that it is on.

    Whole samples would leave statics between shots, so the shift is fractional, unless there is signal at Nyquist,
    which a fractional shift would set ringing.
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


def on_largest_lobe(response: Array, data_power: Array, spectral_model: SpectralModel) -> Array:
    """For a response that puts the onset of the wavelet near time zero, as spiking deconvolution does."""
    correlation = fft.irfft(response * data_power)  # of output with input: the wavelet, reversed in time
    pulse = fft.rfft(correlation * short_lags(len(correlation), PULSE_REACH / spectral_model.band.mean()))
    on_pulse = aligned(response, pulse / np.where(response == 0, 1, response), spectral_model)
    return aligned(on_pulse, data_power, spectral_model, nearest=True)


class LinePrior:
    """The delay and sign that the filters of a line have had so far. It chooses the lobe for each new filter.

    Two guns have different pulses, but both start at the time of the shot and with the same sign, and so does their
    minimum phase. Filters are therefore compared by what they do beyond spiking deconvolution.
    """

    _mean: Array | None = None

    def aligned(self, response: Array, spectral_model: SpectralModel, weight: float) -> Array:
        """`weight` is how much this filter bears on later ones."""
        source = spectral_model.power * spectral_model.signal_share + 1e-30  # which the layers do not colour
        phase = minimum_phase(0.5 * np.log(source + 0.01 * spectral_model.level)).imag
        reference = np.exp(1j * phase) * np.sqrt(source / source.sum()) / (np.abs(response) + 1e-30)
        if self._mean is None:
            response = on_largest_lobe(response, source, spectral_model)
        else:
            response = aligned(response, reference * self._mean.conj(), spectral_model)
            response = aligned(response, source, spectral_model, nearest=True)
        if weight:
            self._mean = weight * response * reference + (0 if self._mean is None else FORGETTING * self._mean)
        return response
