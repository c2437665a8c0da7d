"""The panel of a well tie: the logs, the synthetic and the traces at the well, the wavelet and the correlation."""

from dataclasses import dataclass

import numpy as np

from seisentropy.core.axes import Axis
from seisentropy.core.checks import Array
from seisentropy.core.findings import with_code
from seisentropy.core.resampling import sample_at
from seisentropy.core.signals import dominant_period, peak, triangle
from seisentropy.report.charts import Chart, Curve, Scale
from seisentropy.report.inputs import Sources
from seisentropy.wells.site import NEIGHBOURS
from seisentropy.wells.step import WAVELET_REACH

TALLEST = 200  # samples in one stretch of the panel, so that each wiggle can be seen
COPIES = 4  # of the synthetic
LOCAL_PERIODS = 8  # the radius of the running correlation


@dataclass(frozen=True)
class Panel:
    title: str
    stretches: list[list[Chart]]  # from the top of the logs down, each with its tracks
    graphs: list[Chart]


def panels_of(sources: Sources) -> list[Panel]:
    if sources.panel is None:
        return []
    names = [each.values.get("well") for each in with_code(sources.findings, "well_ties", "no_tie")]
    names = names if len(names) == len(sources.panel) else [f"Well {n + 1}" for n in range(len(sources.panel))]
    return [_panel(str(name), rows, sources.time) for name, rows in zip(names, sources.panel, strict=True)]


def _panel(name: str, rows: Array, time: Axis) -> Panel:
    velocity, density, impedance, synthetic, correlation, wavelet, *traces = rows.astype(float)
    pair = np.array([synthetic, traces[NEIGHBOURS]]) / peak(synthetic)
    cross, *own = triangle(np.array([pair[0] * pair[1], *pair**2]), LOCAL_PERIODS * dominant_period(pair))
    local = (velocity > 0) * cross / np.sqrt(np.abs(own[0] * own[1]) + 1e-12)
    logs = {
        "Velocity (km/s)": velocity / 1e3,
        "Density (g/cm³)": density / 1e3,
        "Impedance (10⁶ kg/m²/s)": impedance / 1e6,
    }
    stretches, shown = [], np.flatnonzero(velocity * traces[NEIGHBOURS])
    for samples in np.array_split(shown, -(-len(shown) // TALLEST)) if len(shown) else ():
        window = np.arange(samples[0], samples[-1] + 1)
        tracks = [
            _track(label, log, (0.97 * log[log > 0].min(initial=log.max()), 1.03 * log.max() or 1), window, time)
            for label, log in logs.items()
        ]
        stretches.append(
            [
                *tracks,
                _wiggles(synthetic, np.array(traces), window, time),
                _track("Correlation", local, (-1, 1), window, time),
            ]
        )
    return Panel(name, stretches, _graphs(wavelet, correlation, time))


def _down(window: Array, time: Axis) -> Scale:
    return Scale(Scale.of(time, "Time").label, *time.values[window[[0, -1]]])


def _track(label: str, values: Array, limits: tuple[float, float], window: Array, time: Axis) -> Chart:
    """A value of zero was not measured."""
    curve = Curve("", values[window], np.where(values, time.values, np.nan)[window], "plain")
    return Chart(label, Scale(label, *limits), _down(window, time), [curve])


def _wiggles(synthetic: Array, traces: Array, window: Array, time: Axis) -> Chart:
    """Both are scaled to the same size. A trace that has no neighbours is repeated, as the synthetic is."""
    if np.count_nonzero(traces.any(axis=1)) == 1:
        traces = traces[[NEIGHBOURS] * len(traces)]
    fine, curves = np.linspace(window[0], window[-1], 4 * TALLEST), []
    times, first = time.o + time.d * fine, -NEIGHBOURS - COPIES - 1
    for start, group, look in ((first, np.array([synthetic] * COPIES), "before"), (-NEIGHBOURS, traces, "plain")):
        wiggles = sample_at(group, np.tile(fine, (len(group), 1)))
        wiggles /= 3 * wiggles.std(axis=1).max() or 1
        for place, wiggle in enumerate(wiggles.clip(-1.5, 1.5), start):
            name, colour = {first: ("Synthetic", look), 0: ("At the well", "after")}.get(place, ("", look))
            curves.append(Curve("", place + np.pad(wiggle.clip(0), 1), np.pad(times, 1, "edge"), f"{colour} filled"))
            curves.append(Curve(name, place + wiggle, times, f"{colour} thin"))
    across = Scale("Traces from the well", first - 1.5, NEIGHBOURS + 1.5, counts=True)
    return Chart("The synthetic and the traces at the well", across, _down(window, time), curves)


def _graphs(wavelet: Array, correlation: Array, time: Axis) -> list[Chart]:
    """Both rows have their zero lag in the middle."""
    lags, label, is_tried = np.arange(time.n) - time.n // 2, Scale.of(time, "Time").label, correlation > 0
    reach = WAVELET_REACH // 2 + abs(lags[np.abs(wavelet).argmax()])
    fine, shifts = np.linspace(-reach, reach, 400), time.d * lags[is_tried]
    shape = Curve("", time.d * fine, sample_at(wavelet[None], (fine - lags[0])[None])[0] / peak(wavelet), "plain")
    scan = Curve("", shifts, correlation[is_tried], "plain")
    of_shift = Scale(label.replace("Time", "Shift"), shifts.min(initial=0), shifts.max(initial=0))
    return [
        Chart("The wavelet before the tie", Scale(label, *shape.x[[0, -1]]), Scale("Wavelet", 1.15, -1.15), [shape]),
        Chart("The correlation at each shift, under its best rotation", of_shift, Scale("Correlation", 1, 0), [scan]),
    ]
