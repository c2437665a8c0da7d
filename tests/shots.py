"""Marine shots with known answers, made once for all the tests."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from helpers import decibels, match
from seisentropy import MarineShot, airgun_signature, marine_shot, remove_multiples, sediments
from seisentropy.synthetic.recording import faded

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


def sea_of(exact, seafloor_time, offsets=OFFSETS, seed=0):
    times = DT * np.arange(exact.recorded.shape[1])
    noise = np.random.default_rng(seed).standard_normal(exact.recorded.shape)
    noise *= 0.03 * exact.recorded[:, 2 * len(times) // 3 :].std()
    counted = (times > np.hypot(seafloor_time, offsets[:, None] / 1500) - 0.05) & (times < times[-1] - 0.3)
    counted &= offsets[:, None] < 0.85 * offsets[-1]
    return Sea(exact, exact.recorded + noise, exact.primaries + noise, counted * times**2)


def sea(seafloor_time=0.5, cable=10.0):
    return _sea(seafloor_time, cable)  # the cache would tell a default from the same value given


@cache
def _sea(seafloor_time, cable):
    layers = sediments(seafloor_time, SAMPLES * DT, DT, 0.25, seed=1)
    return sea_of(marine_shot(layers, OFFSETS, SAMPLES, DT, SOURCE, 6.3, cable), seafloor_time)


@cache
def towed(gun, cable):
    layers = sediments(0.5, SAMPLES * DT, DT, 0.25, seed=2)
    return sea_of(marine_shot(layers, OFFSETS, SAMPLES, DT, SOURCE, gun, cable), 0.5)


@cache
def shallow_sea(seafloor_time, coefficient=0.3, seed=3):
    """With its offsets, whose gap of 200 m hides the seafloor. The guided waves do not count."""
    offsets, layers = OFFSETS + 100, sediments(seafloor_time, SAMPLES * DT, DT, coefficient, seed=seed)
    shot = sea_of(marine_shot(layers, offsets, SAMPLES, DT, SOURCE, 6.3, 10.0), seafloor_time, offsets)
    return replace(shot, gain=shot.gain * (0.25 + offsets[:, None] / 1500 < TIMES)), offsets


@cache
def demultipled(seafloor_time):
    return remove_multiples(sea(seafloor_time).data, DT, offset=OFFSETS)
