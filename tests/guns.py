"""Lines on which a second gun fires now and then, and whether a result keeps one time and polarity along them."""

from dataclasses import replace

import numpy as np
from scipy import fft, signal

from seisentropy import airgun_signature, record, reflectivity

DT = 0.004


def from_pulse(source):
    """A signature's time zero is its largest sample, which for a small gun may lie in the bubble."""
    envelope = np.abs(signal.hilbert(source.samples[0]))
    start = int(np.argmax(envelope > 0.6 * envelope.max()))
    return replace(source, origin=start + int(envelope[start : start + 5].argmax()))


def line_of_two_guns(seed, is_odd):
    """The shots and their reflectivity. The odd gun has another size, and hangs 1 to 3 m deeper."""
    rng = np.random.default_rng(seed)
    usual = {"volume": rng.uniform(1, 8), "depth": rng.uniform(4, 8), "cable": rng.uniform(6, 10)}
    usual["phase"] = rng.uniform(-90, 90) * (seed % 2)
    odd = usual | {"volume": usual["volume"] * rng.uniform(0.5, 1.5), "depth": usual["depth"] + rng.uniform(1, 3)}
    sources = [from_pulse(airgun_signature(DT, **gun)) for gun in (usual, odd)]
    truth = np.array([reflectivity("well", 16, 750, 1000 * seed + shot) for shot in range(len(is_odd))])
    return np.array([record(truth[shot], sources[int(x)], 0.02, shot) for shot, x in enumerate(is_odd)]), truth


def signed_delays(outputs, truth):
    """Of each shot, in samples."""
    cross = fft.irfft((fft.rfft(outputs, 1000) * fft.rfft(truth, 1000).conj()).sum(axis=1), 16_000)
    lags = np.abs(cross).argmax(axis=1)
    return np.sign(cross[np.arange(len(lags)), lags]), ((lags + 8000) % 16_000 - 8000) / 16


def is_steady(outputs, truth):
    """Within a sample and a half, since a deeper gun's ghost comes later and the lobes move with it."""
    signs, delays = signed_delays(outputs, truth)
    return len(set(signs)) == 1 and np.ptp(delays) < 1.5
