"""The figures of the page."""

import numpy as np

from seisentropy.core.axes import Axis
from seisentropy.core.checks import Array
from seisentropy.report import diagnostics
from seisentropy.report.brute_stack import Stacks
from seisentropy.report.charts import Chart, Curve, Scale, caption, picture
from seisentropy.report.inputs import Sources, Wavelets
from seisentropy.report.steps import FAIR, GOOD

PERCENTILE, OFFSET_CLASSES = 98, 30


def sections(description: str, versions: dict[str, Array], across: Axis, time: Axis) -> Chart:
    """On one clip, which suits the weaker of the input and the result."""
    magnitudes = [np.abs(x[x != 0]) for x in (versions["Before"], versions["After"]) if x.any()]
    clip = min((float(np.percentile(x[:: 1 + len(x) // 50_000], PERCENTILE)) for x in magnitudes), default=1.0)
    x = _gathers(across.n * across.d) if across.label == "Gather" else Scale.of(across, "Trace")
    return Chart(
        description, x, Scale.of(time, "Time"), images={name: picture(v / clip) for name, v in versions.items()}
    )


def near_traces(versions: dict[str, Array], across: Axis, time: Axis) -> Chart:
    """All versions of a trace get the scale that balances the input's, since shots on land differ much in strength."""
    sizes = np.linalg.norm(versions["Before"], axis=1, keepdims=True)
    return sections("The near traces", {k: x / np.where(sizes, sizes, 1) for k, x in versions.items()}, across, time)


def graphs(before: Array, after: Array, time: Axis) -> list[Chart]:
    """Balanced, or one noisy channel would be all that they show."""
    sizes = np.linalg.norm(before, axis=1, keepdims=True)
    live = sizes[:, 0] > 0
    if not live.any():
        return []
    spectra, correlations, top, lags = [], [], 0.0, max(2, time.n // 3)
    for name, traces in (("Before", before[live] / sizes[live]), ("After", after[live] / sizes[live])):
        whole = diagnostics.mean_power(traces)
        top = top or float(whole.max()) or 1.0
        for values, label, look in ((whole, name, ""), (diagnostics.incoherent_power(traces), "its noise", " dotted")):
            if values is not None:
                decibels = 10 * np.log10(np.maximum(values / top, 1e-12))
                spectra.append(Curve(label, np.linspace(0, 0.5 / time.d, len(values)), decibels, name.lower() + look))
        correlations.append(
            Curve(name, time.d * np.arange(lags), diagnostics.autocorrelation(traces, lags), name.lower())
        )
    lag = Scale(caption("Lag", time.unit[:20]), 0, time.d * (lags - 1))
    return [
        Chart("Amplitude spectra", _frequency(time), Scale("Amplitude (dB)", 6, -60), spectra),
        Chart("Autocorrelations", lag, Scale("Autocorrelation", 0.7, -0.7), correlations),
    ]


def wavelet_graphs(axis: Axis, wavelet: Array, halves: Array | None, reach: float) -> list[Chart]:
    """No more of it is shown than lies within `reach` of time zero."""
    size, step = np.abs(wavelet).max() or 1, axis.d or 1
    wavelet, halves = wavelet / size, None if halves is None else halves / size
    phase, spread = diagnostics.phase_of(wavelet, halves, round(-axis.o / step))
    error = 0 * wavelet if halves is None else np.sqrt(np.mean((halves - wavelet) ** 2, axis=0))
    phase[np.abs(np.diff(phase, prepend=0)) > 180] = np.nan  # no line across a wrap
    whole, shown = Scale.of(axis, "Time"), np.abs(axis.values) <= reach
    times = Scale(whole.label, max(whole.start, -reach), min(whole.end, reach))
    in_time = _with_band(axis.values[shown], wavelet[shown], error[shown])
    in_phase = _with_band(np.linspace(0, 0.5 / step, len(phase)), phase, spread)
    return [
        Chart("The wavelet", times, Scale("Wavelet", 1.15, -1.15), in_time),
        Chart(
            "The wavelet's phase",
            _frequency(axis) if axis.d else Scale("", 0, 0.5),
            Scale("Its phase (°)", 180, -180),
            in_phase,
        ),
    ]


def _with_band(x: Array, y: Array, error: Array) -> list[Curve]:
    """The band is a stroke up and down at each point."""
    step = 1 + len(x) // 400
    strokes = np.transpose([y - error, y + error, np.nan * y])[::step].ravel()
    return [Curve("", np.repeat(x[::step], 3), strokes, "band")] * bool(error.any()) + [Curve("", x, y, "plain")]


def _frequency(time: Axis) -> Scale:
    axis = time.frequencies(time.n, False)
    return Scale(caption(axis.label, axis.unit), 0, 0.5 / time.d)


def _gathers(count: float) -> Scale:
    return Scale("Gather", 0.5, count + 0.5, counts=True)


def along_line(
    description: str, label: str, values: Array, y: Scale | None = None, levels: tuple[float, ...] = ()
) -> Chart:
    """One value for each gather, or gathers by traces."""
    x = _gathers(len(values)) if values.ndim == 1 else Scale("Trace", 0.5, values.size + 0.5, counts=True)
    numbers, ends = 1 + np.arange(values.size), np.array([x.start, x.end])
    curves = [Curve("", ends, np.full(2, level), "after dotted") for level in levels]
    curves += [Curve("", numbers, values.ravel(), look) for look in ("plain", "plain dots")[: 1 + (values.size < 200)]]
    return Chart(description, x, y or Scale.around(label, values), curves)


def of_deconvolution(sources: Sources, wavelets: Wavelets | None) -> list[Chart]:
    charts, count = [], sources.before.gather_count
    if wavelets and wavelets.count > 1:
        images = {"Wavelets": picture(2 * wavelets.columns)}
        charts.append(
            Chart("The wavelet of each gather", _gathers(count), Scale.of(wavelets.axis, "Time"), images=images)
        )
    if sources.trust is not None and count > 1:
        charts.append(along_line("Trust", "", sources.trust, Scale("Trust", 1.05, -0.05), (GOOD, FAIR)))
    if sources.phase_error is not None and count > 1:
        charts.append(along_line("The error of phase", "", sources.phase_error, Scale("Error of phase (°)", 95, -5)))
    return charts


def of_demultiple(falls: Array, sources: Sources) -> list[Chart]:
    """The fall of energy along the line, and by offset."""
    known, label = np.isfinite(falls), "Fall of energy (dB)"
    if not known.any():
        return []

    def means(classes: Array) -> Array:
        counts = np.bincount(classes[known], minlength=classes.max() + 1)
        return np.bincount(classes[known], falls[known], len(counts)) / np.where(counts, counts, np.nan)

    is_line, geometry = len(falls) > 1, sources.geometry
    charts = [along_line("The fall along the line", label, means(np.indices(falls.shape)[0]))] * is_line
    if geometry and np.ptp(distances := np.abs(geometry.offset) * 1.0):
        width = distances.max() / OFFSET_CLASSES
        by_offset = means(np.rint(distances / width).astype(int))
        filled = np.flatnonzero(np.isfinite(by_offset))
        x = Scale(caption("Offset", sources.length_unit), 0, 1.02 * distances.max())
        curve = Curve("", width * filled, by_offset[filled], "plain")
        charts.append(Chart("The fall by offset", x, Scale.around(label, by_offset), [curve]))
    return charts or [along_line("The fall along the line", label, falls)]


def of_picks(sources: Sources) -> list[Chart]:
    """Heave, cable depth and Q."""
    charts, time = [], sources.before.axis(1)
    if sources.heave is not None and sources.heave.any():
        scale, unit = (1e3, "ms") if time.is_time and time.second == 1 else (1, time.unit[:20])
        charts.append(along_line("The heave that was removed", caption("Heave", unit), scale * sources.heave))
    for picks, name, unit in ((sources.cable, "Cable depth", sources.cable_unit), (sources.q, "Q", "")):
        if picks is not None and picks.any() and len(picks) > 1:
            charts.append(along_line(name, caption(name, unit), np.where(picks > 0, picks, np.nan)))
    return charts


def of_velocities(stacks: Stacks, sources: Sources) -> Chart:
    time, velocities = sources.before.axis(1), stacks.velocities
    unit = f"{sources.length_unit}/{time.unit[:20]}" if sources.length_unit and time.unit else ""
    y = Scale.around(caption("Velocity", unit), velocities)
    return Chart("The stacking velocity", Scale.of(time, "Time"), y, [Curve("", time.values, velocities, "plain")])
