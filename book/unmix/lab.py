import numpy as np
from scipy import ndimage, signal

from seisentropy import Axis, layered_response
from seisentropy.book.scores import decibels

TIME, CHANNEL = Axis(1000, 0, 0.004, "Time", "s"), Axis(2, 1, 1, "Channel")


def _mixed(sources, leak, noise, rng):
    mixed = np.tensordot([[1, -0.8 * leak], [leak, 1]], sources, 1)
    return mixed + noise * mixed.std() * rng.standard_normal(mixed.shape)


def sand_and_gravel():
    """Sand fills the 40% of the gravel's volume that is pores, and only then adds to it."""
    sand = Axis(101, 0, 0.01, "Share of sand")
    gravel = 1 - sand.values
    return [([sand.values + gravel, np.maximum(gravel, sand.values + 0.6 * gravel)], sand)]


def near_and_far(leak, noise):
    rng, age = np.random.default_rng(1), TIME.values - np.array([[0.3], [1.3]])
    bursts = rng.standard_normal(age.shape) * (age > 0) / (1 + np.abs(age) / 0.25)
    sources = signal.sosfilt(signal.butter(4, [8, 60], "band", fs=1 / TIME.d, output="sos"), bursts)
    return [(_mixed(sources, leak, noise, rng), TIME, CHANNEL), (sources, TIME, CHANNEL)]


def epsilons(mixed, mixing, leak):
    """The true and the picked ε that clean the far trace, on the scale of the scan, where both have unit rms."""
    scale = -mixed[0].std() / mixed[1].std()
    return [([scale * leak],), ([scale * mixing[1, 0] / mixing[0, 0]],)]


def noah_mixture(primary):
    """The data, and its self-convolution, which predicts the first multiples. A primary lies on one of them."""
    data, primaries, _ = layered_response(
        [100, 118, 135, 160, 178, 200, 251], [0.4, -0.07, 0.1, -0.08, 0.09, primary, 0.07], 295
    )
    predicted = signal.fftconvolve(data, data)[:295]
    band = signal.firwin(21, 0.6)
    return [(signal.fftconvolve([x, predicted], band[None], "same"), TIME, CHANNEL) for x in (data, primaries)]


def least_squares(channels):
    data, predicted = channels
    return [([data - predicted * (data @ predicted) / (predicted @ predicted), predicted], TIME, CHANNEL)]


def p_and_s(leak, noise, shared):
    rng = np.random.default_rng(2)
    both, p, s = rng.standard_normal((3, 250)) * (rng.random((3, 250)) < [[shared], [0.04], [0.04]])
    folded = [[np.roll(column, round(10 * np.sin(x / 10))) for x in range(70)] for column in (both + p, both + s)]
    sources = ndimage.gaussian_filter1d(np.array(folded), 0.9, order=2)
    axes = Axis(d=5, label="Depth", unit="m"), Axis(d=25, label="Distance", unit="m"), CHANNEL
    return [(_mixed(sources, leak, noise, rng), *axes), (sources, *axes)]


def numbers(agreement, newton, subtracted, *arrays):
    found = {}
    for number, (example, channel) in enumerate((("far trace", 1), ("Noah", 0), ("P image", 0))):
        truth, *outputs = arrays[4 * number : 4 * number + 4]
        for name, output in zip(("bracketed", "one jump", "decorrelated"), outputs, strict=True):
            found[f"{example}, {name}, dB"] = decibels(truth[channel], output[channel])
    found["Noah, least squares, dB"] = decibels(arrays[4][0], subtracted[0])
    goal = agreement[0, 0] + 0.9 * (min(agreement[0].min(), newton[0].min()) - agreement[0, 0])
    for name, history in (("sign agreement", agreement), ("Newton", newton)):
        found[f"iterations to 90% of the fall, {name}"] = 1 + np.sum(np.minimum.accumulate(history[0]) > goal)
    return found
