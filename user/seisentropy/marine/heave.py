"""The times of a profile's traces: the boat's heave, and the delays of the recording.

Tell the boat's heave from the seafloor's relief.

On each trace the seafloor comes at T + h, where T is the water's two-way time and h the heave. Its multiple comes at
2T + h, so twice the first less the second is the heave alone. Without a multiple, the beds move with h and not with T.
Either gives a second curve that shares only h with the seafloor's, and h is estimated from the two by a Wiener filter
along the line. With neither, it is the narrow band of wavelengths that stands out in the seafloor's slope.

Traces that were recorded over different windows of time, as when a profiler's delay follows the seafloor.

On a common time axis, each is zero outside its own window.
"""

from dataclasses import dataclass

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft, ndimage
from seisentropy.core.signals import fast_length, power, triangle
from seisentropy.marine.tracking import PILOT_TRACES, Pings, Track, can_be_tracked

# Tell the boat's heave from the seafloor's relief.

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


@dataclass(frozen=True)
class Heave:
    """`delays` are those of the seafloor's reflection, and all 0 in a calm sea. `evidence` says what they rest on."""

    delays: Array
    evidence: str
    seafloor: Track


def find_heave(traces: Array, distance: float = 0.0, period: float | None = None) -> Heave:
    """From traces that start at time zero. `period` is the swell's in traces, if the user knows it."""
    nothing = np.zeros(len(traces))
    if not can_be_tracked(traces):
        return Heave(nothing, NO_SEAFLOOR, Track(nothing, nothing > 0))
    pings = Pings.of(traces)
    seafloor = pings.seafloor(distance)
    if not seafloor.is_mostly_found:
        return Heave(nothing, NO_SEAFLOOR, seafloor)
    curve = _Curve(_without_odd_steps(seafloor), seafloor.found, min(LONGEST_PERIOD, len(traces) / 2))
    beds = None if period else _beds(pings, seafloor, curve, distance)
    from_multiple = None if period else _by_multiple(pings, seafloor, curve, distance)
    if from_multiple is not None and _is_confirmed(from_multiple, curve, beds, pings.period):
        evidence = MULTIPLE
        is_slight = from_multiple.std() < CALM * pings.period
        delays = from_multiple if beds is None or is_slight else _polished(from_multiple, beds, curve, pings.period)
    else:
        # A multiple that was picked wrongly adds to the heave, but still shows all of it.
        likely, evidence = curve.times if from_multiple is None else from_multiple, WAVELENGTH
        if beds is not None:
            likely, evidence = _shared_part(curve.ripples(likely), curve.ripples(beds)), BEDS
        # Beds may drape the relief, and a bubble follows it, so the swell's band is still the better guide.
        period = period or _period_of_swell(curve.ripples(likely), curve.longest)
        delays = curve.ripples(likely, period) if period else nothing if beds is None else likely
    is_calm = np.sqrt(np.mean(delays**2)) < CALM * pings.period
    return Heave(nothing if is_calm else delays * traces.any(axis=1), evidence, seafloor)


@dataclass(frozen=True)
class _Curve:
    """The seafloor's time, where it was picked, and the longest period that may be heave."""

    times: Array
    found: Array
    longest: float

    def ripples(self, values: Array | None = None, period: float | None = None, degree: int = 2) -> Array:
        """What has this period or less: the rest is a polynomial through each neighbourhood, even at the ends."""
        values, width = self.times if values is None else values, SMOOTHING * (period or self.longest)
        places, orders = np.arange(-int(4 * width) - 1, int(4 * width) + 2) / width, np.arange(degree + 1)
        kernels, weights = [np.exp(-(places**2) / 2) * places**k for k in range(2 * degree + 1)], self.found + 1e-3
        moments, right = (
            np.stack([ndimage.correlate1d(x, kernel, mode="constant") for kernel in kernels], axis=-1)
            for x in (weights, weights * values)
        )
        normal = moments[:, np.add.outer(orders, orders)] + 1e-9 * np.eye(len(orders))
        return np.asarray(values - np.linalg.solve(normal, right[:, orders, None])[:, 0, 0])


