"""The figures of sfmeplot: images, wiggles, graphs and spectra.

`read_panels` chooses gathers from the inputs, and `draw` lays them out. A `style` holds the options that Mmeplot.py
declares. matplotlib is slow to load, so it is imported only when all the options have been checked.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import islice, zip_longest
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from seisentropy.core.axes import Axis
from seisentropy.core.checks import Array, InputError, require_choice, require_positive, require_range
from seisentropy.io.rsf.reader import Reader
from seisentropy.io.text import split_list, to_float

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D
from seisentropy.plotting import COLOURS, DASHES, LOOK

# The panels of a figure: their data, their options and their choice from RSF inputs.

# What is drawn, and how: the data of one panel and the options of a figure.

KINDS = ("image", "wiggle", "graph", "spectrum")


@dataclass(frozen=True)
class Panel:
    values: Array  # traces by samples
    down: Axis  # axis 1
    across: Axis  # axis 2
    title: str = ""
    quantity: str = ""  # what the values are, with their unit
    names: tuple[str, ...] = ()  # of the traces
    blank: float | None = None  # samples of this value are masked


@dataclass(frozen=True)
class Survey:
    """What is drawn over a velocity model. Points are x + iz."""

    sources: Array | None = None
    receivers: Array | None = None
    rays: Array | None = None  # rays by points


@dataclass(frozen=True, kw_only=True)
class Style:
    """The parameters of sfmeplot, whose manual describes them."""

    kind: str | None = None
    title: str | None = None
    names: tuple[str, ...] = ()
    label1: str | None = None
    label2: str | None = None
    label: str | None = None
    min1: float | None = None
    max1: float | None = None
    min2: float | None = None
    max2: float | None = None
    clip: float | None = None
    min: float | None = None
    pclip: float = 98.0
    tpow: float = 0.0
    normalize: bool = False
    color: str | None = None
    scalebar: bool = False
    log: bool = False
    overlay: bool = True
    columns: int | None = None
    width: float | None = None
    height: float | None = None
    dpi: int = 130
    marks: tuple[tuple[str, float], ...] = ()  # each with its name
    shade: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        require_choice("kind", self.kind, KINDS)
        require_positive("clip", self.clip)
        require_range("min", self.min, -np.inf, np.inf if self.clip is None else self.clip)
        require_range("pclip", self.pclip, 1, 100)
        require_range("tpow", self.tpow, 0, 10)
        require_range("columns", self.columns, 1)
        require_range("width", self.width, 2, 50)
        require_range("height", self.height, 2, 50)
        require_range("dpi", self.dpi, 30, 600)
        if len(self.shade) not in (0, 2):
            raise InputError("shade= takes a start and an end, as in shade=0,63")


def caption(label: str, unit: str) -> str:
    return f"{label} ({unit})" if label and unit else label or unit


def windowed(panel: Panel, low: float | None, high: float | None, number: int) -> Panel:
    """The part of a panel between two values on axis 1 or 2."""
    axis = panel.down if number == 1 else panel.across
    slack = 1e-3 * abs(axis.d)
    low, high = -np.inf if low is None else low - slack, np.inf if high is None else high + slack
    inside = np.flatnonzero((axis.values >= low) & (axis.values <= high))
    if not len(inside):
        span = f"{axis.values.min():g} to {axis.values.max():g}"
        raise InputError(f"min{number}= and max{number}= leave nothing to draw; axis {number} runs from {span}")
    part, axis = slice(inside[0], inside[-1] + 1), replace(axis, n=len(inside), o=axis.values[inside[0]])
    if number == 1:
        return replace(panel, values=panel.values[:, part], down=axis)
    return replace(panel, values=panel.values[part], across=axis)


def gained(panel: Panel, tpow: float) -> Panel:
    return replace(panel, values=panel.values * np.abs(panel.down.values) ** tpow)


def normalized(panel: Panel, by_peak: bool) -> Panel:
    magnitudes = np.abs(panel.values)
    size = magnitudes.max() if by_peak else np.sqrt(np.mean(magnitudes**2))
    return replace(panel, values=panel.values / (size or 1))


def spectrum_of(panel: Panel) -> Panel:
    """The mean power spectrum of the traces. Their ends are tapered, so that a cut does not fill the weak bands."""
    time = panel.down
    if time.d <= 0:
        raise InputError(f"a spectrum needs a positive d1, not {time.d:g}")
    edge = np.minimum(np.arange(time.n), np.arange(time.n)[::-1]) + 1
    tapered = panel.values * np.sin(np.pi / 2 * np.minimum(edge / max(1, 0.03 * time.n), 1)) ** 2
    two_sided = np.iscomplexobj(tapered)
    spectra = np.fft.fftshift(np.fft.fft(tapered), axes=1) if two_sided else np.fft.rfft(tapered)
    axis = time.frequencies(time.n, two_sided)
    return Panel(np.mean(np.abs(spectra) ** 2, axis=0, keepdims=True), axis, Axis(), panel.title, "Power (dB)")


def in_decibels(spectra: list[Panel]) -> list[Panel]:
    """Relative to the largest power of them all, and cut off 100 dB below it."""
    top = max(panel.values.max() for panel in spectra) or 1
    return [replace(panel, values=10 * np.log10(np.maximum(panel.values / top, 1e-10))) for panel in spectra]


# Choose the panels of a figure from RSF inputs.

MOST_GATHERS = 4


def read_panels(
    inputs: list[Reader], gather: int | None, trace: int | None, titles: list[str], blank: float | None = None
) -> list[Panel]:
    """One gather of each input, or the first few gathers of a single input. Gathers and traces count from 1."""
    panels = []
    for data in inputs:
        require_range("gather", gather, 1, data.gather_count)
        require_range("trace", trace, 1, data.axis(2).n)
        first = (gather or 1) - 1
        count = MOST_GATHERS if gather is None and len(inputs) == 1 else 1
        keys, outer = data.keys, data.axis(3)
        for number, values in islice(enumerate(data.gathers()), first, first + count):
            place = outer.values[number] if outer.n == data.gather_count else number + 1
            numbered = f"{outer.label or 'Gather'} {place:g} {outer.unit}".strip() if data.gather_count > 1 else ""
            name = keys.get("title", data.name.removesuffix(".rsf") if len(inputs) > 1 else "")
            across = data.axis(2)
            if trace is not None:
                values, across = values[trace - 1 : trace], replace(across, n=1, o=across.values[trace - 1])
            panel = Panel(
                values.astype(np.result_type(values, np.float64)),
                data.axis(1),
                across,
                title=", ".join(filter(None, [name, numbered])),
                quantity=caption(keys.get("label", ""), keys.get("unit", "")),
                names=tuple(split_list(keys.get("names"))),
                blank=data.header.number("blank", 0) if "blank" in keys and blank is None else blank,
            )
            panels.append(panel)
    pairs = zip_longest(panels, titles[: len(panels)])
    return [replace(panel, title=title or panel.title) for panel, title in pairs]


def read_survey(stations: Reader | None, rays: Reader | None, gather: int | None) -> Survey:
    """From sfmetomo's input and its paths=. Of several surveys, the first or the chosen one is taken."""

    def chosen(file: Reader) -> Array:
        return next(islice(file.gathers(), min(gather or 1, file.gather_count) - 1, None))

    survey = Survey()
    if stations is not None:
        table = chosen(stations)
        if table.shape[1] < 4 or np.iscomplexobj(table):
            raise InputError(f"stations={stations.name} is no table of picks: source x and z, receiver x and z")
        survey = Survey(*(np.unique(table[:, k] + 1j * table[:, k + 1]) for k in (0, 2)))
    if rays is not None:
        if not np.iscomplexobj(points := chosen(rays)):
            raise InputError(f"rays={rays.name} holds no rays; give the file that sfmetomo writes for paths=")
        survey = replace(survey, rays=1j * np.conj(points))
    return survey


