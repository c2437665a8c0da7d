import numpy as np

from seisentropy import Axis, Measure
from seisentropy.book.scores import match

MEASURES = [
    Measure("weak"),
    Measure("power"),
    Measure("geometric", floor=0.01),
    Measure("hyperbolic"),
    Measure("shannon"),
]
ANGLES = Axis(37, -90, 5, "Phase rotation", "degrees")


def pulses(truth, *outputs):
    """The crosscorrelation with white reflectivity is the pulse that is left."""
    cross = np.fft.irfft((np.fft.rfft(outputs) * np.fft.rfft(truth).conj()).sum(axis=1), 4 * truth.shape[1])
    cross = np.roll(cross, 40, axis=1)[:, :161]
    return [(cross / np.abs(cross).max(axis=1, keepdims=True), Axis(o=-40, d=1, label="Time", unit="ms"))]


def rotations(truth):
    """Each measure of band-limited spikes, as their phase turns."""
    spectra = np.fft.rfft(truth) * np.interp(np.fft.rfftfreq(truth.shape[1], 0.004), [2, 8, 60, 90], [0, 1, 1, 0])
    turned = [np.fft.irfft(spectra * np.exp(1j * angle)) for angle in np.radians(ANGLES.values)]
    values = np.array([[measure(x).value for x in turned] for measure in MEASURES])
    return [((values - values.min(axis=1, keepdims=True)) / np.ptp(values, axis=1, keepdims=True), ANGLES)]


def empty_cell(floor):
    """Twenty equal samples, one of which is turned down."""
    level = Axis(61, -120, 2, "Power of one cell", "dB")
    traces = [np.r_[10 ** (decibels / 20), np.ones(19)] for decibels in level.values]
    measures = Measure("weak"), Measure("geometric"), Measure("geometric", floor=floor)
    return [([[measure(x).value for x in traces] for measure in measures], level)]


def numbers(truth, rotations, empty, *outputs):
    names = ["least squares", "weak", "varimax", "geometric", "hyperbolic", "Shannon"]
    found = {f"{name}, dB": match(output, truth) for name, output in zip(names, outputs, strict=True)}
    peaks = np.abs(ANGLES.values[rotations.argmax(axis=1)])
    found |= {
        f"{name}, error of the sharpest phase in degrees": peak for name, peak in zip(names[1:], peaks, strict=True)
    }
    return found | {
        f"empty cell, {name}": empty[row, 0] for row, name in enumerate(["weak", "geometric", "with a floor"])
    }