def _by_multiple(pings: Pings, seafloor: Track, curve: _Curve, distance: float) -> Array | None:
    first, ripples = np.maximum(seafloor.filled(), distance + 1), curve.ripples()
    vertical, expected = (np.sqrt(np.maximum(x**2 - distance**2, 1)) for x in (first, first - ripples))
    relief = vertical - expected
    water = pings.water_time(seafloor, expected, pings.period + 3 * relief.std(), 0.5 + np.diff(relief).std(), distance)
    if not water.is_mostly_found:
        return None
    # Where the multiple is lost, the relief is what changes least.
    heave = _without_odd_steps(Track(vertical - water.filled(), seafloor.found))
    measured = curve.ripples(heave, degree=0) * vertical / first
    shared = _shared_part(ripples, measured)
    # If heave and relief have one wavelength, the spectra cannot part them. But the picks are only so far out.
    share = max(0.0, 1 - (PICK_ERROR * pings.period / (np.std(measured - shared) + 1e-30)) ** 2)
    return shared + share * (measured - shared)


def _is_confirmed(delays: Array, curve: _Curve, beds: Array | None, period: float) -> bool:
    """The beds show all of a true heave, and so does the seafloor. Not so if a bed was taken for the multiple."""
    if delays.std() < CALM * period:
        return True
    seen = curve.ripples(beds)
    # Under a swell that dwarfs the relief, that shows only at the relief's own wavelengths.
    unseen = 0.0 if beds is None else _shared_part(delays - seen, delays).std()
    return bool(seen @ delays >= LEAST_SEEN * (delays @ delays) and unseen <= 3 * PICK_ERROR * period)


def _polished(delays: Array, beds: Array, curve: _Curve, period: float) -> Array:
    """Beds just under the seafloor move its pick. Those between it and its multiple show that, if they lie still."""
    error, relief = (curve.ripples(times - delays, PILOT_TRACES) for times in (beds, curve.times))
    if relief.std() > 3 * PICK_ERROR * period:  # the beds follow it a little
        error -= relief * (error @ relief) / (relief @ relief)
    return delays + error * (error.std() < 1.5 * PICK_ERROR * period)


def _beds(pings: Pings, seafloor: Track, curve: _Curve, distance: float) -> Array | None:
    """Their time on each trace, but for a constant. They count down to the first multiple, which follows the relief."""
    calm = seafloor.filled() - curve.ripples()
    ends = np.sqrt(np.maximum(4 * calm**2 - 3 * distance**2, 0)) - pings.period - 3 * curve.ripples().std()
    steps = pings.bed_steps(seafloor, pings.period + 3 * np.diff(curve.times).std(), ends)
    if not steps.is_mostly_found:
        return None
    rows, beds = np.flatnonzero(curve.found), Track(np.zeros(len(curve.times)), curve.found)
    of_seafloor = np.diff(curve.times[rows], prepend=curve.times[rows[0]])
    beds.times[rows] = np.cumsum(np.where(steps.found[rows], steps.times[rows], of_seafloor))
    return _without_odd_steps(beds)


def _without_odd_steps(track: Track) -> Array:
    """With its gaps filled. A step goes only if it lasts, since half of a spike, taken out, would leave one."""
    times = track.times[track.found]
    steps, lasting = np.diff(times), np.diff(ndimage.median_filter(times, 7, mode="nearest"))
    limit = ODD_STEP * (np.quantile(np.abs(steps - np.median(steps)), 0.8) + 0.2)
    is_odd = (np.abs(steps - np.median(steps)) > limit) & (np.abs(lasting) > limit / 2)
    steps = np.where(is_odd, ndimage.median_filter(steps, 5, mode="nearest"), steps)
    return np.interp(np.arange(len(track.found)), np.flatnonzero(track.found), np.cumsum(np.r_[0, steps]))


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
            lags = _lags(traces[live[place]], traces[around])
            if np.count_nonzero(np.abs(lags - step) < abs(step) / 3) > NEIGHBOURS:
                delays[live[place]] = step
    return delays


def _lags(trace: Array, others: Array) -> Array:
    """By which it is later than each. Differences are compared, so that a bias does not count."""
    rows, size = np.vstack([trace, others]), fast_length(2 * len(trace))
    spectra = fft.rfft(np.diff(rows) * (rows[:, 1:] != 0) * (rows[:, :-1] != 0), size)
    return (fft.irfft(spectra[0] * spectra[1:].conj()).argmax(axis=1) + size // 2) % size - size // 2
