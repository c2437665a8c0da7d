"""Tell the boat's heave from the seafloor's relief, and the delays of the recording from both.

On each trace the seafloor comes at T + h, where T is the water's two-way time and h the heave. Its multiple comes at
2T + h, so twice the first less the second is the heave alone. Without a multiple, the beds move with h and not with T.
Either gives a second curve that shares only h with the seafloor's, and h is estimated from the two by a Wiener filter
along the line. With neither, it is the narrow band of wavelengths that stands out in the seafloor's slope.

A profiler's delay may also follow the seafloor, so that its traces cover different windows of time. On a common time
axis each is zero outside its own window. The last functions here deal with such windows.
"""

from dataclasses import dataclass

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft, ndimage
from seisentropy.core.geometry.spreads import Spread
from seisentropy.core.resampling import sample_at
from seisentropy.core.signals import (
    best_path,
    fast_length,
    local_polynomial,
    power,
    ramp,
    signed_lags,
    summits,
    triangle,
    unit_rows,
)
from seisentropy.marine.acquisition import Acquisition
from seisentropy.marine.plane_waves import move_out
from seisentropy.marine.seafloor import (
    FEWEST_PINGS,
    LEAST_LIKENESS,
    PILOT_TRACES,
    WAVELET_PERIODS,
    Horizon,
    Pings,
    can_be_tracked,
)

MULTIPLE, BEDS, WAVELENGTH, NO_SEAFLOOR = "multiple", "beds", "wavelength", "no seafloor"
# Traces: a swell of 15 s at ten pings a second. Slower changes are left in.
LONGEST_PERIOD = 150.0
# Standard deviation of the smoothing window, in periods. It keeps 2% of that period and 98% of one six times as long.
SMOOTHING = 0.6
# Times the usual step from trace to trace, beyond which one is a cliff, or a change of delay that nobody recorded.
ODD_STEP = 6.0
# Independent frequencies in each estimate of a spectrum along the line.
POOLED = 7
# Power of a swell's band in the seafloor's slope, over that at 0.4 and 2.5 times its frequency.
LEAST_PROMINENCE = 2.0
# Periods of the pulse, by which beds that cross the multiple move its picks.
PICK_ERROR = 0.04
# Share of the heave from the multiple that the beds must show. Relief of the same period moves it a little.
LEAST_SEEN = 0.75
# Periods of the pulse. A smaller heave costs a stack under 0.1 dB, and is within the error of the picks.
CALM = 0.025
# Standard deviations of chance by which a correlation must stand out.
LEAST_EVIDENCE = 3.0


@dataclass(frozen=True)
class Heave:
    """`delays` are those of the seafloor's reflection, and all 0 in a calm sea. `evidence` says what they rest on."""

    delays: Array
    evidence: str
    seafloor: Horizon


def find_heave(traces: Array, distance: float = 0.0, period: float | None = None) -> Heave:
    """From traces that start at time zero. `period` is the swell's in traces, if the user knows it."""
    nothing = np.zeros(len(traces))
    pings = Pings(traces) if can_be_tracked(traces) else None
    if pings is None or not (seafloor := pings.seafloor(distance)).is_mostly_found:
        return Heave(nothing, NO_SEAFLOOR, Horizon(nothing, nothing > 0))
    profile = _Profile(pings, seafloor, distance)
    delays, evidence = (profile.ripples(profile.times, period), WAVELENGTH) if period else profile.heave()
    is_calm = np.sqrt(np.mean(delays**2)) < CALM * pings.period
    return Heave(nothing if is_calm else delays * traces.any(axis=1), evidence, seafloor)


