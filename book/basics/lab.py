import numpy as np

from seisentropy import Axis, Waveform, record
from seisentropy.book.scores import match

TIME = Axis(1000, 0, 0.004, "Time", "s")
LAGS = np.arange(-20, 30)


def kurtosis(x):
    return np.mean(x**4) / np.mean(x**2) ** 2


def rotated(x, degrees):
    return np.fft.irfft(np.fft.rfft(x) * np.exp(1j * np.radians(degrees)), np.shape(x)[-1])


def ringing_wavelet():
    """A decaying 25 Hz cosine, slightly smoothed. Both parts have minimum phase, and so has their convolution."""
    ringing = (LAGS >= 0) * np.exp(-LAGS / 5) * np.cos(2 * np.pi * 25 * TIME.d * LAGS)
    return np.convolve(ringing, [1, 0.8])[:-1]


def recording(series, phase):
    """Rotating the recorded traces is the same as rotating the wavelet."""
    data = rotated(record(series, Waveform(ringing_wavelet()[None], 20), noise=0.005), phase)
    return [(rotated(ringing_wavelet(), phase), Axis(o=-0.08, d=TIME.d, label="Time", unit="s")), (data, TIME)]


def scan(white):
    angles = Axis(91, -90, 2, "Rotation undone", "degrees")
    return [([kurtosis(rotated(white, -degrees)) for degrees in angles.values], angles)]


def rotation_left(truth, output):
    """Measured against the true reflectivity: the phase of the crosscorrelation at the peak of its envelope."""
    analytic = np.fft.ifft((np.fft.rfft(output) * np.fft.rfft(truth).conj()).sum(axis=0), 16 * TIME.n)
    return [([(np.angle(analytic[np.abs(analytic).argmax()], deg=True) + 90) % 180 - 90],)]


def numbers(truth, data, white, sharp, left, pick):
    outputs = {"recorded": data, "after spiking": white, "after rotation": sharp}
    return (
        {f"kurtosis, {name}": kurtosis(x) for name, x in ({"reflectivity": truth} | outputs).items()}
        | {"rotation left by spiking, degrees": left.item(), "picked rotation, degrees": pick.item()}
        | {f"{name}, dB": match(x, truth) for name, x in outputs.items()}
    )
