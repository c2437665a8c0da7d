"""Forecasts of the next 20 samples, beside Burg's at the order that turns out best."""

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.timing import row, seconds
from helpers import SHARED, decibels
from seisentropy import extend

AHEAD = 20


def sinusoids(noise):
    """Thirty traces of three sinusoids: the known samples, and those that follow."""
    rng = np.random.default_rng(0)
    angles = (np.array([[0.5], [0.6], [1.7]]) + rng.uniform(-0.1, 0.1, (30, 1, 1))) * np.arange(64 + AHEAD)
    truth = np.array([1, 0.7, 0.5]) @ np.cos(angles + rng.uniform(0, 2 * np.pi, (30, 3, 1)))
    return [(truth[:, :64] + noise * rng.standard_normal((30, 64)), truth[:, 64:])]


def windows(traces, ends):
    return [(traces[:, end - 200 : end], traces[:, end : end + AHEAD]) for end in ends]


def score(cases, *settings):
    return np.mean([decibels(ahead, extend(x, 0, AHEAD, *settings).output[:, -AHEAD:]) for x, ahead in cases])


threadpool_limits(1)
sets = {f"sinusoids, noise {noise}": sinusoids(noise) for noise in (0, 0.1, 0.4)}
if SHARED.is_dir():
    shot = np.load(SHARED / "field" / "viking_shots.npy")[2, 60::2] * np.arange(600.0)
    sets["Viking"] = windows(shot, range(420, 581, 40))
    sets["Penobscot"] = windows(np.load(SHARED / "field" / "penobscot.npz")["section"][::7], range(350, 951, 150))
for name, cases in sets.items():
    burg, order = max((score(cases, "burg", order), order) for order in (4, 8, 16, 24, 32, 48, 60))
    row(f"{name}: dB", score(cases), f"method=log {score(cases, 'log'):.1f}, Burg {burg:.1f} at order {order}")
    row(
        "time over that of method=log",
        seconds(lambda c=cases[:1]: score(c)) / seconds(lambda c=cases[:1]: score(c, "log")),
    )