class _Profile:
    """A profile whose seafloor has been followed. Its `times` have no gaps, and `undulation` is their faster part."""

    def __init__(self, pings: Pings, seafloor: Horizon, distance: float) -> None:
        self.pings, self.seafloor, self.distance, self.period = pings, seafloor, distance, pings.period
        self.longest, self.pick_error = min(LONGEST_PERIOD, len(pings.traces) / 2), PICK_ERROR * pings.period
        self.times = _without_odd_steps(seafloor)
        self.undulation = self.ripples(self.times)

    def heave(self) -> tuple[Array, str]:
        """The delays, and the evidence that they rest on."""
        beds, delays = self._beds(), self._by_multiple()
        if delays is not None and delays.std() < CALM * self.period:
            return delays, MULTIPLE
        if delays is not None and self._is_confirmed(delays, beds):
            return delays if beds is None else self._polished(delays, beds), MULTIPLE
        # A multiple that was picked wrongly adds to the heave, but still shows all of it.
        likely, evidence = self.times if delays is None else delays, WAVELENGTH
        if beds is not None:
            likely, evidence = _shared_part(self.ripples(likely), self.ripples(beds)), BEDS
        # Beds may drape the relief, and a bubble follows it, so the swell's band is still the better guide.
        if period := _period_of_swell(self.ripples(likely), self.longest):
            return self.ripples(likely, period), evidence
        return likely if evidence == BEDS else np.zeros(len(likely)), evidence

    def ripples(self, values: Array, period: float | None = None, degree: int = 2) -> Array:
        """What has this period or less: the rest is a polynomial through each neighbourhood, even at the ends."""
        width, weights = SMOOTHING * (period or self.longest), self.seafloor.found + 1e-3
        return values - local_polynomial(values, weights, width, degree)

    def _by_multiple(self) -> Array | None:
        """The heave, as the seafloor's vertical time less the water's. It is None if no multiple is found."""
        first = np.maximum(self.seafloor.filled(), self.distance + 1)
        vertical, expected = (np.sqrt(np.maximum(x**2 - self.distance**2, 1)) for x in (first, first - self.undulation))
        if not (water := self._water_time(expected, vertical - expected)).is_mostly_found:
            return None
        # Where the multiple is lost, the relief is what changes least.
        heave = _without_odd_steps(Horizon(vertical - water.filled(), self.seafloor.found))
        measured = self.ripples(heave, degree=0) * vertical / first
        shared = _shared_part(self.undulation, measured)
        # If heave and relief have one wavelength, the spectra cannot part them. But the picks are only so far out.
        share = max(0.0, 1 - (self.pick_error / (np.std(measured - shared) + 1e-30)) ** 2)
        return shared + share * (measured - shared)

    def _water_time(self, expected: Array, relief: Array) -> Horizon:
        """The vertical time from the seafloor to its multiple, and from each bed to its peg-leg.

        The two share their source, so the trace's own autocorrelation shows that time, whatever delays the trace.
        It departs from the `expected` time by no more, and no faster, than the seafloor's apparent `relief` does.
        """
        traces, samples = self._sharpened(-2), self.pings.traces.shape[1]
        traces = move_out(traces, np.full(len(traces), -(self.distance**2))) if self.distance else traces
        correlations = fft.irfft(power(fft.rfft(traces, fast_length(2 * samples))))[:, :samples]
        # The wavelet's delay, and any error of time zero, move the multiple on all the traces alike.
        margin = round(self.period + 3 * relief.std() + 0.05 * float(np.median(expected)))
        beside = expected[:, None] + (5 * self.period + margin) * np.linspace(-1, 1, 21)
        chance = 1.5 * np.median(np.abs(sample_at(correlations, beside)), axis=1, keepdims=True) + 1e-30
        polarity = -1 if self.pings.has_phase else 1  # the sea surface reverses the multiple
        scores = polarity * sample_at(correlations, expected[:, None] + np.arange(-margin, margin + 1)) / chance
        # Two beds can correlate more strongly for a stretch, so beyond clear evidence only continuity counts.
        cost = 0.2 / (0.5 + np.diff(relief).std())
        place, height = _refined(scores, best_path(np.tanh(scores / LEAST_EVIDENCE), cost, cost))
        is_recorded = np.hypot(2 * expected + margin, self.distance) < samples
        return Horizon(expected + place - margin, self.seafloor.found & (height > LEAST_EVIDENCE) & is_recorded)

    def _beds(self) -> Array | None:
        """Their time on each trace, but for a constant, from the lag between each trace and the last before it.

        They count down to the first multiple, which follows the relief. It is None if they do not correlate.
        """
        found, calm = self.seafloor.found, self.seafloor.filled() - self.undulation
        ends = np.sqrt(np.maximum(4 * calm**2 - 3 * self.distance**2, 0)) - self.period - 3 * self.undulation.std()
        above = ramp((ends[:, None] - np.arange(self.pings.traces.shape[1])) / self.period).astype(np.float32)
        traces = unit_rows((self._sharpened(WAVELET_PERIODS) * above)[found])
        margin = int(np.ceil(self.period + 3 * np.diff(self.times).std()))
        spectra = fft.rfft(traces, fast_length(traces.shape[1] + 4 * margin))
        correlations = np.roll(fft.irfft(spectra[1:] * spectra[:-1].conj()), 2 * margin, axis=1)[:, : 4 * margin + 1]
        place, height = _refined(correlations, margin + correlations[:, margin:-margin].argmax(axis=1))
        if np.count_nonzero(height > LEAST_LIKENESS) < max(FEWEST_PINGS, len(found) / 3):
            return None
        times = np.zeros(len(found))
        steps = np.where(height > LEAST_LIKENESS, place - 2 * margin, np.diff(self.times[found]))
        times[found] = np.cumsum(np.r_[0, steps])
        return _without_odd_steps(Horizon(times, found))

    def _sharpened(self, below: float) -> Array:
        """From so many periods below the seafloor, under a gain of t, and white in the band of the seafloor's pulse."""
        traces = self.pings.traces * self.seafloor.found[:, None]
        times = np.arange(traces.shape[1], dtype=np.float32)
        after, size = (times - self.seafloor.times[:, None]) / self.period, fast_length(len(times) + 8 * self.period)
        spectra, pulses = fft.rfft(traces * times, size), fft.rfft(traces * ramp(after + 2) * ramp(3 - after), size)
        whole, pulse = (triangle(power(x).mean(axis=0), size / self.period / 8).clip(0) for x in (spectra, pulses))
        white = fft.irfft(spectra * np.sqrt(pulse / pulse.max()) / (whole / whole.max() + 0.03))[:, : len(times)]
        return (white * ramp(after - below) * (traces != 0)).astype(np.float32)

    def _is_confirmed(self, delays: Array, beds: Array | None) -> bool:
        """The beds show all of a true heave, and so does the seafloor. Not so if a bed was taken for the multiple."""
        seen = self.undulation if beds is None else self.ripples(beds)
        # Under a swell that dwarfs the relief, that shows only at the relief's own wavelengths.
        unseen = 0.0 if beds is None else _shared_part(delays - seen, delays).std()
        return bool(seen @ delays >= LEAST_SEEN * (delays @ delays) and unseen <= 3 * self.pick_error)

    def _polished(self, delays: Array, beds: Array) -> Array:
        """Beds just under the seafloor move its pick. Those down to its multiple show that, if they lie still."""
        error, relief = (self.ripples(times - delays, PILOT_TRACES) for times in (beds, self.times))
        if relief.std() > 3 * self.pick_error:  # the beds follow it a little
            error -= relief * (error @ relief) / (relief @ relief)
        return delays + error if error.std() < 1.5 * self.pick_error else delays


