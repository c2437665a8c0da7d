"""Blind removal of the source wavelet from a gather (Essays 3 and 4)."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from seisentropy.checks import Array, real_array, real_gather
from seisentropy.decon import shaping
from seisentropy.decon.channels import Channels, condition
from seisentropy.decon.filters import convolve
from seisentropy.decon.line import filter_gather, sample_traces
from seisentropy.decon.methods import Choice, choose_filter
from seisentropy.decon.settings import Lags, Settings, ShotSettings
from seisentropy.mutes import live_samples
from seisentropy.signals import Waveform, fast_length, peak


@dataclass(frozen=True)
class Deconvolution:
    """The filter, wavelet and history have one row for the gather, or one for each trace."""

    output: Array
    filter: Waveform
    wavelet: Waveform
    history: Array  # rows × (entropy, ‖dx‖/‖x‖) × iterations; after the last, nothing changes
    iterations: int
    converged: bool
    fell_back: bool  # to least squares, for want of evidence about phase
    notes: tuple[str, ...]  # what the user should know before trusting the result
    left_out: dict[int, str]  # the channels that did not steer the filter, by index, with the reason


def debubble(data: ArrayLike, dt: float, **options: Any) -> Deconvolution:
    """Estimate the source wavelet of a trace or a gather (traces by samples), and remove it.

    The output has the time, polarity and rms level of the input. The options are the parameters of
    sfmedebubble, as listed in `Settings`. With scope="line" the data may have further axes of gathers.
    """
    return deconvolve(data, Settings(dt=dt, **options))


def debubble_shot(data: ArrayLike, dt: float, **options: Any) -> Deconvolution:
    """`debubble` for a raw shot profile, with Essay 4's editing, balancing and gain. The options are sfmeshot's."""
    return deconvolve(data, ShotSettings(dt=dt, **options))


def deconvolve(data: ArrayLike, settings: Settings) -> Deconvolution:
    if settings.scope == "line":
        return _deconvolve_line(np.atleast_2d(real_array("the data", data)), np.shape(data), settings)
    traces = real_gather("the data", data)
    lags = settings.lags(traces.shape[1])
    groups = [traces] if settings.scope == "gather" else np.split(traces, len(traces))
    parts = [_deconvolve_group(group, settings, lags) for group in groups]
    if len(parts) == 1:
        return replace(parts[0], output=parts[0].output.reshape(np.shape(data)))
    counts = Counter(note for part in parts for note in part.notes)
    return Deconvolution(
        output=np.vstack([part.output for part in parts]),
        filter=Waveform(np.vstack([part.filter.samples for part in parts]), lags.lead),
        wavelet=Waveform(np.vstack([part.wavelet.samples for part in parts]), parts[0].wavelet.origin),
        history=np.vstack([part.history for part in parts]),
        iterations=max(part.iterations for part in parts),
        converged=all(part.converged for part in parts),
        fell_back=any(part.fell_back for part in parts),
        notes=tuple(f"{count} of {len(parts)} traces: {note}" for note, count in counts.items()),
        left_out={},
    )


def line_filter(samples: Iterable[Array], settings: Settings) -> Deconvolution:
    """The filter for the traces that `sample_traces` took from the gathers of a line."""
    traces = np.vstack(list(samples))
    traces = traces if len(traces) else np.zeros((1, traces.shape[1]))
    return _deconvolve_group(traces, settings, settings.lags(traces.shape[1]))


def _deconvolve_line(line: Array, shape: tuple[int, ...], settings: Settings) -> Deconvolution:
    gathers = line.reshape(-1, *line.shape[-2:])
    result = line_filter((sample_traces(each, len(gathers), settings) for each in enumerate(gathers)), settings)
    outputs = [filter_gather((gather, result.filter), settings).output for gather in gathers]
    return replace(result, output=np.reshape(outputs, shape))


def polarity_flips(first: Deconvolution, second: Deconvolution) -> bool:
    """Whether two gathers have nearly the same wavelet, but took lobes of opposite sign for its peak."""
    wavelets = np.array([result.wavelet.samples.mean(axis=0) for result in (first, second)])
    spectra = fft.rfft(wavelets, fast_length(2 * wavelets.shape[1]))
    correlation = 4 * fft.irfft(spectra[0] * spectra[1].conj(), 8 * (spectra.shape[1] - 1))
    return bool(-correlation.min() > max(correlation.max(), 0.8 * np.prod(np.linalg.norm(wavelets, axis=1))))


def _deconvolve_group(traces: Array, settings: Settings, lags: Lags) -> Deconvolution:
    """One filter for all these traces."""
    scale, live = peak(traces), live_samples(traces)
    unit = (traces / scale).astype(np.float32, copy=False)
    size = fast_length(max(unit.shape[1] + 1.25 * max(lags.length, lags.lead), 4.5 * max(lags.length, lags.lead, 8)))
    # A line's sample has been edited and balanced already, gather by gather.
    channels = Channels(unit, unit) if settings.scope == "line" else condition(unit, live, settings, lags.length)
    choice = choose_filter(channels.design, settings, lags, size)
    spectra = fft.rfft(channels.sound(unit), size)
    balanced = spectra if channels.balanced is unit else fft.rfft(channels.sound(channels.balanced), size)
    cross = (spectra.conj() * balanced).real
    coefficients, source, response = _shaped(choice, cross.sum(axis=0, dtype=np.float64), settings, lags)
    output = convolve(channels.balanced, live, coefficients[None], lags.lead, settings.predict)
    before, after = (np.linalg.norm(channels.sound(x)) for x in (unit, output))
    level = float(before / (after or np.inf)) or 1.0
    wavelet = shaping.source_wavelet(source, response * level, lags.wavelet)
    steps = choice.estimate.history
    history = np.pad(steps, ((0, 0), (0, settings.iterations - steps.shape[1])), "edge" if steps.size else "constant")
    history[1, steps.shape[1] :] = 0
    return Deconvolution(
        output=output.astype(traces.dtype, copy=False) * (level * scale),
        filter=Waveform(coefficients[None] * level, lags.lead),
        wavelet=Waveform(wavelet[None], lags.wavelet // 6),
        history=history[None],
        iterations=steps.shape[1],
        converged=choice.estimate.converged,
        fell_back=choice.fell_back,
        notes=choice.notes,
        left_out=channels.left_out,
    )


def _shaped(choice: Choice, data_power: Array, settings: Settings, lags: Lags) -> tuple[Array, Array, Array]:
    """The filter's coefficients, the source's spectrum and the filter's spectrum, all lined up with the input."""
    colour = choice.colour
    band = shaping.passband(np.linspace(0, 0.5 / settings.dt, len(data_power)), settings.flo, settings.fhi)
    response = choice.estimate.response
    if data_power.any():
        response = shaping.aligned(response, data_power * band, colour)
    source = shaping.source_spectrum(response, colour)
    if settings.remove == "bubble":
        response = shaping.bubble_response(source, colour, lags.gap)
    response = response * band
    return shaping.finite_filter(response, colour, range(-lags.lead, lags.length + 1)), source, response
