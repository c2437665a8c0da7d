"""Streamer lines over a rough seafloor, with their truth."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from helpers import decibels
from seisentropy import remove_multiples
from seisentropy.synthetic.marine_line import LineEarth, marine_line, period_for
from shots import DT, SOURCE
from wedge import wedge_shot


@dataclass(frozen=True)
class Line:
    """Its arrays are shots by channels by samples, or by x and y of source and receiver."""

    data: np.ndarray
    primaries: np.ndarray  # with the same noise
    reflectivity: np.ndarray
    places: np.ndarray

    def part(self, shots=slice(None), channels=slice(None)):
        return Line(*(values[shots][:, channels] for values in vars(self).values()))

    def scaled(self, factors):
        return replace(self, data=self.data * factors, primaries=self.primaries * factors)

    @property
    def gain(self):
        times = DT * np.arange(self.data.shape[-1])
        return times**2 * (times > 0.3) * (times < times[-1] - 0.1)

    def fall(self, output, shots=slice(None)):
        """Of the multiples, in dB."""
        return decibels(*((self.data - x)[shots] * self.gain for x in (self.primaries, output)))

    def share_lost(self, output):
        """Of the primaries among the multiples: what was removed is fitted as a sum of the two."""
        multiples, removed = ((self.data - x) * self.gain for x in (self.primaries, output))
        among = np.cumsum(np.abs(multiples) > 0.05 * np.abs(multiples).max(), axis=-1) > 0
        return np.linalg.lstsq(np.c_[(self.primaries * self.gain)[among], multiples[among]], removed[among])[0][0]

    def demultipled(self, **options):
        return remove_multiples(self.data, DT, **{"domain": "line", "geometry": self.places} | options)


def line_of(shots, offsets, recorded, primaries, reflectivity, seed=0):
    noise = np.random.default_rng(seed).standard_normal(recorded.shape, "f4")
    noise *= 0.02 * recorded[..., -recorded.shape[-1] // 3 :].std()
    places = np.stack(np.broadcast_arrays(shots[:, None], 0, shots[:, None] + offsets, 0), axis=-1)
    return Line(recorded + noise, primaries + noise, reflectivity, places)


def modelled(shots, offsets, samples=300, depth=260.0, relief=20.0, seed=0, source=SOURCE):
    """With a canyon halfway along."""
    seconds, length = samples * DT, float(np.ptp(shots))
    period = period_for(length, np.ptp(np.r_[0, offsets]), seconds, depth / 750)
    earth = LineEarth.rough(length, period, depth, relief, 0.35, seconds - depth / 750, seed)
    exact = marine_line(earth, shots, offsets, samples, DT, source, 6.0, 11.0)
    return line_of(shots, offsets, exact.recorded, exact.primaries, exact.reflectivity, seed)


def over_planes(shots, offsets, samples, planes):
    """By image sources, which know no reflectivity. The depths of the planes are those at position 0."""
    under = ([(z + x * np.tan(np.radians(np.real(dip))), dip, c) for z, dip, c in planes] for x in shots)
    recorded, primaries = np.moveaxis([wedge_shot(each, offsets, samples, SOURCE) for each in under], 1, 0)
    return line_of(shots, offsets, recorded, primaries, primaries)


@cache
def _dense():
    return modelled(12.5 * np.arange(64), 12.5 * np.arange(-30, 36))


def small_line(shots=slice(None, None, 2), channels=slice(36, None)):
    """By default 32 shots 25 m apart, into 30 channels from 75 m. Its first 18 have neighbours all along the cable."""
    return _dense().part(shots, channels)
