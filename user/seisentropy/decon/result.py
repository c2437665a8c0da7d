"""From an estimated spectrum to the deconvolved gather, with its filter and its wavelet."""

from dataclasses import dataclass, field, replace

import numpy as np

from seisentropy.core.blocks import sampled_rows, summed
from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft, linalg
from seisentropy.core.findings import Finding, WithFindings
from seisentropy.core.signals import Waveform, mid_band_gain, onset_of, passband, power, short_lags
from seisentropy.decon import alignment
from seisentropy.decon.choice import Choice
from seisentropy.decon.echoes import faded, quiet_the_water, without_echoes
from seisentropy.decon.gather import Gather
from seisentropy.decon.settings import Settings
from seisentropy.decon.spectrum import SpectralModel


@dataclass(frozen=True, repr=False)
class Deconvolution(WithFindings):
    """What `debubble` and `debubble_shot` return.

    The filter, wavelet, history, trust and phase error have one row for the gather, or one for each trace or each
    gather of a line. With scope="surface" the filter has one for each trace, and the others one for the line.

    Attributes
    ----------
    output : ndarray
        The deconvolved data.
    filter : Waveform
        The filter that was applied. `apply_filter` applies it to other data.
    wavelet : Waveform
        The estimated source wavelet.
    history : ndarray
        Rows by 2 by iterations: the entropy, and the relative change of the output. Both stay constant after the last
        iteration.
    iterations : int
        The number of iterations that were run.
    converged : bool
        Whether the iteration converged.
    fell_back : bool
        Whether the data said so little about phase that the filter stayed near the expected one: minimum phase, the
        phase of a finished stack, or that of the signature.
    findings : tuple[Finding, ...]
        What was found on the way. `notes` has the sentences of those that the program prints as warnings.
    left_out : dict[int, str]
        The channels that took no part in the design, by index, each with the reason. For a line, see `findings`.
    trust : ndarray | None
        With `trust=True`, the trust figure, from 0 to 1.
    halves : Waveform | None
        With `trust=True`, two rows for each trust figure: the wavelets of the early and the late data.
    phase_error : ndarray
        The angle in degrees that the output's phase is within, nine times in ten. Over 70 means that next to nothing
        is known.
    has_hard_seafloor : bool
        Whether `polarity="seafloor"` found a seafloor, and made it positive.
    """

    output: Array
    filter: Waveform
    wavelet: Waveform
    history: Array
    iterations: int
    converged: bool
    fell_back: bool
    findings: tuple[Finding, ...]
    left_out: dict[int, str]
    trust: Array | None = None
    halves: Waveform | None = None
    phase_error: Array = field(default_factory=lambda: np.zeros(0))
    has_hard_seafloor: bool = False


def deconvolved(gather: Gather, design: Deconvolution, settings: Settings) -> Deconvolution:
    """`design` comes from `designed`, for this gather or for one with the same source."""
    output = gather.filtered(design.filter, settings.predict)
    if not settings.precursors:
        quiet_the_water(output, gather, design.filter)
    return replace(design, output=gather.restored(output), left_out=gather.channels.left_out)


