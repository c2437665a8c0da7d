"""From an estimated spectrum to the deconvolved gather, with its filter and wavelet."""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from seisentropy.blocks import summed
from seisentropy.checks import Array
from seisentropy.decon.estimate_filter import Choice
from seisentropy.decon.finish import alignment, shaping
from seisentropy.decon.finish.echoes import quiet_the_water, without_echoes
from seisentropy.decon.prepare.bias import bias_notes
from seisentropy.decon.prepare.design_from_gathers import Gather
from seisentropy.decon.settings import Lags, Settings
from seisentropy.deferred import fft
from seisentropy.results import Result
from seisentropy.signals import Waveform


@dataclass(frozen=True, repr=False)
class Deconvolution(Result):
    """What `debubble` and `debubble_shot` return.

    The filter, wavelet, history, trust and phase error have one row for the gather, or one for each trace or each
    gather of a line. With scope="surface" the filter has one for each trace, and the others one for the line.

    Attributes
    ----------
    output : ndarray
        The deconvolved data.
    filter : Waveform
        The filter that was applied. `apply_filter` applies it to other data, but takes out no echoes or precursors.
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
        Whether minimum phase, or a constant one, was kept because the data gave too little evidence about phase.
    notes : tuple[str, ...]
        What to know before trusting the result. The program prints these as warnings.
    left_out : dict[int, str]
        The channels that were not used to design the filter, by index, each with the reason.
    trust : ndarray | None
        With `trust=True`, the trust figure, from 0 to 1.
    halves : Waveform | None
        With `trust=True`, two rows for each trust figure: the wavelets of the early and the late data.
    phase_error : ndarray
        The angle in degrees that the output's phase is within, nine times in ten. 81 means that nothing is known.
    """

    output: Array
    filter: Waveform
    wavelet: Waveform
    history: Array
    iterations: int
    converged: bool
    fell_back: bool
    notes: tuple[str, ...]
    left_out: dict[int, str]
    trust: Array | None = None
    halves: Waveform | None = None
    phase_error: Array = field(default_factory=lambda: np.zeros(0))


def deconvolved(gather: Gather, choice: Choice, settings: Settings, is_sample: bool = False) -> Deconvolution:
    """The output of a mere sample of traces is not delivered, and so not checked."""
    channels, lags, spectral_model = gather.channels, gather.lags, choice.spectral_model
    frequencies = np.linspace(0, 0.5 / settings.dt, len(spectral_model.band))
    band = shaping.passband(frequencies, settings.flo, settings.fhi)
    slope = shaping.spectral_slope(spectral_model, settings.blue)
    aligned = _lined_up(gather, choice, band * slope, settings)
    phase_error = choice.phase_error.after(aligned * choice.estimate.response.conj())
    chose_phase = settings.method != "spiking" and settings.signature is None and settings.remove == "wavelet"
    of_phase = phase_error.notes() if chose_phase and not choice.doubts_phase else []
    source = shaping.source_spectrum(aligned, spectral_model)
    response = shaping.bubble_response(source, spectral_model, lags.gap) if settings.remove == "bubble" else aligned
    response = response * band * slope
    is_shaped = settings.flo or settings.fhi or settings.blue or settings.remove == "bubble"
    operator = _operator(response, lags, choice, is_causal=settings.method == "spiking" and not is_shaped)
    output = gather.filtered(operator, settings.predict)
    if not settings.precursors:
        quiet_the_water(output, gather, operator)
    of_echoes = [] if is_sample else without_echoes(output, gather, operator, settings.removes_echoes)
    level = gather.gain_to_match(output, operator)
    wavelet = shaping.source_wavelet(source / slope, response * level, lags.wavelet)
    steps = choice.estimate.history[:, : settings.iterations]
    history = np.pad(steps, ((0, 0), (0, settings.iterations - steps.shape[1])), "edge" if steps.size else "constant")
    history[1, steps.shape[1] :] = 0
    result = Deconvolution(
        output=gather.restored(output, level),
        filter=Waveform(operator.samples * level, lags.lead),
        wavelet=Waveform(wavelet[None], lags.wavelet // 6),
        history=history[None],
        iterations=steps.shape[1],
        converged=choice.estimate.converged,
        fell_back=choice.fell_back,
        notes=(*bias_notes(gather.unit, gather.bias), *choice.notes, *of_phase, *of_echoes),
        left_out=channels.left_out,
        phase_error=np.array([phase_error.degrees]),
    )
    if choice.agreement is not None:
        rows = shaping.source_wavelet(source / slope, response * level, lags.wavelet, choice.agreement.ratios)
        result = replace(result, trust=np.array([choice.agreement.trust]), halves=Waveform(rows, lags.wavelet // 6))
    return result


def _operator(response: Array, lags: Lags, choice: Choice, is_causal: bool) -> Waveform:
    """No longer than the data supports, and padded to the lags that all gathers have."""
    lead, length = lags.lead, lags.length
    if lags.from_evidence:
        lead, length = min(lead, choice.length), min(length, choice.length)
        response = shaping.faded(response, max(lead, length) + 1)
    kept = range(0 if is_causal else -lead, length + 1)
    coefficients = shaping.finite_filter(response, choice.spectral_model, kept)
    return Waveform(np.pad(coefficients, (lags.lead + kept.start, lags.length - length))[None], lags.lead)


def _lined_up(gather: Gather, choice: Choice, shape: Array, settings: Settings) -> Array:
    """The estimate with the time and polarity of its reference, or else of the input. The output will have `shape`."""
    response, spectral_model, channels = choice.estimate.response, choice.spectral_model, gather.channels
    if settings.method == "spiking":  # a causal filter with a leading 1 keeps the first break and its polarity
        return response
    if choice.reference is not None:
        return alignment.aligned(response, choice.reference.conj() * spectral_model.power * shape, spectral_model)
    sources = [gather.unit] if channels.balanced is gather.unit else [gather.unit, channels.balanced]
    data_power = summed(partial(_cross_power, size=gather.lags.size), *map(channels.good_channels, sources))
    if not data_power.any():
        return response
    return alignment.on_first_lobe(response, data_power * shape, spectral_model, choice.estimate.phase_uncertainty)


def _cross_power(*traces: Array, size: int) -> Array:
    """The real part of the cross spectrum of the first and the last, summed over their traces."""
    parts = [fft.rfft(each, size).view(np.float32) for each in traces]
    return np.einsum("ij,ij->j", parts[0], parts[-1]).reshape(-1, 2).sum(axis=1, dtype=np.float64)
