"""Sparker profiles with their truth."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from helpers import decibels, match_any_slope
from segy_files import build
from seisentropy.synthetic.sparker import Sea

DT = 1e-4


@dataclass(frozen=True)
class Sparker:
    data: np.ndarray
    primaries: np.ndarray  # with the same noise
    reflectivity: np.ndarray
    heave: np.ndarray  # in s

    @property
    def gain(self):
        times = np.arange(self.data.shape[1])
        return times * (times < len(times) - 50)

    def fall(self, output, rows=slice(None)):
        """Of the multiples, in dB."""
        return decibels(*((self.data - x)[rows] * self.gain for x in (self.primaries, output)))

    def sharpness(self, output):
        return match_any_slope(output * self.gain, self.reflectivity * self.gain)

    def error(self, delays, rows=slice(None)):
        """In samples."""
        return float(np.std((delays - self.heave)[rows]) / DT)


@cache
def sparker(seed=0, traces=160, samples=700, noise=0.05, **sea):
    rng = np.random.default_rng(seed)
    exact = Sea(**{"seafloor_time": 200.0} | sea).profile(traces, samples, rng)
    hiss = noise * exact.recorded[:, samples // 2 :].std() * rng.standard_normal(exact.recorded.shape)
    return Sparker(exact.recorded + hiss, exact.primaries + hiss, exact.reflectivity, exact.heave * DT)


def in_windows(traces, firsts, samples):
    """As a recorder with a delay keeps them."""
    return np.take_along_axis(traces, np.asarray(firsts)[:, None] + np.arange(samples), axis=1)


def profile_file(traces, **words):
    return build(traces, dt=100, fldr=1 + np.arange(len(traces)), binary={"dt": 100}, **words)
