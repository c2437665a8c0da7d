"""The figures of the page, as graphs and sections for page.html.

The page sets their labels as text, so that they are readable on any screen.
"""

import base64
import io
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from PIL import Image

from seisentropy.core.axes import Axis
from seisentropy.core.checks import Array
from seisentropy.repairs.faults import FAULTS, NAMES
from seisentropy.report import diagnostics
from seisentropy.report.diagnostics import Stacks
from seisentropy.report.excerpts import WIDEST
from seisentropy.report.inputs import Sources, Wavelets

MOST_TICKS, MOST_POINTS = 6, 600
TALLEST, NARROWEST = 800, 240  # pixels of a picture


@dataclass(frozen=True)
class Scale:
    """From the left or the top."""

    label: str
    start: float
    end: float
    counts: bool = False  # so that a tick between whole numbers would mean nothing

    @classmethod
    def of(cls, axis: Axis, fallback: str) -> "Scale":
        """Out to the edges of the first and the last cell."""
        step = axis.d or 1
        return cls(caption(axis.label or fallback, axis.unit), axis.o - step / 2, axis.o + step * (axis.n - 0.5))

    @classmethod
    def around(cls, label: str, values: Array, downwards: bool = False) -> "Scale":
        """With room for the values and for zero."""
        low, high = float(np.nanmin(values, initial=0)), float(np.nanmax(values, initial=0))
        margin = 0.08 * (high - low) or 1
        return cls(label, low - margin, high + margin) if downwards else cls(label, high + margin, low - margin)

    def percent(self, values: Array) -> Array:
        return 100 * (np.asarray(values, float) - self.start) / ((self.end - self.start) or 1)

    @property
    def in_handy_unit(self) -> "Scale":
        """SEG-Y has seconds, even for radar."""
        size = max(abs(self.start), abs(self.end))
        for unit, handy, factor, is_better in (
            ("(s)", "(ns)", 1e9, size < 1e-4),
            ("(s)", "(ms)", 1e3, size < 0.2),
            ("(Hz)", "(MHz)", 1e-6, size > 1e6),
            ("(Hz)", "(kHz)", 1e-3, size > 2e3),
        ):
            if is_better and self.label.endswith(unit):
                return Scale(self.label.removesuffix(unit) + handy, factor * self.start, factor * self.end)
        return self

    @property
    def ticks(self) -> list[tuple[float, str]]:
        low, high = sorted((self.start, self.end))
        least = max((high - low) / MOST_TICKS, float(self.counts)) or 1
        step = next(x for x in 10 ** np.floor(np.log10(least)) * np.array([1, 2, 5, 10]) if x >= least)
        values = step * np.arange(np.ceil(low / step), np.floor(high / step) + 1) + 0.0
        return [(round(float(self.percent(x)), 2), f"{x:.9g}".replace("-", "−")) for x in values]


@dataclass(frozen=True)
class Curve:
    name: str  # for the legend
    x: Array
    y: Array
    look: str  # classes of page.html: before, after, plain, dotted, dots or band


