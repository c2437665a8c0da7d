"""Twenty of Yilmaz's field shots: how well a second run agrees with the first, in dB, when the input is changed.

python -m benchmarks.field_shots             # the table
python -m benchmarks.field_shots shots.png   # and a picture of each shot: recorded, after spiking, and ours
"""

import multiprocessing
import sys
from functools import partial
from itertools import count, product

import numpy as np
from scipy import fft, signal

import seisentropy as se
from benchmarks.decon_rivals import agc, autocorrelations, prediction_error
from helpers import SHARED, match
from seisentropy.core.process import prepare_process

DT = 0.004
FIELD_SHOTS = sorted((SHARED / "field" / "worldwide").glob("*.su"))
CHANGES = "Another source", "A tenth of the channels less", "Every other channel", "0.3% of noise"


def load_shot(path):
    """Up to 5 s of a big-endian SU file, resampled to 4 ms."""
    samples, microseconds = np.fromfile(path, ">u2", 2, offset=114).astype(int)
    traces = np.fromfile(path, [("header", "V240"), ("samples", ">f4", samples)])["samples"]
    return signal.resample_poly(traces.astype(float), microseconds, 4000, axis=1)[:, :1250]


def deconvolved(shot):
    return se.debubble_shot(shot, DT).output


def spiked(shot, lags=60, white=0.01):
    """One operator for the shot, designed under AGC below 0.5 s."""
    return signal.lfilter(prediction_error(autocorrelations(agc(shot, 125)[:, 125:], lags).sum(axis=0), white), 1, shot)


def with_second_source(shot, rng):
    """A precursor, a pulse and two bubbles."""
    period = rng.uniform(0.09, 0.13)
    delays = np.array([[-rng.uniform(0.018, 0.03)], [0], [period], [1.95 * period]])
    source = [0.35, 1, 0.5, 0.2] @ np.exp(-2j * np.pi * fft.rfftfreq(2048, DT) * delays)
    return fft.irfft(fft.rfft(shot, 2048) * source)[:, : shot.shape[1]]


def agreement(first, second, shot):
    """Under the AGC of the first, from 0.4 s below the first breaks."""
    breaks = np.argmax(np.abs(shot) > 0.1 * np.abs(shot).max(axis=1, keepdims=True), axis=1)[:, None]
    times = np.arange(shot.shape[1])
    first, second = signal.sosfiltfilt(signal.butter(2, [6, 70], "band", fs=1 / DT, output="sos"), [first, second])
    power = signal.fftconvolve(first**2, np.ones((1, 125)), "same")
    counted = (times > breaks + 100) & (times < len(times) - 75)
    gain = counted / np.sqrt(np.abs(power) + 1e-6 * power.mean(axis=1, keepdims=True) + 1e-99)
    return match(second * gain, first * gain)


def agreements(deconvolve, shot, seed):
    """For each of the `CHANGES`."""
    rng, output, tenth = np.random.default_rng(seed), deconvolve(shot), len(shot) // 10
    scores = [agreement(output, deconvolve(with_second_source(shot, rng)), shot)]
    for rows in (slice(tenth, None) if seed % 2 else slice(-tenth), slice(seed // 2 % 2, None, 2)):
        scores.append(agreement(output[rows], deconvolve(shot[rows]), shot[rows]))
    local_rms = np.sqrt(np.abs(signal.fftconvolve(shot**2, np.ones((1, 125)) / 125, "same")))
    noisy = shot + 0.003 * local_rms * rng.standard_normal(shot.shape) * (shot != 0)
    return [*scores, agreement(output, deconvolve(noisy), shot)]


def draw(shots, file):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(24, 1.1 * len(shots)), layout="constrained")
    for frames, path, shot in zip(figure.subplots(len(shots) // 4, 12).reshape(-1, 3), FIELD_SHOTS, shots, strict=True):
        panels = {path.stem: shot, "Spiking": spiked(shot), "Ours": deconvolved(shot)}
        for frame, (title, traces) in zip(frames, panels.items(), strict=True):
            shown = agc(traces[:, :750], 250)
            extent = 0.5, len(shown) + 0.5, DT * shown.shape[1], 0
            frame.imshow(shown.T, cmap="gray", aspect="auto", vmin=-2.5, vmax=2.5, extent=extent)
            frame.set(title=title, xlabel="Channel")
        frames[0].set_ylabel("Time (s)")
    figure.savefig(file)


if __name__ == "__main__":
    shots = [load_shot(path) for path in FIELD_SHOTS]
    methods = {"Ours": deconvolved}
    for lags, white in product((60, 120), (1e-3, 1e-2)):
        methods[f"Spiking, {lags} lags, {white:.1%}"] = partial(spiked, lags=lags, white=white)
    print(f"{'Median (second worst)':26}", *(f"{change:>29}" for change in CHANGES))
    with multiprocessing.Pool(initializer=prepare_process) as pool:
        for name, method in methods.items():
            scores = np.sort(pool.starmap(partial(agreements, method), zip(shots, count(), strict=False)), axis=0)
            print(f"{name:26}", *(f"{np.median(column):22.1f} ({column[1]:4.1f})" for column in scores.T))
    if sys.argv[1:]:
        draw(shots, sys.argv[1])
