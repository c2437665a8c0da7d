"""From an estimated spectrum to the deconvolved gather, with its filter and wavelet."""

from dataclasses import dataclass, field, replace

import numpy as np

from seisentropy.blocks import sampled_rows, summed
from seisentropy.checks import Array
from seisentropy.decon.estimate_filter import Choice
from seisentropy.decon.finish import alignment, shaping
from seisentropy.decon.finish.echoes import faded, without_echoes
from seisentropy.decon.finish.quiet_water import quiet_the_water
from seisentropy.decon.prepare.design_from_gathers import Gather
from seisentropy.decon.settings import Settings
from seisentropy.deferred import fft
from seisentropy.results import Result
from seisentropy.signals import Waveform, power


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
    notes : tuple[str, ...]
        What to know before trusting the result. The program prints these as warnings.
    left_out : dict[int, str]
        The channels that were not used to design the filter, by index, each with the reason.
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
    notes: tuple[str, ...]
    left_out: dict[int, str]
    trust: Array | None = None
    halves: Waveform | None = None
    phase_error: Array = field(default_factory=lambda: np.zeros(0))
    has_hard_seafloor: bool = False


def deconvolved(gather: Gather, choice: Choice, settings: Settings) -> Deconvolution:
    channels, lags, spectral_model = gather.channels, gather.lags, choice.spectral_model
    frequencies = np.linspace(0, 0.5 / settings.dt, len(spectral_model.band))
    band = shaping.passband(frequencies, settings.flo, settings.fhi)
    slope = shaping.spectral_slope(spectral_model, settings.blue)
    aligned = _lined_up(gather, choice, band * slope, settings)
    source = shaping.source_spectrum(aligned, spectral_model)
    response = shaping.bubble_response(source, spectral_model, lags.gap) if settings.remove == "bubble" else aligned
    response = response * band * slope
    response /= shaping.mid_band_gain(response, spectral_model.band * band**2)
    operator = _operator(response, gather, choice, settings)
    output = gather.filtered(operator, settings.predict)
    if not settings.precursors:
        quiet_the_water(output, gather, operator)
    wavelet = shaping.source_wavelet(source / slope, response, lags.wavelet)
    steps = choice.estimate.history[:, : settings.iterations]
    history = np.pad(steps, ((0, 0), (0, settings.iterations - steps.shape[1])), "edge" if steps.size else "constant")
    history[1, steps.shape[1] :] = 0
    result = Deconvolution(
        output=gather.restored(output),
        filter=operator,
        wavelet=Waveform(wavelet[None], lags.wavelet // 6),
        history=history[None],
        iterations=steps.shape[1],
        converged=choice.estimate.converged,
        fell_back=choice.fell_back,
        notes=choice.notes,
        left_out=channels.left_out,
        phase_error=np.array([choice.estimate.rotation.bound()]),
    )
    if choice.agreement is not None:
        rows = shaping.source_wavelet(source / slope, response, lags.wavelet, choice.agreement.ratios)
        result = replace(result, trust=np.array([choice.agreement.trust]), halves=Waveform(rows, lags.wavelet // 6))
    return result


def _operator(response: Array, gather: Gather, choice: Choice, settings: Settings) -> Waveform:
    """The finite filter, padded to the lags that all gathers have."""
    lags, is_shaped = gather.lags, settings.flo or settings.fhi or settings.blue or settings.remove == "bubble"
    lead, length = min(lags.lead, choice.length), min(lags.length, choice.length)
    kept = range(0 if settings.method == "spiking" and not is_shaped else -lead, length + 1)
    coefficients = shaping.finite_filter(response, choice.spectral_model, kept)
    traces = gather.channels.design[sampled_rows(len(gather.live))]
    if traces.any() and settings.method == "log":
        coefficients = without_echoes(faded(coefficients, kept), kept, traces[traces.any(axis=1)])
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
