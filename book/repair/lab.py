import numpy as np
from scipy.interpolate import CubicSpline

from seisentropy import Axis
from seisentropy.book.rivals import low_cut, notched
from seisentropy.book.scores import decibels
from seisentropy.synthetic.faults import DRIFT, Faults

DT = 0.004
SCORED = (  # in the order in which the SConstruct gives them to `numbers`
    "all faults, recorded",
    "all faults, sfmerepair",
    "hum, recorded",
    "hum, best notch",
    "hum, least squares",
    "hum, sfmerepair",
    "clipping, recorded",
    "clipping, spline",
    "clipping, sfmerepair",
    "swell, recorded",
    "swell, best low cut",
    "swell, sfmerepair",
)


def as_shot(traces):
    return traces, Axis(traces.shape[1], 0, DT, "Time", "s"), Axis(len(traces), 100, 12.5, "Offset", "m")


def spoiled(clean, mains, clip, swell):
    """The shot with all the faults that sfmesynth would add, and then with hum, clipping and swell alone."""
    hum = {"hum": 2, "mains": mains}
    cases = [hum | {"clip": clip, "swell": swell, "wiring": 4, "spikes": 3}, hum, {"clip": clip}, {"swell": swell}]
    return [as_shot(Faults(DT, **case).added_to(clean)) for case in cases]


def less_fitted_tones(traces, mains, harmonics):
    """Least squares, which is told the true frequency of the hum and its drift."""
    times = DT * np.arange(traces.shape[1])
    phase = 2 * np.pi * times * (mains + DRIFT * times / (2 * DT * len(times)))
    waves = np.array([wave(harmonic * phase) for harmonic in harmonics for wave in (np.cos, np.sin)])
    return traces - traces @ np.linalg.pinv(waves) @ waves


def through_spline(traces):
    """A cubic spline through the samples that were not clipped. Where it falls short of the limit, the limit stays."""
    samples, is_known = np.arange(traces.shape[1]), np.abs(traces) < np.abs(traces).max()
    splines = [CubicSpline(samples[known], x[known])(samples) for x, known in zip(traces, is_known, strict=True)]
    return np.where(traces > 0, np.maximum(splines, traces), np.minimum(splines, traces))


def usual_repairs(clean, hum, clipped, swell, mains):
    """The width of the notch and the corner of the low cut are those that come nearest to the answer."""

    def best(trials):
        return max(trials, key=lambda trial: decibels(clean, trial))

    harmonics = [1, 3] if 3 * mains < 0.5 / DT else [1]
    results = (
        best(notched(hum, DT, [harmonic * mains for harmonic in harmonics], width) for width in (0.5, 1, 2, 3, 4)),
        less_fitted_tones(hum, mains, harmonics),
        through_spline(clipped),
        best(low_cut(swell, DT, corner) for corner in np.arange(2, 16, 0.25)),
    )
    return [as_shot(result) for result in results]


def numbers(clean, *records):
    *scored, clean_repaired = records
    scores = {f"{name}, dB": decibels(clean, record) for name, record in zip(SCORED, scored, strict=True)}
    return scores | {"samples of the clean shot that changed": np.count_nonzero(clean_repaired != clean)}
