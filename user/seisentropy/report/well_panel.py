"""The panel of a well tie: the logs, the synthetic and the traces at the well, the wavelet and the correlation."""

from dataclasses import dataclass

import numpy as np

from seisentropy.core.axes import Axis
from seisentropy.core.checks import Array
from seisentropy.core.findings import with_code
from seisentropy.core.resampling import sample_at
from seisentropy.core.signals import dominant_period, peak, triangle
from seisentropy.report.charts import MOST_POINTS, Chart, Curve, Scale
from seisentropy.report.inputs import Sources
from seisentropy.wells.step import NEIGHBOURS, PANEL_ROWS, WAVELET_REACH

TALLEST = 200  # samples in one panel, so that each wiggle can be seen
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
    velocity, density, synthetic, correlation, wavelet = rows[: len(PANEL_ROWS)].astype(float)
    traces, logged = rows[len(PANEL_ROWS) :].astype(float), np.flatnonzero(velocity)
    logged = logged[logged <= np.flatnonzero(traces[NEIGHBOURS]).max(initial=0)] if len(logged) else logged
    pair = np.array([synthetic, traces[NEIGHBOURS]]) / peak(synthetic)
    cross, *own = triangle(np.array([pair[0] * pair[1], *pair**2]), LOCAL_PERIODS * dominant_period(pair))
    local = cross / np.sqrt(np.abs(own[0] * own[1]) + 1e-12)

    def stretch(samples: Array) -> list[Chart]:
        times, fine = time.values[samples], np.linspace(samples[0], samples[-1], min(4 * len(samples), MOST_POINTS))
        down = Scale(Scale.of(time, "Time").label, times[0], times[-1])

        def track(label: str, values: Array, limits: tuple[float, float] | None = None) -> Chart:
            shown = np.where(velocity > 0, values, np.nan)
            low, high = limits or (0.97 * np.nanmin(shown[samples]), 1.03 * np.nanmax(shown[samples]))
            return Chart(label, Scale(label, low, high), down, [Curve("", shown[samples], times, "plain")])

        places = np.r_[np.arange(COPIES) - NEIGHBOURS - COPIES - 1, np.arange(-NEIGHBOURS, NEIGHBOURS + 1)]
        wiggles = sample_at(np.vstack([[synthetic] * COPIES, traces]), np.tile(fine, (len(places), 1)))
        curves, at = [], time.o + time.d * fine
        for group, look in ((slice(COPIES), "before"), (slice(COPIES, None), "plain")):
            scaled = wiggles[group] / (3 * np.sqrt(np.mean(wiggles[group] ** 2, axis=1).max()) or 1)
            for place, wiggle in zip(places[group], scaled.clip(-1.5, 1.5), strict=True):
                own_look = "after" if place == 0 else look
                label = {places[0]: "Synthetic", 0: "At the well"}.get(place, "")
                lobes = Curve("", place + np.pad(wiggle.clip(0), 1), np.pad(at, 1, "edge"), f"{own_look} filled")
                curves += [lobes, Curve(label, place + wiggle, at, f"{own_look} thin")]
        across = Scale("Traces from the well", places[0] - 1.5, NEIGHBOURS + 1.5, counts=True)
        return [
            track("Velocity (km/s)", velocity / 1e3),
            track("Density (g/cm³)", density / 1e3),
            Chart("The synthetic and the traces at the well", across, down, curves),
            track("Correlation", local, (-1.0, 1.0)),
        ]

    lags, reach = (
        np.arange(time.n) - time.n // 2,
        min(WAVELET_REACH + abs(int(np.abs(wavelet).argmax()) - time.n // 2), time.n // 2),
    )
    fine, tried = np.linspace(-reach, reach, 8 * reach + 1), correlation > 0
    label = Scale.of(time, "Time").label
    shape = sample_at(wavelet[None], (fine + time.n // 2)[None])[0] / peak(wavelet)
    shifts = time.d * lags[tried]
    graphs = [
        Chart(
            "The wavelet before the tie",
            Scale(label, -reach * time.d, reach * time.d),
            Scale("Wavelet", 1.15, -1.15),
            [Curve("", time.d * fine, shape, "plain")],
        ),
        Chart(
            "The correlation at each shift, under its best rotation",
            Scale(label.replace("Time", "Shift"), shifts.min(initial=0), shifts.max(initial=0)),
            Scale("Correlation", 1.0, 0.0),
            [Curve("", shifts, correlation[tried], "plain")],
        ),
    ]
    parts = (
        np.array_split(np.arange(logged[0], logged[-1] + 1), -(-np.ptp(logged) // TALLEST)) if len(logged) > 1 else []
    )
    return Panel(name, [stretch(part) for part in parts if velocity[part].any()], graphs)