def _refined(curves: Array, places: Array) -> tuple[Array, Array]:
    """The summit next to each place. A parabola through whole samples would err by a tenth of one."""
    place, height = summits(sample_at(curves, places[:, None] + np.linspace(-1.25, 1.25, 11)))
    return places + place / 4 - 1.25, height


def _without_odd_steps(horizon: Horizon) -> Array:
    """With its gaps filled. A step goes only if it lasts, since half of a spike, taken out, would leave one."""
    times = horizon.times[horizon.found]
    steps, lasting = np.diff(times), np.diff(ndimage.median_filter(times, 7, mode="nearest"))
    limit = ODD_STEP * (np.quantile(np.abs(steps - np.median(steps)), 0.8) + 0.2)
    is_odd = (np.abs(steps - np.median(steps)) > limit) & (np.abs(lasting) > limit / 2)
    steps = np.where(is_odd, ndimage.median_filter(steps, 5, mode="nearest"), steps)
    return np.interp(np.arange(len(horizon.found)), np.flatnonzero(horizon.found), np.cumsum(np.r_[0, steps]))


def _period_of_swell(ripples: Array, longest: float) -> float | None:
    size = fast_length(4 * len(ripples))
    cycles, spectrum = fft.rfftfreq(size)[1:], power(fft.rfft(ripples, size))[1:]
    # A swell's band is about a third of its frequency wide, whatever the rate of pings.
    trials = np.geomspace(0.5 / longest, 0.5, 100)
    windows = np.exp(-0.5 * (np.log(cycles / trials[:, None]) / 0.15) ** 2)
    levels = windows @ spectrum / windows.sum(axis=1)
    slopes = (levels - 3 * np.median(spectrum)).clip(0) * trials**2  # without the errors of the picks
    beside = np.maximum(*(np.interp(factor * trials, trials, slopes, right=0) for factor in (0.4, 2.5)))
    slopes *= (slopes > LEAST_PROMINENCE * beside) & (trials > 1 / longest)
    return float(1 / trials[slopes.argmax()]) if slopes.any() else None


