"""Separate the direct wave, bubbles and all, from the reflections that cross it.

At a distance r the gun and its image in the sea surface send s′/r² + s/r³ + β s/r at the time t − r, where s
is the signature and β stands for what the surface fails to reflect. Above the seafloor that is all
there is. Below, reflections are nearly flat after moveout, so a second difference across the
traces cancels them and keeps the direct wave. Both kinds of equation are solved together for s.

A mute takes the first pulse away, but leaves the later bubbles among the reflections. Those are still fitted.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seisentropy.core.blocks import evenly
from seisentropy.core.checks import Array
from seisentropy.core.deferred import linalg, ndimage
from seisentropy.core.resampling import Resampler, sample_at
from seisentropy.core.signals import Waveform, peak
from seisentropy.marine.acquisition import Tow
from seisentropy.marine.plane_waves import SURFACE, near_traces
from seisentropy.marine.seafloor import Seafloor

# Traces that are used. The direct wave falls as 1/r², so further ones add little but time.
DIRECT_TRACES = 24
# Seconds of s: the bubble train, until it is lost among the reflections.
SIGNATURE_SECONDS = 0.9
# Samples that hold the gun's main pulse, with its ghosts and any error of time zero. s starts this far before zero.
PULSE_SAMPLES = 12  # halved +1.2 dB (flat), doubled +1.3 dB (flat)
# Traces between those of a second difference. Long waves need the wider one.
STRIDES = (2, 5)
# Samples to each side in the interpolation of s, whose band reaches nearly to Nyquist.
TAPS = 6
# Times whose equations are summed at once.
STRETCH = 32
# Gauss-Newton steps. The first has no weights above the seafloor, and cannot find β.
ROUNDS = 3
# Share of the direct wave's peak. No equation is trusted further, since a gun is not quite a point.
LEAST_MISFIT = 0.005
# Equations that share one error, so that their number does not overstate the evidence.
REDUNDANCY = 2
# Samples above the seafloor's picked onset that may already hold its reflection.
ONSET_MARGIN = 4
# Share of the energy that may be left when the model is subtracted. Where the direct wave was muted, it is about 1.
MOST_LEFT = 1.02
# Share of a trace's peak, below which it has not yet begun.
SILENCE = 0.01
# What the bubbles change from one sample to the next, over what the first pulse does.
BUBBLE_SHARE = 0.03


@dataclass(frozen=True)
class DirectWave:
    signature: Waveform  # s, in any scale
    leak: float  # β
    depth: float  # what the towing depths add to the distance
    is_muted: bool = False  # then only its later bubbles were recorded, below the mute

    @property
    def source(self) -> Waveform:
        """The signature, or zeros if it lacks its first pulse."""
        return Waveform(self.signature.samples * (not self.is_muted), self.signature.origin)

    def within(self, traces: Array, distances: Array) -> Array:
        """What the traces at these distances hold of it."""
        paths = np.hypot(distances, self.depth)[:, None]
        times = np.arange(traces.shape[1]) - paths + self.signature.origin
        lags, read = np.arange(self.signature.samples.shape[1]), Resampler(times, 1, self.signature.samples.shape[1])
        early, late = (sample_at(self.signature.samples, lags + shift) for shift in (-0.25, 0.25))
        of_slope, of_pressure = (1 / paths**2).astype(np.float32), (1 / paths**3 + self.leak / paths).astype(np.float32)
        wave = read(2 * (late - early)) * of_slope + read(self.signature.samples) * of_pressure
        return wave * has_begun(traces) if self.is_muted else wave


NO_DIRECT_WAVE = DirectWave(Waveform(np.zeros((1, 1)), 0), 0.0, 1.0)


@dataclass(frozen=True)
class _Equations:
    """Arrays of traces by times. The two terms have the lags of s as a further axis."""

    recorded: Array
    dipole: Array
    monopole: Array
    counted: Array

    @cached_property
    def stretches(self) -> list[tuple[slice, slice]]:
        """Stretches of time, each with the lags that its equations hold."""
        found = []
        for first in range(0, self.recorded.shape[1], STRETCH):
            times = slice(first, first + STRETCH)
            if len(lags := np.flatnonzero(self.monopole[:, times].any(axis=(0, 1)))):
                found.append((times, slice(lags[0], lags[-1] + 1)))
        return found

    def curvature(self, squares: Array, stride: int) -> "_Equations":
        """Each trace less the line through two neighbours, against the square of the offset."""
        inner, middle, outer = slice(None, -2 * stride), slice(stride, -stride), slice(2 * stride, None)
        share = ((squares[middle] - squares[inner]) / (squares[outer] - squares[inner])).astype(np.float32)

        def bent(term: Array) -> Array:
            return term[middle] - term[inner] - share.reshape(-1, *[1] * (term.ndim - 1)) * (term[outer] - term[inner])

        return _Equations(bent(self.recorded), bent(self.dipole), bent(self.monopole), self.counted[outer])


def find_direct_wave(traces: Array, distances: Array, seafloor: Seafloor, tow: Tow) -> DirectWave:
    """From traces in order of distance."""
    depth, lags = float(np.hypot(tow.gun, tow.cable or tow.gun)), PULSE_SAMPLES + tow.samples(SIGNATURE_SECONDS)

    def above_the_seafloor(some: Array, distances: Array) -> _Equations:
        paths = np.hypot(distances, depth)[:, None]
        times = np.rint(paths) + np.arange(-PULSE_SAMPLES, min(lags - PULSE_SAMPLES, seafloor.time))
        return _equations(some, times, paths, lags, times < seafloor.primary(distances)[:, None] - ONSET_MARGIN)

    spread, (near, distances) = distances, near_traces(traces, distances, DIRECT_TRACES)
    paths, seafloor_times = np.hypot(distances, depth)[:, None], seafloor.primary(distances)[:, None]
    silent = np.count_nonzero(~has_begun(near), axis=1, keepdims=True)
    is_muted = bool(np.mean((silent > paths + PULSE_SAMPLES) & (silent < seafloor_times - ONSET_MARGIN)) > 0.5)
    if is_muted:  # then the first bubbles show only on the far traces
        rows, near = evenly(np.arange(len(traces)), 2 * DIRECT_TRACES), near * has_begun(near)
        sets = [above_the_seafloor(traces[rows] * has_begun(traces[rows]), spread[rows])]
    else:
        sets = [above_the_seafloor(near, distances)]
    vertical = np.arange(seafloor.time - ONSET_MARGIN, paths[len(paths) // 2, 0] + lags - PULSE_SAMPLES)
    if len(vertical) > TAPS:
        times = np.sqrt(np.maximum(vertical**2 + seafloor.moveouts(distances)[:, None], 0))
        flat = _equations(near, times, paths, lags, times > 0)
        sets += [flat.curvature(distances**2, stride) for stride in STRIDES if 2 * stride < len(near)]
    # A direct wave that does not show is taken to be no louder than the seafloor.
    loudest = peak(near * paths**2 * (np.arange(near.shape[1]) < seafloor_times + ONSET_MARGIN))
    loudest *= BUBBLE_SHARE if is_muted else 1
    signature, leak = _solve(sets, lags, loudest, usual_leak=(1 + SURFACE) / (2 * tow.gun * (tow.cable or tow.gun)))
    found = DirectWave(Waveform(signature[None], PULSE_SAMPLES), leak, depth, is_muted)
    # Where refractions cross the water too, the model is a blot of low frequencies, and subtracting it adds energy.
    gained = np.array([near - found.within(near, distances), near]) * np.arange(near.shape[1])
    left, recorded = np.sum(gained**2, axis=(1, 2))
    return found if left < MOST_LEFT * recorded else NO_DIRECT_WAVE


def has_begun(traces: Array) -> Array:
    """For each sample, whether the silence at the start of its trace has ended."""
    loudest = np.maximum.accumulate(np.abs(traces), axis=1)
    return loudest > SILENCE * loudest[:, -1:]


def _equations(traces: Array, times: Array, paths: Array, lags: int, counted: Array) -> _Equations:
    """Scaled by time, which levels the reflections."""
    position = np.clip(times - paths + PULSE_SAMPLES, -TAPS, lags + TAPS - 1)
    columns = np.floor(position).astype(int)[..., None] + np.arange(1 - TAPS, TAPS + 1)
    apart, gain = (position[..., None] - columns).astype(np.float32), np.maximum(times, paths)
    terms = np.zeros((2, *times.shape, lags + 4 * TAPS), np.float32)
    slope = 2 * (_kernel(apart + 0.25) - _kernel(apart - 0.25)) + _kernel(apart) / paths[..., None]
    for term, taps, spreading in zip(terms, (slope, _kernel(apart)), (paths**2, paths), strict=True):
        np.put_along_axis(term, columns + 2 * TAPS, taps * (gain / spreading)[..., None], axis=-1)
    dipole, monopole = terms[..., 2 * TAPS : -2 * TAPS]
    recorded = (sample_at(traces, times) * gain).astype(np.float32)
    unmuted = np.take_along_axis(traces, np.clip(times, 0, traces.shape[1] - 1).astype(int), axis=1) != 0
    return _Equations(recorded, dipole, monopole, counted & unmuted & (times >= 0) & (times < traces.shape[1] - 1))


def _kernel(apart: Array) -> Array:
    return np.sinc(apart) * np.cos(np.pi / 2 * np.minimum(np.abs(apart) / (TAPS + 0.5), 1)) ** 2


def _solve(sets: list[_Equations], lags: int, loudest: float, usual_leak: float) -> tuple[Array, float]:
    """Reweighted Gauss-Newton. Where the equations say little, s′ shrinks to zero and no reflection is taken.

    The unknowns are s and then β. The first set of equations is that above the seafloor.
    """
    signature, leak = np.zeros(lags, np.float32), usual_leak
    change = linalg.block_diag(np.eye(lags) - 0.95 * np.eye(lags, k=-1), 1)
    variances = np.r_[np.full(lags, loudest**2), usual_leak**2]
    above = np.abs(sets[0].recorded * sets[0].counted).max(initial=0)
    least_variance = (LEAST_MISFIT * (above or 0.1 * peak(sets[-1].recorded))) ** 2
    for turn in range(ROUNDS):
        normal, right = np.zeros((lags + 1, lags + 1)), np.zeros(lags + 1)
        for equations in sets:
            monopole = equations.monopole @ signature
            residual = equations.recorded - equations.dipole @ signature - leak * monopole
            # At first the residual above the seafloor is the direct wave itself, and no error.
            is_error = turn > 0 or equations is not sets[0]
            errors = ndimage.uniform_filter(residual**2, (3, 15)).clip(0) if is_error else np.float32(0)
            root_weights = equations.counted / np.sqrt(REDUNDANCY * (errors + least_variance))
            # The equations of a short stretch of time reach only some of the lags.
            for times, reached in equations.stretches:
                rows = equations.monopole[:, times, reached] * np.float32(leak) + equations.dipole[:, times, reached]
                rows = np.dstack([rows, monopole[:, times], (equations.recorded + leak * monopole)[:, times]])
                rows = (rows * root_weights[:, times, None]).reshape(-1, rows.shape[2])
                products, unknowns = rows.T @ rows, np.r_[reached, lags]
                normal[np.ix_(unknowns, unknowns)] += products[:-1, :-1]
                right[unknowns] += products[-1, :-1]
        right[-1] += usual_leak / variances[-1]
        for _ in range(2):
            prior = change.T @ (change / variances[:, None])
            covariance = np.linalg.inv(normal * (1 + 1e-5 * np.eye(lags + 1)) + prior)
            unknowns = covariance @ right
            squares = (change @ unknowns) ** 2 + np.sum(change @ covariance * change, axis=1)
            variances[:-1] = ndimage.gaussian_filter1d(squares[:-1], 6)
        signature, leak = unknowns[:-1].astype(np.float32), max(float(unknowns[-1]), 0.0)
    return signature, leak
