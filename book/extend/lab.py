from dataclasses import replace

import numpy as np

from seisentropy import Axis
from seisentropy.book.rivals import best_spitz
from seisentropy.book.scores import decibels
from seisentropy.synthetic.sections import events

SAMPLE, TIME, OFFSET = Axis(label="Sample"), Axis(400, 0, 0.004, "Time", "s"), Axis(81, 0, 12.5, "Offset", "m")


def _known_and_true(series, added, noise):
    known = series[:, added:-added]
    noisy = known + noise * np.random.default_rng(1).standard_normal(known.shape)
    return [(noisy, SAMPLE), (series, replace(SAMPLE, o=-added))]


def tones(added, noise):
    """Ten draws of three sinusoids, two of them closer than 64 samples can resolve."""
    phases = np.random.default_rng(0).uniform(0, 2 * np.pi, (10, 3, 1))
    waves = np.cos(np.outer([0.5, 0.58, 1.6], np.arange(-added, 64 + added)) + phases)
    return _known_and_true(np.array([1, 0.8, 0.5]) @ waves, added, noise)


def sinc(added):
    return _known_and_true(np.sinc(0.25 * (np.arange(-added, 64 + added) - 31.5))[None], added, 0)


def reflections(added):
    """Thirty traces of random reflections, with a wavelet that rings for a few periods, and a little noise."""
    rng, times = np.random.default_rng(2), np.arange(40)
    wavelet = np.exp(-times / 8) * np.sin(0.7 * times)
    traces = np.array([np.convolve(x, wavelet, "valid") for x in rng.laplace(size=(30, 64 + 2 * added + 39))])
    return _known_and_true(traces / traces.std(), added, 0.05)


def aliased(dip):
    """Two straight events and two hyperbolas."""
    x = np.arange(OFFSET.n)
    times = np.transpose([20 + dip * x, 380 - 1.2 * x, np.hypot(90, 2.6 * x), np.hypot(220, 2.2 * x)])
    dense = events(times, np.array([1, 0.7, -0.8, 0.8]), TIME.n)
    return [(dense[::2], TIME, replace(OFFSET, d=25)), (dense, TIME, OFFSET)]


def fk_spectra(coarse, *others):
    with_gaps = np.zeros_like(others[0])
    with_gaps[::2] = 2 * coarse
    axes = TIME.frequencies(TIME.n, False), OFFSET.frequencies(OFFSET.n, True)
    return [(np.abs(np.fft.fftshift(np.fft.rfft2(gather), 0)), *axes) for gather in (with_gaps, *others)]


def numbers(dense, fx, fk, *series):
    found = {f"new traces, {name}, dB": decibels(dense[1::2], x[1::2]) for name, x in (("f-x", fx), ("f-k", fk))}
    found["new traces, Spitz, dB"] = decibels(dense[1::2], best_spitz(dense))
    for name, (truth, *outputs) in (("sinusoids", series[:5]), ("sinc", series[5:10]), ("reflections", series[10:])):
        ahead = np.s_[..., truth.shape[-1] // 2 + 32 : truth.shape[-1] // 2 + 48]
        for method, output in zip(("minimum entropy", "Burg", "as printed", "blend"), outputs, strict=True):
            found[f"{name}, next 16 samples, {method}, dB"] = decibels(truth[ahead], output[ahead])
    return found