@dataclass(frozen=True)
class Chart:
    """Of several `images`, one is shown at a time."""

    description: str
    x: Scale
    y: Scale
    curves: Sequence[Curve] = ()
    images: dict[str, str] = field(default_factory=dict)

    def path(self, curve: Curve) -> str:
        """For SVG, on a square of 1000. Of many points, the extremes are kept."""
        x, y = 10 * self.x.percent(curve.x), 10 * self.y.percent(curve.y).clip(-10, 110)
        if len(x) > 2 * MOST_POINTS:
            width = -(-len(x) // MOST_POINTS)
            groups = np.pad(np.nan_to_num(y), (0, -len(y) % width), mode="edge").reshape(-1, width)
            kept = np.unique(width * np.arange(len(groups)) + [groups.argmin(axis=1), groups.argmax(axis=1)])
            x, y = x[kept], y[kept]
        known = np.isfinite(y)
        starts = ~np.r_[False, known[:-1]] | ("dots" in curve.look)
        return "".join(
            f"M{a:.0f} {b:.0f}h0" if start else f"L{a:.0f} {b:.0f}"
            for a, b, start in zip(x[known], y[known], starts[known], strict=True)
        )


def caption(label: str, unit: str) -> str:
    return (f"{label} ({unit})" if label and unit else label or unit)[:80]


def picture(traces: Array) -> str:
    """A data URI in which 1 is black and −1 white. Sections are as large in PNG as noise is, so it is a JPEG."""
    columns = np.repeat(traces.clip(-4, 4), -(-NARROWEST // len(traces)), axis=0).T.astype(np.float32)
    size = min(columns.shape[1], WIDEST), min(columns.shape[0], TALLEST)
    greys = 127.5 - 127.5 * np.asarray(Image.fromarray(columns).resize(size, Image.Resampling.HAMMING)).clip(-1, 1)
    stream = io.BytesIO()
    Image.fromarray(greys.round().astype(np.uint8)).save(stream, "JPEG", quality=85)
    return f"data:image/jpeg;base64,{base64.b64encode(stream.getvalue()).decode()}"


# The figures of the page.

PERCENTILE, OFFSET_CLASSES, MOST_DOTS = 98, 30, 200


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
    spectra, correlations = [], []
    lags = max(2, time.n // 3)
    top = 0.0  # the input's peak, which is 0 dB for both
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


def wavelet_graphs(wavelets: Wavelets, gather: int, reach: float) -> list[Chart]:
    """No more of it is shown than lies within `reach` of time zero."""
    axis, wavelet, halves = wavelets.axis, wavelets.of_gather[gather], wavelets.halves_of_gather.get(gather)
    size, step = np.abs(wavelet).max() or 1, axis.d or 1
    wavelet, halves = wavelet / size, None if halves is None else halves / size
    phase, spread = diagnostics.phase_of(wavelet, halves, round(-axis.o / step))
    error = 0 * wavelet if halves is None else np.sqrt(np.mean((halves - wavelet) ** 2, axis=0))
    phase[np.abs(np.diff(phase, prepend=0)) > 180] = np.nan  # no line across a wrap
    whole, shown = Scale.of(axis, "Time"), np.abs(axis.values) <= reach
    times = Scale(whole.label, max(whole.start, -reach), min(whole.end, reach))
    in_time = _with_band(axis.values[shown], wavelet[shown], error[shown])
    in_phase = _with_band(np.linspace(0, 0.5 / step, len(phase)), phase, spread)
    frequencies = _frequency(axis) if axis.d else Scale("", 0, 0.5)
    return [
        Chart("The wavelet", times, Scale("Wavelet", 1.15, -1.15), in_time),
        Chart("The wavelet's phase", frequencies, Scale("Its phase (°)", 180, -180), in_phase),
    ]


def _with_band(x: Array, y: Array, error: Array) -> list[Curve]:
    """The band is a stroke up and down at each point."""
    step = 1 + len(x) // 400
    strokes = np.transpose([y - error, y + error, np.nan * y])[::step].ravel()
    band, curve = Curve("", np.repeat(x[::step], 3), strokes, "band"), Curve("", x, y, "plain")
    return [band, curve] if error.any() else [curve]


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
    looks = ("plain", "plain dots") if values.size < MOST_DOTS else ("plain",)
    curves += [Curve("", numbers, values.ravel(), look) for look in looks]
    return Chart(description, x, y or Scale.around(label, values), curves)


def of_deconvolution(sources: Sources, wavelets: Wavelets | None, levels: tuple[float, ...]) -> list[Chart]:
    """`levels` are those of trust that are marked."""
    charts, count = [], sources.before.gather_count
    if wavelets and wavelets.count > 1:
        images = {"Wavelets": picture(2 * wavelets.columns)}
        charts.append(
            Chart("The wavelet of each gather", _gathers(count), Scale.of(wavelets.axis, "Time"), images=images)
        )
    if sources.trust is not None and count > 1:
        charts.append(along_line("Trust", "", sources.trust, Scale("Trust", 1.05, -0.05), levels))
    if sources.phase_error is not None and count > 1:
        charts.append(along_line("The error of phase", "", sources.phase_error, Scale("Error of phase (°)", 95, -5)))
    return charts


def of_repair(sources: Sources, gain: Array) -> list[Chart]:
    """Where each kind of fault was mended, and the traces that had most kinds."""
    if sources.faults is None or not sources.faults.any():
        return []
    faults, (count, channels, _) = sources.faults, sources.faults.shape
    maps = {NAMES[fault].capitalize(): faults[..., i] for i, fault in enumerate(FAULTS) if faults[..., i].any()}
    images = {name: _marks(marked) for name, marked in maps.items()}
    charts = [
        Chart("The traces that were mended", _gathers(count), Scale("Channel", 0.5, channels + 0.5, True), (), images)
    ]
    if sources.recorded:
        gather = int(faults.any(axis=1).sum(axis=1).argmax())
        end = min(max(int(faults[gather].sum(axis=1).argmax()) + WIDEST // 2, WIDEST), channels)
        rows = slice(max(end - WIDEST, 0), end)
        recorded, repaired = (each.traces(rows, gather) * gain for each in (sources.recorded, sources.before))
        versions = {"Before": recorded, "After": repaired, "Removed": recorded - repaired}
        across = Axis(len(recorded), rows.start + 1, 1, "Channel")
        charts.append(sections(sources.name_of(gather), versions, across, sources.time))
    return charts


def _marks(marked: Array) -> str:
    """A picture in which every marked place shows, however many share its pixel."""
    for axis, size in enumerate(marked.shape):
        marked = np.logical_or.reduceat(marked, np.arange(2 * NARROWEST) * size // (2 * NARROWEST), axis)
    return picture(2.0 * marked - 1)


def of_demultiple(falls: Array, sources: Sources) -> list[Chart]:
    """The fall of energy along the line, and by offset."""
    known, label = np.isfinite(falls), "Fall of energy (dB)"
    if not known.any():
        return []

    def means(classes: Array) -> Array:
        counts = np.bincount(classes[known], minlength=classes.max() + 1)
        return np.bincount(classes[known], falls[known], len(counts)) / np.where(counts, counts, np.nan)

    charts, geometry = [], sources.geometry
    if len(falls) > 1:
        charts.append(along_line("The fall along the line", label, means(np.indices(falls.shape)[0])))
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
    charts, time = [], sources.time
    if sources.heave is not None and sources.heave.any():
        scale, unit = (1e3, "ms") if time.is_time and time.second == 1 else (1, time.unit[:20])
        charts.append(along_line("The heave that was removed", caption("Heave", unit), scale * sources.heave))
    for picks, name, unit in ((sources.cable, "Cable depth", sources.cable_unit), (sources.q, "Q", "")):
        if picks is not None and picks.any() and len(picks) > 1:
            charts.append(along_line(name, caption(name, unit), np.where(picks > 0, picks, np.nan)))
    return charts


def of_velocities(stacks: Stacks, sources: Sources) -> Chart:
    time, velocities = sources.time, stacks.velocities
    unit = f"{sources.length_unit}/{time.unit[:20]}" if sources.length_unit and time.unit else ""
    y = Scale.around(caption("Velocity", unit), velocities)
    return Chart("The stacking velocity", Scale.of(time, "Time"), y, [Curve("", time.values, velocities, "plain")])
