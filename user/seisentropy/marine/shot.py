"""A raw marine shot, as the end-on spreads on one or both sides of its gun. Start at `sides_of`.

The channels of each side are put in order of distance and compared with their neighbours, which shows the bad ones,
and the gain and polarity of the rest. The seafloor is then picked, and the direct wave is modelled when it is needed.
Neighbouring channels also show which frequencies are only noise.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.channels import like_their_neighbours
from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft, ndimage
from seisentropy.core.findings import Finding
from seisentropy.core.resampling import sample_at
from seisentropy.core.signals import (
    Waveform,
    fast_length,
    local_polynomial,
    peak,
    power,
    ramp,
    summits,
    triangle,
    unit_rows,
    widening_average,
)
from seisentropy.marine.acquisition import Sampling, Tow
from seisentropy.marine.angle_spectrum import CYCLES, AngleSpectrum, log_ghosts, log_reverberations
from seisentropy.marine.direct_wave import (
    NO_DIRECT_WAVE,
    PULSE_SAMPLES,
    SIGNATURE_SECONDS,
    DirectWave,
    find_direct_wave,
)
from seisentropy.marine.plane_waves import move_out, whitener_of
from seisentropy.marine.seafloor import SHALLOWEST_SEAFLOOR, Seafloor, find_seafloor, seafloor_through
from seisentropy.marine.slant import LEVEL_DEPTH, SlantedCable, slant_of
from seisentropy.repairs.wiring import polarities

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
# Traces over which the wave field's own level is smooth, so that what varies faster is gain.
GAIN_REACH = 4.0
# Traces that make a fair average, and that are so near that the moveout of water flattens every reflection.
FEW_TRACES = 16
# Sine of 60°. At about that angle a soft seafloor begins to reflect all, and to turn the phase.
CRITICAL_SINE = 0.87
# Samples below the seafloor that go into the angle spectrum. Later ones have lost the notch's frequencies.
SPECTRUM_SAMPLES = 768
# Tangent of the angle at which the first channel gets the seafloor's reflection, beyond which that counts as hidden.
HIDDEN_ANGLE = 0.75
# Samples after that reflection on the first channel, in which the waves are still mostly refracted or guided.
GUIDED_SAMPLES = 20
# Correlation with the ripple of a water layer. Shots without one reach 0.35, and those with one 0.6.
CLEAR_RIPPLE = 0.45
# Samples of two-way time beyond which the ghosts and the beds ripple less and less, so that a weaker match will do.
GHOST_LAGS = 15.0
# Metres: the ghosts that are taken out before that ripple is sought. A deeper one could pass for shallow water.
SHALLOWEST_GHOST, DEEPEST_GHOST = 3.0, 18.0
TOO_FEW_TRACES = Finding(
    "too_few_traces",
    f"a shot needs {FEWEST_TRACES} live channels or more on one side, at offsets that the record reaches",
)


@dataclass(frozen=True)
class EndOnSpread:
    """The channels on one side of the gun, in order of distance."""

    rows: Array  # of the gather
    traces: Array  # divided by the gains
    gains: Array  # negative for reversed polarity
    distances: Array
    good_channels: Array  # which of them can stand for the wave field
    tow: Tow
    seafloor: Seafloor
    has_seafloor: bool  # or else it stands for water too shallow to see
    known_direct_wave: DirectWave | None = None
    slant: SlantedCable | None = None  # if there is one, `traces` are those that a level cable would have recorded

    def without_traces(self) -> "EndOnSpread":
        """All that was found of them, in little memory."""
        return replace(self, traces=np.zeros((len(self.rows), 0), np.float32), known_direct_wave=self.direct_wave)

    def with_traces(self, sampling: Sampling) -> "EndOnSpread":
        return replace(self, traces=sampling.traces[self.rows] / self.gains[:, None]).levelled()

    def levelled(self) -> "EndOnSpread":
        """For traces that are still those of the slanted cable."""
        if self.slant is None:
            return self
        return replace(self, traces=self.traces - self.reflections + self.slant.levelled(self.reflections))

    def as_recorded(self, waves: Array) -> Array:
        """With the gains and the depths that the channels really had. Samples that are zero stay so."""
        return self.gains[:, None] * (waves if self.slant is None else self.slant.slanted(waves) * (waves != 0))

    def nearest(self, reach: float) -> Array:
        """The good channels up to this far beyond the first, and no fewer than a few."""
        good = np.flatnonzero(self.good_channels)
        count = int(np.searchsorted(self.distances[good], self.distances[good[0]] + reach))
        return good[: max(FEW_TRACES, count)]

    @cached_property
    def direct_wave(self) -> DirectWave:
        traces, distances = self.traces[self.good_channels], self.distances[self.good_channels]
        if self.seafloor.time < self.deepest_hidden:  # then it cannot be told from the first reflections
            return NO_DIRECT_WAVE
        return self.known_direct_wave or find_direct_wave(traces, distances, self.seafloor, self.tow)

    @property
    def is_shallow(self) -> bool:
        """Whether the direct wave and guided waves run among the reflections."""
        return self.seafloor.time < 2 * self.deepest_hidden and not self.direct_wave.signature.samples.any()

    @property
    def deepest_hidden(self) -> float:
        """The time of the deepest seafloor that the gap would hide. By its first breaks, it can seem twice as deep."""
        return float(self.distances[self.good_channels][0]) / HIDDEN_ANGLE

    @cached_property
    def reflections(self) -> Array:
        """The traces less the direct wave, which is left in the few that lie right beside the gun."""
        modelled = self.distances >= self.distances[self.good_channels][0] / 2
        return self.traces - self.direct_wave.within(self.traces, self.distances) * modelled[:, None]

    @property
    def whitener(self) -> Waveform:
        good = self.good_channels
        return whitener_of(self.reflections[good], self.seafloor.onset.primary(self.distances[good]), self.tow)

    def seafloor_pulse(self) -> Waveform:
        """The source with its ghosts, as the seafloor reflects it. It is all zeros if the seafloor is hidden.

        The bubbles follow that reflection at the same delay on every channel. Deeper reflections have less moveout, so
        a stack along the seafloor cancels them. Unlike the direct wave, this pulse has left the gun array downwards.
        """
        times, length = self.seafloor.primary(self.distances), self.tow.samples(SIGNATURE_SECONDS)
        rows = np.union1d(
            self.nearest(0), np.flatnonzero(self.good_channels & (self.distances < CRITICAL_SINE * times))
        )
        lags, weights = np.arange(-PULSE_SAMPLES, length), times[rows] * np.sqrt(np.hanning(len(rows) + 2)[1:-1])
        stack = weights @ sample_at(self.reflections[rows], times[rows, None] + lags)
        return Waveform(stack[None] * ramp(1.4 - 1.4 * lags / length) * (not self.seafloor.hidden), PULSE_SAMPLES)

    @cached_property
    def angle_spectrum(self) -> AngleSpectrum:
        onset = self.seafloor.onset
        samples = min(self.traces.shape[1], 64 * round(onset.time / 64) + SPECTRUM_SAMPLES)
        near = self.nearest(0.6 * samples)
        return AngleSpectrum.of(self.reflections[near, :samples], self.distances[near], onset, self.coherent)

    @property
    def ghost_spectrum(self) -> AngleSpectrum:
        """Without the ripple of the reverberations, as far as that is known."""
        return self.angle_spectrum.less(self.seafloor.coefficient * log_reverberations(self.seafloor.time))

    def coherence(self, frequencies: Array) -> Array:
        """The correlation between neighbouring near traces after moveout, at frequencies in cycles a sample."""
        times, near = np.arange(self.traces.shape[1]), self.nearest(0)
        squares = self.distances[near] ** 2
        gained = move_out(self.reflections[near] * times * ramp(times[::-1] / 20), squares[0] - squares)
        spectra = fft.rfft(gained / peak(gained), fast_length(max(len(times), 256)))
        products = (spectra[1:] * spectra[:-1].conj()).real, (power(spectra[1:]) + power(spectra[:-1])) / 2
        sums, count = np.sum(products, axis=1).astype(float), spectra.shape[1]
        cross, own = widening_average(sums, np.clip(0.1 * np.arange(count), count / 200, count / 40))
        return np.interp(frequencies, np.linspace(0, 0.5, count), cross / (own + 1e-30))

    @cached_property
    def coherent(self) -> Array:
        """For each frequency of the angle spectrum, from 0 for noise to 1 for reflections."""
        return ramp((self.coherence(CYCLES) - 0.2) / 0.3)

    def without_noise(self, only_swell: bool = False) -> Array:
        """The reflections without the bands that are mostly noise, which undoing a ghost would raise.

        With `only_swell`, the upper half of the band stays whole.
        """
        size = fast_length(1.2 * self.traces.shape[1])
        weights = ramp(self.coherence(fft.rfftfreq(size)) / ENOUGH_COHERENCE).astype(np.float32)
        if self.tow.swell_below:  # what a repair leaves of swell is coherent, and so would pass for signal
            weights *= ramp(2 * fft.rfftfreq(size) / self.tow.swell_below - 0.3)
        if only_swell:
            weights[np.argmax(np.cumsum(weights) > weights.sum() / 2) :] = 1
        return fft.irfft(fft.rfft(self.reflections, size) * weights)[:, : self.traces.shape[1]]


def sides_of(sampling: Sampling, offsets: ArrayLike, seafloor_times: Array | None = None) -> list[EndOnSpread]:
    """Those of `picked_sides`, with a hidden seafloor found and a slanted cable made level."""
    sides = picked_sides(sampling, offsets, seafloor_times)
    return [_with_slant(in_shallow_water(side, is_given=seafloor_times is not None) or side) for side in sides]


def picked_sides(sampling: Sampling, offsets: ArrayLike, seafloor_times: Array | None = None) -> list[EndOnSpread]:
    """One for each side of the gun that has enough good channels. A few channels across the gun go with the rest.

    `seafloor_times` is one vertical time, or the time on each trace, in the unit of the data. By default it is picked.
    """
    offsets, tow = np.broadcast_to(np.asarray(offsets, float), len(sampling.traces)), sampling.tow
    order, sides = np.argsort(np.abs(offsets), kind="stable"), []
    live = sampling.traces.any(axis=1) & (np.abs(offsets) / sampling.step < sampling.traces.shape[1])
    halves = [half for half in (offsets >= 0, offsets < 0) if len(np.unique(offsets[half & live])) >= FEWEST_TRACES]
    for half in halves:
        rows = order[(live if len(halves) == 1 else live & half)[order]]
        distances = np.abs(offsets[rows]) / sampling.step
        gains, good = compare_channels(sampling.traces[rows], distances)
        traces = sampling.traces[rows] / gains[:, None]
        # The channels beside the gun are not used, nor is a second channel at the same distance.
        good &= half[rows] & (distances > min(NEAR_FIELD * (tow.gun + (tow.cable or tow.gun)), 0.1 * distances[-1]))
        good[good] = np.diff(distances[good], prepend=-1) > 1e-3
        if good.sum() < FEWEST_TRACES - 2:
            continue
        if seafloor_times is None:
            seafloor = find_seafloor(traces[good], distances[good]) or _stated_seafloor(tow)
        elif seafloor_times.size == 1:
            seafloor = Seafloor(float(seafloor_times[0] / sampling.interval))
        else:
            given = np.flatnonzero(seafloor_times[rows] * good)[:64]
            seafloor, _ = seafloor_through(distances[given], seafloor_times[rows][given] / sampling.interval)
        unseen = Seafloor(max(4 * SHALLOWEST_SEAFLOOR, distances[good][0]))
        sides.append(EndOnSpread(rows, traces, gains, distances, good, tow, seafloor or unseen, seafloor is not None))
    return sides


def _with_slant(side: EndOnSpread) -> EndOnSpread:
    if side.tow.cable or not side.has_seafloor:
        return side
    distances = side.distances[side.good_channels]
    onsets = side.seafloor.onset.primary(distances)
    slant = slant_of(side.reflections[side.good_channels], distances, onsets, side.coherent, side.tow.metre)
    if slant is None:
        return side
    level, depths = replace(side.tow, cable=LEVEL_DEPTH), np.polyval(slant, side.distances).clip(LEVEL_DEPTH)
    cable = SlantedCable(side.distances, depths, side.good_channels, side.whitener)
    return replace(side, tow=level, known_direct_wave=side.direct_wave, slant=cable).levelled()


def in_shallow_water(side: EndOnSpread, is_given: bool = False) -> EndOnSpread | None:
    """The side with a hidden seafloor, if its reverberations show one."""
    gap, tow = float(side.distances[side.good_channels][0]), side.tow
    least, most = 4 * tow.gun + 1, side.deepest_hidden
    if is_given:
        least, most = 0.9 * side.seafloor.time, min(1.1 * side.seafloor.time, most)
    if least >= most or side.seafloor.time > 2 * most:
        return None

    def hidden_at(time: float, coefficient: float) -> EndOnSpread:
        onset = np.sqrt((np.hypot(time, gap) + GUIDED_SAMPLES) ** 2 - gap**2)
        return replace(side, seafloor=Seafloor(time, 0.0, coefficient, float(onset)), has_seafloor=True)

    spectrum = hidden_at(least, 0.0).angle_spectrum.pure_climb
    # The two ghosts ripple far more strongly, so the best fit of each is taken out first.
    ghosts = log_ghosts(np.arange(SHALLOWEST_GHOST * tow.metre, DEEPEST_GHOST * tow.metre, 0.05))
    for _ in range(2):
        best = ghosts[spectrum.match(ghosts).argmax()]
        spectrum = spectrum.less(spectrum.amount(best) * best)
    times = np.arange(least, most + 0.25, 0.25)
    place, match = summits(spectrum.match(log_reverberations(times))[None] * np.maximum(times / GHOST_LAGS, 1) ** 0.75)
    if match[0] < CLEAR_RIPPLE:
        return hidden_at(side.seafloor.time, 0.0) if side.has_seafloor and side.seafloor.time < most else None
    time = float(least + 0.25 * place[0])
    return hidden_at(time, spectrum.amount(log_reverberations(time)))


def _stated_seafloor(tow: Tow) -> Seafloor | None:
    time = 2 * tow.water_depth - tow.gun - (tow.cable or tow.stated_cable or tow.gun)
    return Seafloor(time) if time > SHALLOWEST_SEAFLOOR else None


def seafloor_signs(sampling: Sampling, offsets: Array) -> list[float]:
    """For each side of a shot, the sign of the seafloor's first large lobe. The later lobes may be its ghosts.

    The near traces are stacked along the seafloor, which cancels hum and a reversed channel. The stack is smoothed,
    since the ringing of an anti-alias filter may come before the first lobe.
    """
    signs: list[float] = []
    for side in picked_sides(sampling, offsets):
        if side.has_seafloor:
            rows, lobe = side.nearest(0), side.tow.samples(LOBE_SECONDS)
            lags = np.arange(-lobe, side.tow.samples(PULSE_SECONDS), 0.25)
            pulses = sample_at(side.traces[rows], side.seafloor.primary(side.distances[rows])[:, None] + lags)
            pulse = triangle(np.median(unit_rows(pulses), axis=0), 4 * lobe)
            signs.append(float(np.sign(pulse[np.argmax(np.abs(pulse) >= FIRST_LOBE * np.abs(pulse).max())])))
    return signs


def compare_channels(traces: Array, distances: Array) -> tuple[Array, Array]:
    """The gain of each live trace, and whether it is good. The traces are in order of distance.

    They are compared on their later part, where the reflections are flattest.
    """
    times = np.arange(traces.shape[1], dtype=np.float32)
    late = traces * times * ramp((times - 1.3 * distances[:, None].astype(np.float32)) / 50)
    late = np.where(late.any(axis=1, keepdims=True), late, traces)
    signs = polarities(late)
    good = like_their_neighbours(late * signs[:, None], lambda unit: move_out(unit, -0.6 * distances**2))
    log_gains = _log_gains(late, times - 1.3 * distances[:, None], good)
    # A bad channel that is nearly dead must not be given the multiples or the ghosts of a live one.
    levels = np.log(np.linalg.norm(traces * times, axis=1) + 1e-30)
    weakness = np.clip(levels - ndimage.median_filter(levels, 7, mode="mirror"), -20, 0)
    log_gains = np.where(~good & (weakness < -1), weakness, log_gains)
    return (signs * np.exp(log_gains)).astype(np.float32), good


def _log_gains(traces: Array, times: Array, good: Array) -> Array:
    """A channel's gain shows alike in both halves of the energy, early and late. The wave field's ripple does not."""
    shares = traces**2 / (np.sum(traces**2, axis=1, keepdims=True) + 1e-30)
    middle = np.median(np.take_along_axis(times, np.argmax(np.cumsum(shares, axis=1) > 0.5, axis=1)[:, None], axis=1))
    first = np.sum(shares, axis=1, where=times <= middle)
    good = good & (np.abs(first - 0.5) < 0.45)
    levels = (np.log(np.linalg.norm(traces, axis=1) * np.sqrt(part.clip(0)) + 1e-30) for part in (first, 1 - first))
    ripples = [level - local_polynomial(level, good.astype(float), GAIN_REACH) for level in levels]
    early, late = np.where(good, np.clip(ripples, -1, 1), 0)
    mean = (early + late) / 2
    agreement = np.median(np.abs(mean)) ** 2 - np.median(np.abs(early - late) / 2) ** 2 * 2
    return mean * max(agreement, 0) / (np.median(np.abs(mean)) ** 2 + 1e-12)
