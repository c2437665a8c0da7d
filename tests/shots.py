"""Marine shots with known answers, made once for all the tests."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from helpers import decibels, match
from seisentropy import MarineShot, airgun_signature, marine_shot, sediments
from seisentropy.synthetic.airgun import faded

DT, SAMPLES = 0.004, 600
TIMES, OFFSETS = DT * np.arange(SAMPLES), 100 + 12.5 * np.arange(96)
SOURCE = faded(airgun_signature(DT, ghosts=False))


@dataclass(frozen=True)
class Sea:
    exact: MarineShot
    data: np.ndarray
    primaries: np.ndarray  # with the same noise
    gain: np.ndarray  # 0 in the water, and at the ends of the record and the cable

    def reduction(self, output, rows=slice(None)):
        """Of the multiples, in dB."""
        gain = self.gain[rows]
        return decibels((self.data - self.primaries)[rows] * gain, (self.data[rows] - output) * gain)

    def sharpness(self, output):
        """Against the reflectivity, in dB."""
        return match(output * self.gain, self.exact.reflectivity * self.gain)


def sea_of(exact, floor, offsets=OFFSETS, seed=0):
    times = DT * np.arange(exact.recorded.shape[1])
    noise = np.random.default_rng(seed).standard_normal(exact.recorded.shape)
    noise *= 0.03 * exact.recorded[:, 2 * len(times) // 3 :].std()
    counted = (times > np.hypot(floor, offsets[:, None] / 1500) - 0.05) & (times < times[-1] - 0.3)
    counted &= offsets[:, None] < 0.85 * offsets[-1]
    return Sea(exact, exact.recorded + noise, exact.primaries + noise, counted * times**2)


@cache
def sea(floor=0.5, cable=10.0, seed=1):
    layers = sediments(floor, SAMPLES * DT, DT, 0.25, seed=seed)
    return sea_of(marine_shot(layers, OFFSETS, SAMPLES, DT, SOURCE, 6.3, cable), floor)
