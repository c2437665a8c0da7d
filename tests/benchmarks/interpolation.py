"""Interpolation beside 60 iterations of f-k POCS, with every other trace missing and with 40% gone at random."""

import numpy as np
from scipy import fft
from threadpoolctl import threadpool_limits

from benchmarks.timing import row, seconds
from helpers import decibels
from seisentropy import interpolate
from seisentropy.synthetic.sections import events


def pocs(data, live):
    shape, estimate = 2 * np.array(data.shape), data
    for share in np.logspace(0, -2.5, 60):
        spectrum = fft.rfft2(estimate, shape)
        spectrum[np.abs(spectrum) < share * np.abs(spectrum).max()] = 0
        estimate = np.where(live[:, None], data, fft.irfft2(spectrum)[: len(data), : data.shape[1]])
    return estimate


def shot(traces, samples):
    rng = np.random.default_rng(0)
    apexes = rng.uniform(30, samples, samples // 20)
    return events(np.hypot(apexes, 3.0 * np.arange(traces)[:, None]), rng.laplace(size=len(apexes)), samples)


threadpool_limits(1)
gathers = {
    "curved": shot(120, 1000),
    "straight": events(np.array([40, 350]) + np.outer(range(120), [2.5, -1.7]), np.ones(2), 400),
}
for name, truth in gathers.items():
    for pattern, live in (("regular", np.arange(120) % 2 == 0), ("random", np.random.default_rng(1).random(120) > 0.4)):
        runs = [
            lambda d=truth * live[:, None]: interpolate(d).output,
            lambda d=truth * live[:, None], m=live: pocs(d, m),
        ]
        ours, theirs = (decibels(truth[~live], run()[~live]) for run in runs)
        row(
            f"{name}, {pattern}: time over that of POCS",
            seconds(runs[0]) / seconds(runs[1]),
            f"{ours:.1f} dB, POCS {theirs:.1f}",
        )
small = gathers["curved"][::2]
large = np.tile(small, (4, 2))
row(
    "8 times the windows: time",
    seconds(lambda: interpolate(large, factor=2)) / seconds(lambda: interpolate(small, factor=2)),
)