def designed(gather: Gather, choice: Choice, settings: Settings) -> Deconvolution:
    """The filter and its wavelet, with no output yet."""
    lags, spectral_model = gather.lags, choice.spectral_model
    band = passband(np.linspace(0, 0.5 / settings.dt, len(spectral_model.band)), settings.flo, settings.fhi)
    slope = spectral_slope(spectral_model, settings.blue)
    aligned = _lined_up(gather, choice, band * slope, settings)
    source = source_spectrum(aligned, spectral_model)
    response = bubble_response(source, spectral_model, lags.gap) if settings.remove == "bubble" else aligned
    response = response * band * slope
    response /= mid_band_gain(response, spectral_model.band * band**2)
    wavelet = source_wavelet(source / slope, response, lags.wavelet)
    steps = choice.estimate.history[:, : settings.iterations]
    history = np.pad(steps, ((0, 0), (0, settings.iterations - steps.shape[1])), "edge" if steps.size else "constant")
    history[1, steps.shape[1] :] = 0
    result = Deconvolution(
        output=np.zeros(0),
        filter=_operator(response, gather, choice, settings),
        wavelet=Waveform(wavelet[None], lags.wavelet // 6),
        history=history[None],
        iterations=steps.shape[1],
        converged=choice.estimate.converged,
        fell_back=choice.fell_back,
        findings=choice.findings,
        left_out={},
        phase_error=np.array([choice.estimate.rotation.bound()]),
    )
    if choice.agreement is not None:
        rows = source_wavelet(source / slope, response, lags.wavelet, choice.agreement.ratios)
        result = replace(result, trust=np.array([choice.agreement.trust]), halves=Waveform(rows, lags.wavelet // 6))
    return result


def _operator(response: Array, gather: Gather, choice: Choice, settings: Settings) -> Waveform:
    """The finite filter, padded to the lags that all gathers have."""
    lags, is_shaped = gather.lags, settings.flo or settings.fhi or settings.blue or settings.remove == "bubble"
    lead, length = min(lags.lead, choice.length), min(lags.length, choice.length)
    kept = range(0 if settings.method == "spiking" and not is_shaped else -lead, length + 1)
    coefficients = finite_filter(response, choice.spectral_model, kept)
    traces = gather.channels.design[sampled_rows(len(gather.live))]
    if traces.any() and settings.method == "log":
        if settings.signature is None:
            coefficients, main = faded(coefficients, kept), -kept.start
        else:  # its inverse needs the full length. It may move all the events alike, and that shift is no precursor
            main = onset_of(coefficients)[0]
        coefficients = without_echoes(coefficients, range(-main, len(kept) - main), traces)
    return Waveform(np.pad(coefficients, (lags.lead + kept.start, lags.length - length))[None], lags.lead)


def _lined_up(gather: Gather, choice: Choice, shape: Array, settings: Settings) -> Array:
    """The estimate with the time and polarity of its reference, or else of the input. The output will have `shape`."""
    response, spectral_model = choice.estimate.response, choice.spectral_model
    if settings.method == "spiking":  # a causal filter with a leading 1 keeps the first break and its polarity
        return response
    if choice.reference is not None:
        return alignment.aligned(response, choice.reference.conj() * spectral_model.power * shape, spectral_model)
    data_power = summed(lambda x: power(fft.rfft(x, gather.lags.size)).sum(axis=0, dtype=float), gather.channels.design)
    if not data_power.any():
        return response
    return alignment.on_largest_lobe(response, data_power * shape, spectral_model)


# From an estimated response to the filter that the user gets: its band and finite length, and its wavelet.


def spectral_slope(spectral_model: SpectralModel, blue: float) -> Array:
    """The amplitude that makes power rise as frequency to the power `blue`. It levels off far below the band."""
    index = np.arange(len(spectral_model.band))
    return (np.hypot(index / np.average(index + 1, weights=spectral_model.band), 0.03)) ** (blue / 2)


def source_spectrum(response: Array, spectral_model: SpectralModel) -> Array:
    """The wavelet that a filter undoes: the data's amplitude, less noise, and the filter's phase, reversed.

    Inverting the filter itself would blow up wherever it holds noise down.
    """
    return np.sqrt(spectral_model.power * spectral_model.signal_share) * np.exp(-1j * np.angle(response))


def bubble_response(source: Array, spectral_model: SpectralModel, gap: int) -> Array:
    """Subtract the bubble, as the reflectivity predicts it. The source within `gap` of time zero stays."""
    wavelet = fft.irfft(source)
    bubble = fft.rfft(wavelet * (1 - short_lags(len(wavelet), gap)))
    return 1 - bubble * source.conj() / spectral_model.power * spectral_model.usable


def finite_filter(response: Array, spectral_model: SpectralModel, lags: range) -> Array:
    """The filter on these lags whose output is nearest that of the response.

    A plain cut would leak the filter's large gains into the band where the data is strong.
    """
    weight = spectral_model.power + 1e-3 * spectral_model.level
    return linalg.solve_toeplitz(fft.irfft(weight)[: len(lags)], fft.irfft(weight * response)[lags])


def source_wavelet(source: Array, response: Array, samples: int, ratios: Array | float = 1) -> Array:
    """The wavelet from a sixth of its length before time zero, scaled so that the filter turns it into a unit pulse.

    With `ratios`, the wavelets whose spectra are so many times its own.
    """
    recovered = (source * response).real
    scale = np.sum(recovered * power(source)) / np.sum(power(source))
    size = 2 * len(source) - 2
    lags = np.arange(samples) - samples // 6
    return fft.irfft(source * ratios)[..., lags % size] * (np.abs(lags) < size // 2) / (scale or 1)