def read_marks(words: list[str], names: list[str], open_file: Callable[[str], Reader]) -> tuple[tuple[str, float], ...]:
    """Each word is a number, or names a file that holds one."""
    if len(names) > len(words):
        raise InputError(f"marknames= has {len(names)} names, and marks= only {len(words)} places")
    marks = []
    for word, name in zip_longest(words, names, fillvalue=""):
        if word.lower().endswith(".rsf"):
            file = open_file(word)
            if file.size != 1:
                raise InputError(f"{word} has {file.size} values, and a mark needs one")
            marks.append((name, float(file.read(1)[0].real)))
        else:
            marks.append((name, to_float("marks", word)))
    return tuple(marks)


# Draw panels as images, wiggles, graphs or spectra.

MOST_LINES = 2000
MOST_RAYS = 250  # more would hide the model
_NO_DATE: dict[str, Any] = {"png": None, "pdf": {"CreationDate": None}, "svg": {"Date": None}}


def save_figure(
    panels: list[Panel], style: Style, stream: BinaryIO, file_format: str, survey: Survey | None = None
) -> None:
    import matplotlib

    with matplotlib.rc_context(LOOK):
        draw(panels, style, survey).savefig(stream, format=file_format, dpi=style.dpi, metadata=_NO_DATE[file_format])


