"""A raw marine shot, as one spread of channels or two: their order, their seafloor and their direct wave."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.checks import Array, InputError, real_array
from seisentropy.core.deferred import fft
from seisentropy.core.findings import Finding
from seisentropy.core.resampling import sample_at
from seisentropy.core.signals import fast_length, ramp, triangle
from seisentropy.marine.acquisition import Sampling, Tow
from seisentropy.marine.channels import FEW_TRACES, coherent_share, compare_channels
from seisentropy.marine.direct_wave import DirectWave, find_direct_wave
from seisentropy.marine.seafloor import SHALLOWEST_SEAFLOOR, Seafloor, find_seafloor, seafloor_through

# Live channels on one side. Fewer cannot tell the direct wave from the reflections by their moveout.
FEWEST_TRACES = 8
# Correlation between neighbouring traces, below which a frequency is partly noise and counts for less.
ENOUGH_COHERENCE = 0.7
# Towing depths of gun and cable together, within which the direct wave is not that of a dipole.
NEAR_FIELD = 2.5
# Seconds: the width of one lobe of a pulse, and the time after its onset within which the pulse has its peak.
LOBE_SECONDS, PULSE_SECONDS = 0.008, 0.04
# Share of the largest lobe. Two ghosts leave the first lobe half of it, and noise seldom has a quarter.
FIRST_LOBE = 0.25
TOO_FEW_TRACES = Finding(
    "too_few_traces",
    f"a shot needs {FEWEST_TRACES} live channels or more on one side, at offsets that the record reaches",
)


@dataclass(frozen=True)
class Side:
    """The channels on one side of the gun, in order of distance."""

    rows: Array  # of the gather
    traces: Array  # divided by the gains
    gains: Array
    distances: Array
    good_channels: Array  # which of them can stand for the wave field
    seafloor: Seafloor
    has_seafloor: bool  # or else it stands for water too shallow to see
    tow: Tow
    known_direct_wave: DirectWave | None = None

    def without_traces(self) -> "Side":
        """All that was found of them, in little memory."""
        return replace(self, traces=np.zeros((len(self.rows), 0), np.float32), known_direct_wave=self.direct_wave)

    def with_traces(self, sampling: Sampling) -> "Side":
        return replace(self, traces=sampling.traces[self.rows] / self.gains[:, None])

    def nearest(self, reach: float) -> Array:
        """The good channels up to this far beyond the first, and no fewer than a few."""
        good = np.flatnonzero(self.good_channels)
        count = int(np.searchsorted(self.distances[good], self.distances[good[0]] + reach))
        return good[: max(FEW_TRACES, count)]

    @cached_property
    def direct_wave(self) -> DirectWave:
        good = self.good_channels
        return self.known_direct_wave or find_direct_wave(
            self.traces[good], self.distances[good], self.seafloor, self.tow
        )

    @cached_property
    def reflections(self) -> Array:
        """The traces less the direct wave, which is left in the few that lie right beside the gun."""
        modelled = self.distances >= self.distances[self.good_channels][0] / 2
        return self.traces - self.direct_wave.at(self.distances, self.traces.shape[1]) * modelled[:, None]

    def coherence(self, frequencies: Array) -> Array:
        return coherent_share(self.reflections[self.good_channels], self.distances[self.good_channels], frequencies)

    @cached_property
    def signal(self) -> Array:
        """The reflections without the bands that are mostly noise, such as swell, which undoing a ghost would raise."""
        return self._weighted(only_low=False)

    def without_swell(self) -> Array:
        """The same, but the higher bands stay whole."""
        return self._weighted(only_low=True)

    def _weighted(self, only_low: bool) -> Array:
        size = fast_length(1.2 * self.traces.shape[1])
        weights = ramp(self.coherence(fft.rfftfreq(size)) / ENOUGH_COHERENCE).astype(np.float32)
        if only_low:
            weights[np.argmax(np.cumsum(weights) > weights.sum() / 2) :] = 1
        return fft.irfft(fft.rfft(self.reflections, size) * weights)[:, : self.traces.shape[1]]


def checked_offsets(offsets: ArrayLike, traces: int) -> Array:
    values = real_array("offset=", offsets).astype(float).ravel()
    if values.size not in (1, traces):
        raise InputError(f"offset= has {values.size} values for {traces} traces; give one, or one for each")
    return np.broadcast_to(values, traces)


def sides_of(sampling: Sampling, offsets: Array, seafloor_times: Array | None = None) -> list[Side]:
    """A few channels across the gun go with the rest.

    `seafloor_times` is one vertical time, or the time on each trace, in samples. By default it is picked.
    """
    distances = np.abs(offsets) / sampling.step
    live = sampling.traces.any(axis=1) & (distances < sampling.traces.shape[1])
    halves = [half for half in (offsets >= 0, offsets < 0) if len(np.unique(offsets[half & live])) >= FEWEST_TRACES]
    order, sides = np.argsort(distances, kind="stable"), []
    for half in halves:
        rows = order[(live & (half | (len(halves) == 1)))[order]]
        traces, own_distances = sampling.traces[rows], distances[rows]
        channels = compare_channels(traces, own_distances)
        traces = traces / channels.gains[:, None]
        good = _usable(own_distances, channels.good & half[rows], sampling.tow)
        if good.sum() < FEWEST_TRACES - 2:
            continue
        if seafloor_times is None:
            seafloor = find_seafloor(traces[good], own_distances[good]) or _stated_seafloor(sampling.tow)
        elif seafloor_times.size == 1:
            seafloor = Seafloor(float(seafloor_times[0]))
        else:
            given = np.flatnonzero(seafloor_times[rows] * good)[:64]
            seafloor, _ = seafloor_through(own_distances[given], seafloor_times[rows][given])
        side = Side(
            rows=rows,
            traces=traces,
            gains=channels.gains,
            distances=own_distances,
            good_channels=good,
            seafloor=seafloor or Seafloor(max(4 * SHALLOWEST_SEAFLOOR, own_distances[good][0])),
            has_seafloor=seafloor is not None,
            tow=sampling.tow,
        )
        sides.append(side)
    return sides


def seafloor_signs(sampling: Sampling, offsets: Array) -> list[float]:
    """For each side of a shot, the sign of the seafloor's first large lobe. The later lobes may be its ghosts.

    The near traces are stacked along the seafloor, which cancels hum and a reversed channel. The stack is smoothed,
    since the ringing of an anti-alias filter may come before the first lobe.
    """
    signs: list[float] = []
    for side in sides_of(sampling, offsets.astype(float)):
        if side.has_seafloor:
            rows, lobe = side.nearest(0), side.tow.samples(LOBE_SECONDS)
            lags = np.arange(-lobe, side.tow.samples(PULSE_SECONDS), 0.25)
            pulses = sample_at(side.traces[rows], side.seafloor.primary(side.distances[rows])[:, None] + lags)
            sizes = np.linalg.norm(pulses, axis=1, keepdims=True) + 1e-30
            pulse = triangle(np.median(pulses / sizes, axis=0), 4 * lobe)
            signs.append(float(np.sign(pulse[np.argmax(np.abs(pulse) >= FIRST_LOBE * np.abs(pulse).max())])))
    return signs


def _stated_seafloor(tow: Tow) -> Seafloor | None:
    time = 2 * tow.water_depth - tow.gun - (tow.cable or tow.stated_cable or tow.gun)
    return Seafloor(time) if time > SHALLOWEST_SEAFLOOR else None


def _usable(distances: Array, wanted: Array, tow: Tow) -> Array:
    """Not those beside the gun, nor a second channel at the same distance."""
    usable = wanted & (distances > min(NEAR_FIELD * (tow.gun + (tow.cable or tow.gun)), 0.1 * distances[-1]))
    usable[usable] = np.diff(distances[usable], prepend=-1) > 1e-3
    return usable
