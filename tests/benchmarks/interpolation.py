"""Interpolation beside its rivals, with every other trace missing and with 40% gone at random."""

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.timing import row, seconds
from helpers import SHARED, decibels
from interpolators import linear, pocs
from seisentropy import interpolate
from seisentropy.book.rivals import best_spitz
from seisentropy.synthetic.sections import events


def shot(traces, samples):
    rng = np.random.default_rng(0)
    apexes = rng.uniform(30, samples, samples // 20)
    return events(np.hypot(apexes, 3.0 * np.arange(traces)[:, None]), rng.laplace(size=len(apexes)), samples)


threadpool_limits(1)
gathers = {
    "curved": shot(120, 1000),
    "straight": events(np.array([40, 350]) + np.outer(range(120), [2.5, -1.7]), np.ones(2), 400),
}
if SHARED.is_dir():
    stack, shots = (
        np.load(SHARED / "field" / "penobscot.npz")["section"],
        np.load(SHARED / "field" / "viking_shots.npy"),
    )
    gathers |= {"Penobscot, 0.4 to 2.8 s": stack[:120, 100:700], "Penobscot, below": stack[:120, 700:]}
    gathers |= {"Viking": shots[2] * np.arange(600), "Viking at 50 m": shots[2, ::2] * np.arange(600)}
for name, gather in gathers.items():
    truth, count = gather[:-1].astype(float), len(gather) - 1
    for pattern, live in (
        ("regular", np.arange(count) % 2 == 0),
        ("random", np.random.default_rng(1).random(count) > 0.4),
    ):
        data = truth * live[:, None]
        runs = [lambda d=data: interpolate(d).output, lambda d=data, m=live: pocs(d, m)]
        outputs = {"ours": runs[0]()[~live], "POCS": runs[1]()[~live], "linear": linear(data, live)[~live]}
        outputs |= {"Spitz": best_spitz(truth)} if pattern == "regular" else {}
        scores = ", ".join(f"{method} {decibels(truth[~live], x):.1f}" for method, x in outputs.items())
        row(f"{name}, {pattern}: time over POCS's", seconds(runs[0]) / seconds(runs[1]), f"dB: {scores}")
small = gathers["curved"][::2]
large = np.tile(small, (4, 2))
row(
    "8 times the windows: time",
    seconds(lambda: interpolate(large, factor=2)) / seconds(lambda: interpolate(small, factor=2)),
)