def _shared_part(first: Array, second: Array) -> Array:
    """What two curves have in common, if the rest of them is unrelated."""
    size = fast_length(2 * len(first))
    a, b = fft.rfft([first, second], size)
    aa, bb, ab = (triangle(x, POOLED * size / len(first)) for x in (power(a), power(b), (a * b.conj()).real))
    # Unrelated curves have about this much in common by chance.
    shared = np.clip(ab - np.sqrt((aa * bb - ab**2).clip(0) / POOLED), 0, np.minimum(aa, bb))
    rest_a, rest_b = (each - shared + 1e-9 * each.max() + 1e-30 for each in (aa, bb))
    variance = shared / (1 + shared / rest_a + shared / rest_b)
    return fft.irfft(variance * (a / rest_a + b / rest_b))[: len(first)]


# Traces that were recorded over different windows of time, as when a profiler's delay follows the seafloor.

LEAST_STEP = 8  # samples. A smaller step in the delay is no different from heave
NEIGHBOURS = 2  # pings to either side of a step, which the delay word may have reached too early or too late


def on_one_time_axis(spread: Spread, survey: Acquisition) -> tuple[Array, float]:
    """The samples by which each trace of a section starts after the earliest, and the time at which that one starts."""
    delays = np.zeros(spread.rows.stop - spread.rows.start) if spread.delays is None else spread.delays * survey.second
    return np.rint((delays - delays.min()) / survey.dt).astype(int), survey.t0 + float(delays.min())


def windows(traces: Array) -> tuple[Array, Array]:
    """The first recorded sample of each trace, and the one after its last. A dead trace has 0 for both."""
    recorded = traces != 0
    return recorded.argmax(axis=1), (traces.shape[1] - recorded[:, ::-1].argmax(axis=1)) * recorded.any(axis=1)


def overlapping_groups(traces: Array) -> list[tuple[Array, slice]]:
    """Which traces have windows that overlap, as a mask, with the samples that they cover together."""
    (firsts, ends), groups = windows(traces), list[slice]()
    for first, end in sorted(zip(firsts[ends > 0].tolist(), ends[ends > 0].tolist(), strict=True)):
        if groups and first < groups[-1].stop:
            groups[-1] = slice(groups[-1].start, max(end, groups[-1].stop))
        else:
            groups.append(slice(first, end))
    return [((firsts >= group.start) & (firsts < group.stop) & (ends > 0), group) for group in groups]


def misplaced_pings(traces: Array) -> Array:
    """The samples by which a ping is late because its delay word changed before or after its delay did.

    Such a ping lies next to a step in the windows, and that whole step away from the pings on both its sides.
    """
    (firsts, ends), delays = windows(traces), np.zeros(len(traces))
    live = np.flatnonzero(ends)
    steps = np.diff(firsts[live])
    is_step = (np.abs(steps) >= LEAST_STEP) & (np.abs(np.diff(ends[live]) - steps) < LEAST_STEP)
    for at in np.flatnonzero(is_step).tolist():
        for place in range(max(NEIGHBOURS, at + 1 - NEIGHBOURS), min(at + 1 + NEIGHBOURS, len(live) - NEIGHBOURS)):
            step = steps[at] if place > at else -steps[at]
            around = np.delete(live[place - NEIGHBOURS : place + NEIGHBOURS + 1], NEIGHBOURS)
            # Differences are correlated, so that a bias does not count.
            rows, size = traces[np.r_[live[place], around]], fast_length(2 * traces.shape[1])
            spectra = fft.rfft(np.diff(rows) * (rows[:, 1:] != 0) * (rows[:, :-1] != 0), size)
            lags = signed_lags(size)[fft.irfft(spectra[0] * spectra[1:].conj()).argmax(axis=1)]
            if np.count_nonzero(np.abs(lags - step) < abs(step) / 3) > NEIGHBOURS:
                delays[live[place]] = step
    return delays
