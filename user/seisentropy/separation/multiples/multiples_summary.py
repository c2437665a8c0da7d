"""What both ways of removing multiples report: notes, entropy, and F and the source in time."""

from collections import Counter

import numpy as np

from seisentropy.checks import Array
from seisentropy.deferred import fft
from seisentropy.entropy.measures import Measure
from seisentropy.separation.multiples.noah_settings import NoahSettings
from seisentropy.signals import Waveform, ramp


def notes_of(remarks: Counter[str], traces: int, converged: bool, settings: NoahSettings) -> tuple[str, ...]:
    """`remarks` counts the traces that each concerns."""
    notes = [f"{count} of {traces} traces: {note}" if traces > 1 else note for note, count in remarks.items() if count]
    return (*notes, *[f"not converged after {settings.niter} iterations; raise niter= or tol="] * (not converged))


def entropy_below(traces: Array, below: Array) -> float:
    """Less the geometric gap, so that a model gains nothing by being quieter. NaN if no sample counts."""
    return -0.5 * Measure("geometric", floor=1e-3)(traces, below / below.sum()).value if below.any() else np.nan


def waveform_of(spectrum: Array, lags: range, finer: int = 1) -> Waveform:
    """At these lags of a sampling that is so many times finer than the spectrum's."""
    series = fft.irfft(spectrum, finer * (2 * len(spectrum) - 2))
    return Waveform(series.take(np.array(lags), mode="wrap")[None], -lags[0])


def source_wavelet(spectrum: Array, settings: NoahSettings, finer: int = 1) -> Waveform:
    """Its ends are tapered."""
    wavelet, lags = waveform_of(spectrum * finer, settings.wavelet_lags, finer), np.array(settings.wavelet_lags)
    taper = ramp(2 - 2 * lags / min(lags[0], -1)) * ramp(5 - 5 * lags / (lags[-1] + 1))
    return Waveform(wavelet.samples * taper, wavelet.origin)
