"""From F to the multiples that are subtracted, for shots and for sections at one offset."""

from dataclasses import dataclass

import numpy as np

from seisentropy.checks import Array
from seisentropy.deferred import fft
from seisentropy.separation.multiples.adaptive_subtraction import Patches, Recording, match_locally
from seisentropy.separation.multiples.plane_wave.inverse_source import InverseSource, SourceFit
from seisentropy.separation.multiples.plane_wave.prediction import Prediction
from seisentropy.signals import Waveform, fast_length, ramp
from seisentropy.waves.acquisition import Tow
from seisentropy.waves.plane_waves import spectrum_at
from seisentropy.waves.whitening import whitened

EARLY = 10  # samples by which the first multiple may come before its time
DESIGN_SECONDS, DESIGN_TRACES = 2.24, 40  # below the first multiple: where F is fitted

SHORT_RECORD = "the record ends before the first multiple of the seafloor is complete"
NO_MULTIPLES = (
    "the multiples that the seafloor predicts are not in the data: they are gone already, "
    "or the offsets, velocity= or time zero are wrong"
)


@dataclass(frozen=True)
class Removal:
    """For some rows of a gather. If nothing is to be removed, `reason` says why."""

    rows: Array
    reason: str = ""
    arrivals: Array | None = None  # of the seafloor's primary
    multiples: Array | None = None
    fit: SourceFit | None = None


def recording_of(traces: Array, usable: Array, first_multiple: Array, places: Array, squares: Array) -> Recording:
    """Whitened traces, which count from the first multiple on where they are `usable`."""
    times = np.arange(traces.shape[1])
    counted = usable & (times > first_multiple[:, None] - EARLY) & (times < len(times) - EARLY)
    return Recording(traces, counted, Patches(places, squares, len(times)))


def design_samples(first_multiple: float, tow: Tow, samples: int) -> int:
    """A multiple of 64, so that the shots of a line share their operators."""
    return min(samples, 64 * round((first_multiple + tow.samples(DESIGN_SECONDS)) / 64))


def matched_multiples(
    prediction: Prediction, recording: Recording, source: InverseSource, whitener: Waveform, first_multiple: Array
) -> Array:
    """Where the earth is not flat, the division passes each order's error on to the next.

    So if matching was needed, the multiples are predicted again from the primaries that it left.
    """
    times = np.arange(recording.traces.shape[1], dtype=np.float32)
    frequencies = 2 * np.pi * fft.rfftfreq(fast_length(1.5 * len(times) + 512))
    inverse, delay = source.spectrum(frequencies), _delay(source.in_band(frequencies))
    below = ramp((times - first_multiple[:, None].astype(np.float32) + delay) / (EARLY / 2) + 2)
    inverse /= spectrum_at(whitener, frequencies)
    parts = [prediction.multiples(prediction.response(source.spectrum(prediction.transform.frequencies)))]
    matched = parts[0]
    for turn in range(3 if prediction.dips else 2):
        if turn:
            primaries = fft.rfft(recording.traces - matched * below, 2 * len(inverse) - 2)
            parts = prediction.from_primaries(fft.irfft(primaries * inverse)[:, : len(times)])
        matching = match_locally(recording, parts, matched)
        matched = matching.apply(parts)
        if matching.coefficients is None and not prediction.dips:
            break
    return whitened(matched, whitener, undo=True) * below


def _delay(inverse: Array) -> float:
    """Of the gun after time zero. Doubling the seafloor's time doubles it too, but the multiple has it once."""
    lags = np.abs(fft.irfft(inverse))[::-1][:64]
    return float(lags.argmax() + 1) if lags.max() > np.abs(fft.irfft(inverse)[:64]).max() else 0.0
