"""A raw marine shot, as one spread of channels or two: their order, their seafloor and their direct wave."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.checks import Array, InputError, real_array
from seisentropy.deferred import fft
from seisentropy.signals import fast_length, ramp
from seisentropy.waves.acquisition import Tow
from seisentropy.waves.channels import FEW_TRACES, coherent_share, compare_channels
from seisentropy.waves.direct_wave import DirectWave, find_direct_wave
from seisentropy.waves.sampling import Sampling
from seisentropy.waves.seafloor import SHALLOWEST, Seafloor, find_seafloor, through

FEWEST_TRACES = 8
ENOUGH_COHERENCE = 0.7
NEAR_FIELD = 2.5  # towing depths, within which the direct wave cannot be modelled
TOO_FEW_TRACES = f"a shot needs {FEWEST_TRACES} live channels or more on one side, at offsets that the record reaches"


@dataclass(frozen=True)
class Side:
    """The channels on one side of the gun, in order of distance."""

    rows: Array  # of the gather
    traces: Array  # divided by the gains
    gains: Array
    distances: Array
    sound: Array  # which of them can stand for the wave field
    seafloor: Seafloor
    has_seafloor: bool  # or else it stands for water too shallow to see
    tow: Tow

    def nearest(self, reach: float) -> Array:
        """The sound channels up to this far beyond the first, and no fewer than FEW_TRACES."""
        sound = np.flatnonzero(self.sound)
        return sound[: max(FEW_TRACES, int(np.searchsorted(self.distances[sound], self.distances[sound[0]] + reach)))]

    @cached_property
    def direct_wave(self) -> DirectWave:
        return find_direct_wave(self.traces[self.sound], self.distances[self.sound], self.seafloor, self.tow)

    @cached_property
    def reflections(self) -> Array:
        """The traces less the direct wave, which is left in the few that lie right beside the gun."""
        modelled = self.distances >= self.distances[self.sound][0] / 2
        return self.traces - self.direct_wave.at(self.distances, self.traces.shape[1]) * modelled[:, None]

    def coherence(self, frequencies: Array) -> Array:
        return coherent_share(self.reflections[self.sound], self.distances[self.sound], frequencies)

    @cached_property
    def signal(self) -> Array:
        """The reflections without the bands that are mostly noise, such as swell, which undoing a ghost would raise."""
        size = fast_length(1.2 * self.traces.shape[1])
        weights = ramp(self.coherence(fft.rfftfreq(size)) / ENOUGH_COHERENCE).astype(np.float32)
        return fft.irfft(fft.rfft(self.reflections, size) * weights)[:, : self.traces.shape[1]]


def checked_offsets(offsets: ArrayLike, traces: int) -> Array:
    values = real_array("offset=", offsets).astype(float).ravel()
    if values.size not in (1, traces):
        raise InputError(f"offset= has {values.size} values for {traces} traces; give one, or one for each")
    return np.broadcast_to(values, traces)


def sides_of(sampling: Sampling, offsets: Array, floors: Array | None = None) -> list[Side]:
    """A few channels across the gun go with the rest. `floors` is a vertical time, or one on each trace, in samples."""
    distances = np.abs(offsets) / sampling.step
    live = sampling.traces.any(axis=1) & (distances < sampling.traces.shape[1])
    halves = [half for half in (offsets >= 0, offsets < 0) if len(np.unique(offsets[half & live])) >= FEWEST_TRACES]
    order, sides = np.argsort(distances, kind="stable"), []
    for half in halves:
        rows = order[(live & (half | (len(halves) == 1)))[order]]
        traces, own = sampling.traces[rows], distances[rows]
        channels = compare_channels(traces, own)
        traces, sound = traces / channels.gains[:, None], _usable(own, channels.sound & half[rows], sampling.tow)
        if sound.sum() < FEWEST_TRACES - 2:
            continue
        if floors is None:
            seafloor = find_seafloor(traces[sound], own[sound])
        elif floors.size == 1:
            seafloor = Seafloor(float(floors[0]))
        else:
            given = np.flatnonzero(floors[rows] * sound)[:64]
            seafloor = through(own[given], floors[rows][given])[0]
        shallow = Seafloor(max(4 * SHALLOWEST, own[sound][0]))
        sides.append(
            Side(rows, traces, channels.gains, own, sound, seafloor or shallow, seafloor is not None, sampling.tow)
        )
    return sides


def _usable(distances: Array, wanted: Array, tow: Tow) -> Array:
    sound = wanted & (distances > min(NEAR_FIELD * (tow.gun + (tow.cable or tow.gun)), 0.1 * distances[-1]))
    sound[sound] = np.diff(distances[sound], prepend=-1) > 1e-3
    return sound