def draw(panels: list[Panel], style: Style, survey: Survey | None = None) -> Figure:
    from matplotlib.figure import Figure

    few_traces = survey is None and all(panel.across.n <= len(COLOURS) for panel in panels)
    kind = style.kind or ("graph" if few_traces else "image")
    if survey and kind != "image":
        raise InputError(f"stations= and rays= are drawn over an image, not with kind={kind}")
    is_section = kind in ("image", "wiggle")
    if is_section and (style.marks or style.shade):
        raise InputError(f"marks= and shade= are drawn on a graph or a spectrum, not with kind={kind}")
    panels = _prepared(panels, style, kind)
    if kind != "image" and sum(panel.across.n for panel in panels) > MOST_LINES:
        raise InputError(f"kind={kind} draws at most {MOST_LINES} traces; use kind=image")
    groups = [panels] if style.overlay and not is_section else [[panel] for panel in panels]
    side_by_side = is_section and panels[0].blank is None  # a masked refraction model is wide and shallow
    columns = min(style.columns or (len(groups) if side_by_side else 1), len(groups), 8)
    rows = -(-len(groups) // columns)
    width, height = 1.5 + 3.0 * max(columns, 1.6), 1 + 5.0 * rows
    if not side_by_side:
        width, height = 4 + 4.0 * columns + 2 * is_section, 2 + 1.8 * rows
    figure = Figure((style.width or width, style.height or height), layout="constrained")
    same_depths = is_section and len({panel.down for panel in panels}) == 1
    grid = list(figure.subplots(rows, columns, squeeze=False, sharey=same_depths or not is_section).flat)
    for unused in grid[len(groups) :]:
        unused.remove()
    frames = grid[: len(groups)]
    if is_section:
        _draw_sections(figure, frames, panels, style, kind)
        for frame in frames if survey else []:
            _draw_survey(frame, survey or Survey())
    else:
        for frame, group in zip(frames, groups, strict=True):
            _draw_graph(frame, group, style)
    for number, (frame, group) in enumerate(zip(frames, groups, strict=True)):
        frame.set_title(group[0].title if len(group) == 1 else "")
        if number % columns and (same_depths or not is_section):
            frame.set_ylabel("")
    if style.title:
        figure.suptitle(style.title)
    return figure


def _prepared(panels: list[Panel], style: Style, kind: str) -> list[Panel]:
    panels = [gained(panel, style.tpow) for panel in panels]
    if kind != "spectrum":
        panels = [windowed(panel, style.min1, style.max1, 1) for panel in panels]
    if kind in ("image", "wiggle"):
        panels = [windowed(panel, style.min2, style.max2, 2) for panel in panels]
    if kind == "spectrum":
        panels = [windowed(spectrum_of(panel), style.min1, style.max1, 1) for panel in panels]
    if style.normalize:
        panels = [normalized(panel, by_peak=kind in ("graph", "spectrum")) for panel in panels]
    return in_decibels(panels) if kind == "spectrum" else panels


def _axis_caption(given: str | None, axis: Axis, fallback: str) -> str:
    return given or caption(axis.label or fallback, axis.unit)


def _draw_sections(figure: Figure, frames: list[Axes], panels: list[Panel], style: Style, kind: str) -> None:
    from matplotlib import colormaps

    sections = [np.abs(p.values) if np.iscomplexobj(p.values) else p.values for p in panels]
    if kind == "image":
        sections = [
            s if p.blank is None else np.ma.masked_equal(s, p.blank) for s, p in zip(sections, panels, strict=True)
        ]
    values = np.concatenate([np.ma.compressed(section) for section in sections])
    values = values if len(values) else np.zeros(1)
    magnitudes = np.abs(values[values != 0])  # mutes and sparse models would pull a percentile down to zero
    clip = style.clip or (float(np.percentile(magnitudes, style.pclip)) if len(magnitudes) else 1.0)
    signed = (values.min() < 0 and style.min is None) or kind == "wiggle"
    low, high = (
        (-clip, clip) if signed else (values.min() if style.min is None else style.min, style.clip or values.max())
    )
    colours = style.color or ("gray_r" if signed else "viridis")
    if colours not in colormaps:
        raise InputError(f"color={colours} is not a matplotlib colour map; try gray, RdBu or viridis")
    for frame, panel, section in zip(frames, panels, sections, strict=True):
        (left, right), (top, bottom) = edges(panel.across), edges(panel.down)
        if kind == "image":
            extent = (left, right, bottom, top)
            image = frame.imshow(section.T, colours, vmin=low, vmax=high, aspect="auto", extent=extent)
        else:
            _draw_wiggles(frame, panel, np.clip(section / clip, -1.5, 1.5))
            frame.set_ylim(bottom, top)
        if len(frames) > 1 and max(len(f"{x:g}") for x in frame.get_xticks()) > 3:  # long labels would overlap
            frame.locator_params(axis="x", nbins=4)
        frame.set_xlabel(_axis_caption(style.label2, panel.across, "Trace"))
        frame.set_ylabel(_axis_caption(style.label1, panel.down, "Axis 1"))
    if kind == "image" and (style.scalebar or not signed):
        figure.colorbar(image, ax=frames, label=style.label or panels[0].quantity or "Amplitude", aspect=35)


def _draw_survey(frame: Axes, survey: Survey) -> None:
    (left, right), (bottom, top) = frame.get_xlim(), frame.get_ylim()
    if survey.rays is not None:
        # Chosen at random, since every nth ray could be every ray of one geophone.
        rays = np.random.default_rng(0).permutation(survey.rays)[:MOST_RAYS]
        frame.plot(rays.real.T, rays.imag.T, color="white", linewidth=0.4, alpha=0.55)
    for points, marker, colour, size in ((survey.receivers, "v", "black", 4), (survey.sources, "*", COLOURS[1], 9)):
        if points is not None:
            x, z = (points.real - left) / (right - left), (points.imag - top) / (bottom - top)
            shown = points[np.maximum(abs(x - 0.5), abs(z - 0.5)) < 0.501]
            frame.plot(shown.real, shown.imag, marker, color=colour, ms=size, mew=0, clip_on=False, zorder=3)
    frame.set(xlim=(left, right), ylim=(bottom, top))


def edges(axis: Axis) -> tuple[float, float]:
    step = axis.d or 1
    return axis.o - step / 2, axis.o + (axis.n - 0.5) * step


def _draw_wiggles(frame: Axes, panel: Panel, swings: Any) -> None:
    for place, swing in zip(panel.across.values, swings, strict=True):
        curve = place + swing * abs(panel.across.d or 1)
        frame.plot(curve, panel.down.values, color="black", linewidth=0.5)
        frame.fill_betweenx(panel.down.values, place, curve, where=swing > 0, interpolate=True, color="black", lw=0)


def _draw_graph(frame: Axes, panels: list[Panel], style: Style) -> None:
    from matplotlib.ticker import LogFormatter

    lines: list[Line2D] = []
    names = []
    for panel in panels:
        for row, (place, trace) in enumerate(zip(panel.across.values, panel.values, strict=True)):
            numbered = f"{panel.across.label or 'Trace'} {place:g} {panel.across.unit}".strip()
            given = style.names or panel.names
            own = (given[row] if row < len(given) else numbered) if panel.across.n > 1 else ""
            name = ", ".join(filter(None, [panel.title if len(panels) > 1 else "", own]))
            parts = {"real": trace.real, "imaginary": trace.imag} if np.iscomplexobj(trace) else {"": trace}
            for part, heights in parts.items():
                turn = len(lines) % len(COLOURS)
                marker = "o" if panel.down.n <= 12 else ""
                lines += frame.plot(panel.down.values, heights, color=COLOURS[turn], ls=DASHES[turn], marker=marker)
                names.append(f"{name} {part}".strip())
    if not 1 < len(lines) <= 2 * len(COLOURS):
        lines, names = [], []
    for number, name in enumerate(dict.fromkeys(name for name, _ in style.marks)):
        # The first kind is broad and pale, so that a pick on top of the truth leaves both in sight.
        look: Any = {"lw": 4, "alpha": 0.35} if number == 0 else {"ls": "--"}
        places = [place for own, place in style.marks if own == name]
        marks = [frame.axvline(place, color=COLOURS[(3, 1, 2, 4)[number % 4]], **look) for place in places]
        if name:
            lines.append(marks[0])
            names.append(f"{name}: " + ", ".join(f"{float(f'{place:.4g}'):g}" for place in places[:5]))
    if style.shade:
        frame.axvspan(*style.shade, color=COLOURS[6], alpha=0.2, lw=0)
    if lines:
        legend = frame.legend(lines, ["line"] * len(lines), framealpha=0.9)
        for text, name in zip(legend.get_texts(), names, strict=True):
            text.set_text(name)  # set afterwards, because a legend drops labels that start with _
    if style.log:
        frame.set_yscale("log", nonpositive="mask")
        frame.yaxis.set_major_formatter("{x:g}")  # the usual labels need mathtext, which is off
        frame.yaxis.set_minor_formatter(LogFormatter())
    if style.min2 is not None or style.max2 is not None:
        frame.set_ylim(style.min2, style.max2)
    frame.margins(x=0.01)
    frame.grid(alpha=0.25)
    frame.set_xlabel(_axis_caption(style.label1, panels[0].down, "Axis 1"))
    frame.set_ylabel(style.label or style.label2 or panels[0].quantity or "Amplitude")
