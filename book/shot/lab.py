import numpy as np

from seisentropy import Axis, airgun_signature, record, reflectivity
from seisentropy.book.scores import match

TIME, OFFSET = Axis(1000, 0, 0.004, "Time", "s"), Axis(60, 0, 25, "Offset", "m")
GOOD = ~np.isin(np.arange(60), [20, 40])  # sfmesynth's dead channel and its burst


def _levelled(gather):
    gained = gather * (TIME.values + 0.12)
    typical = np.sqrt(np.mean(gained[:, 550:] ** 2, axis=1, keepdims=True))
    return gained / np.where(typical > 0, typical, 1)


def levelled(*gathers):
    """For display only: decay and channel gains are taken out."""
    return [(_levelled(gather), TIME, OFFSET) for gather in gathers]


def colours(*gathers):
    power = np.abs(np.fft.rfft(np.array(gathers)[:, GOOD, 250:] * TIME.values[250:])) ** 2
    return [(power @ np.fft.rfftfreq(750, TIME.d) / power.sum(axis=-1), Axis(o=1, label="Good channel"))]


def two_colours():
    """Odd channels are dense and poor in high frequencies; even ones are sparse and rich in them."""
    series = np.hstack([reflectivity("dense", 12, 1000, 1), reflectivity("sparse", 12, 1000, 2)]).reshape(24, 1000)
    tilt = np.tile([-1.3, 1.3], 12)[:, None] * np.linspace(-1, 1, 501)
    data = np.fft.irfft(np.fft.rfft(record(series, airgun_signature(TIME.d), 0.01)) * np.exp(tilt))
    return [(data / data.std(axis=1, keepdims=True), TIME)]


def shares(*gathers):
    return [(20 * np.log10(np.std(gathers, axis=-1)), Axis(o=1, label="Channel"))]


def decay(*gathers):
    rms = np.sqrt(np.mean(np.reshape(gathers, (len(gathers), 60, 20, 50)) ** 2, axis=-1))
    return [(np.median(rms, axis=1), Axis(o=0.1, d=0.2, label="Time", unit="s"))]


def numbers(truth, colours, shares, *outputs):
    names = ["least squares", "single pass", "Essay 4 as printed", "without balancing", "sfmeshot"]
    wanted = _levelled(truth)[GOOD, 250:]
    found = {f"{name}, dB": match(_levelled(x)[GOOD, 250:], wanted) for name, x in zip(names, outputs, strict=True)}
    for row, name in ((1, "without"), (2, "with")):
        found[f"spread of colour {name} balancing, Hz"] = colours[row].std()
        found[f"bright over dull channels {name} balancing, dB"] = shares[row, 1::2].mean() - shares[row, ::2].mean()
    return found
