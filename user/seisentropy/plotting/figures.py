"""The figures of sfmeplot: images, wiggles, graphs and spectra.

`read_panels` chooses gathers from the inputs, and `draw` lays them out. A `style` holds the options that Mmeplot.py
declares. matplotlib is slow to load, so it is imported only when all the options have been checked.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import islice, zip_longest
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, BinaryIO, TypeAlias

import numpy as np

from seisentropy.core.axes import Axis
from seisentropy.core.checks import Array, InputError, require_choice, require_positive, require_range
from seisentropy.core.signals import ramp
from seisentropy.io.rsf.reader import Reader
from seisentropy.io.text import split_list, to_float

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D
from seisentropy.plotting import COLOURS, DASHES, LOOK

Style: TypeAlias = SimpleNamespace


@dataclass(frozen=True)
class Panel:
    values: Array  # traces by samples
    down: Axis  # axis 1
    across: Axis  # axis 2
    title: str = ""
    quantity: str = ""  # what the values are, with their unit
    names: Sequence[str] = ()  # of the traces
    blank: float | None = None  # samples of this value are masked


def check_style(style: Style) -> None:
    require_choice("kind", style.kind, ("image", "wiggle", "graph", "spectrum"))
    require_positive("clip", style.clip)
    require_range("min", style.min, -np.inf, np.inf if style.clip is None else style.clip)
    require_range("pclip", style.pclip, 1, 100)
    require_range("tpow", style.tpow, 0, 10)
    require_range("columns", style.columns, 1)
    require_range("width", style.width, 2, 50)
    require_range("height", style.height, 2, 50)
    require_range("dpi", style.dpi, 30, 600)
    if len(style.shade) not in (0, 2):
        raise InputError("shade= takes a start and an end, as in shade=0,63")


def caption(label: str, unit: str) -> str:
    return f"{label} ({unit})" if label and unit else label or unit


def _axis_caption(given: str | None, axis: Axis, fallback: str) -> str:
    return given or caption(axis.label or fallback, axis.unit)


def windowed(panel: Panel, low: float | None, high: float | None, number: int) -> Panel:
    """The part of a panel between two values on axis 1 or 2."""
    axis = panel.down if number == 1 else panel.across
    slack = 1e-3 * abs(axis.d)
    low = -np.inf if low is None else low - slack
    high = np.inf if high is None else high + slack
    inside = np.flatnonzero((axis.values >= low) & (axis.values <= high))
    if not len(inside):
        span = f"{axis.values.min():g} to {axis.values.max():g}"
        raise InputError(f"min{number}= and max{number}= leave nothing to draw; axis {number} runs from {span}")
    part, axis = slice(inside[0], inside[-1] + 1), replace(axis, n=len(inside), o=axis.values[inside[0]])
    if number == 1:
        return replace(panel, values=panel.values[:, part], down=axis)
    return replace(panel, values=panel.values[part], across=axis)


def spectrum_of(panel: Panel) -> Panel:
    """The mean power spectrum of the traces. Their ends are tapered, so that a cut does not fill the weak bands."""
    time = panel.down
    if time.d <= 0:
        raise InputError(f"a spectrum needs a positive d1, not {time.d:g}")
    edge = np.minimum(np.arange(time.n), np.arange(time.n)[::-1]) + 1
    tapered = panel.values * ramp(edge / max(1, 0.03 * time.n))
    two_sided = np.iscomplexobj(tapered)
    spectra = np.fft.fftshift(np.fft.fft(tapered), axes=1) if two_sided else np.fft.rfft(tapered)
    axis = time.frequencies(time.n, two_sided)
    return Panel(np.mean(np.abs(spectra) ** 2, axis=0, keepdims=True), axis, Axis(), panel.title, "Power (dB)")


# Choose the panels of a figure from RSF inputs.

MOST_GATHERS = 4  # of a single input, since more would be too narrow to read


def read_panels(inputs: list[Reader], style: Style) -> list[Panel]:
    """One gather of each input, or the first few gathers of a single input. Gathers and traces count from 1."""
    panels: list[Panel] = []
    first = (style.gather or 1) - 1
    count = MOST_GATHERS if style.gather is None and len(inputs) == 1 else 1
    for data in inputs:
        require_range("gather", style.gather, 1, data.gather_count)
        require_range("trace", style.trace, 1, data.axis(2).n)
        keys, across, outer, rows = data.keys, data.axis(2), data.axis(3), slice(None)
        if style.trace is not None:
            rows, across = slice(style.trace - 1, style.trace), replace(across, n=1, o=across.values[style.trace - 1])
        name = keys.get("title", data.name.removesuffix(".rsf") if len(inputs) > 1 else "")
        quantity = caption(keys.get("label", ""), keys.get("unit", ""))
        blank = data.header.number("blank", 0) if "blank" in keys and style.blank is None else style.blank
        for number, gather in islice(enumerate(data.gathers()), first, first + count):
            place = outer.values[number] if outer.n == data.gather_count else number + 1
            numbered = f"{outer.label or 'Gather'} {place:g} {outer.unit}".strip() if data.gather_count > 1 else ""
            title = ", ".join(filter(None, [name, numbered]))
            values = gather[rows].astype(np.result_type(gather, np.float64))
            panels.append(Panel(values, data.axis(1), across, title, quantity, split_list(keys.get("names")), blank))
    pairs = zip_longest(panels, style.titles[: len(panels)])
    return [replace(panel, title=title or panel.title) for panel, title in pairs]


def read_survey(stations: Reader | None, rays: Reader | None, gather: int | None) -> dict[str, Array]:
    """The sources, receivers and rays to draw over a model, as points x + iz, from sfmetomo's input and its paths=.

    Of several surveys, the first or the chosen one is taken.
    """

    def chosen(file: Reader) -> Array:
        return next(islice(file.gathers(), min(gather or 1, file.gather_count) - 1, None))

    survey = {}
    if stations is not None:
        table = chosen(stations)
        if table.shape[1] < 4 or np.iscomplexobj(table):
            raise InputError(f"stations={stations.name} is no table of picks: source x and z, receiver x and z")
        survey["sources"], survey["receivers"] = (np.unique(table[:, k] + 1j * table[:, k + 1]) for k in (0, 2))
    if rays is not None:
        if not np.iscomplexobj(points := chosen(rays)):
            raise InputError(f"rays={rays.name} holds no rays; give the file that sfmetomo writes for paths=")
        survey["rays"] = 1j * np.conj(points)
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

MOST_LINES = 2000  # more would take minutes to draw
MOST_RAYS = 250  # more would hide the model
_NO_DATE: dict[str, Any] = {"png": None, "pdf": {"CreationDate": None}, "svg": {"Date": None}}


def save_figure(panels: list[Panel], style: Style, stream: BinaryIO, file_format: str) -> None:
    import matplotlib

    with matplotlib.rc_context(LOOK):
        draw(panels, style).savefig(stream, format=file_format, dpi=style.dpi, metadata=_NO_DATE[file_format])


def draw(panels: list[Panel], style: Style) -> Figure:
    from matplotlib.figure import Figure

    few_traces = not style.survey and all(panel.across.n <= len(COLOURS) for panel in panels)
    kind = style.kind or ("graph" if few_traces else "image")
    if style.survey and kind != "image":
        raise InputError(f"stations= and rays= are drawn over an image, not with kind={kind}")
    is_section = kind in ("image", "wiggle")
    if is_section and (style.marks or style.shade):
        raise InputError(f"marks= and shade= are drawn on a graph or a spectrum, not with kind={kind}")
    panels = [_prepared(panel, style, kind) for panel in panels]
    if kind == "spectrum":  # in decibels from the largest power of them all, and cut off 100 dB below it
        top = max(panel.values.max() for panel in panels) or 1
        panels = [replace(panel, values=10 * np.log10(np.maximum(panel.values / top, 1e-10))) for panel in panels]
    if kind != "image" and sum(panel.across.n for panel in panels) > MOST_LINES:
        raise InputError(f"kind={kind} draws at most {MOST_LINES} traces; use kind=image")
    groups = [panels] if style.overlay and not is_section else [[panel] for panel in panels]
    side_by_side = is_section and panels[0].blank is None  # a masked refraction model is wide and shallow
    columns = min(style.columns or (len(groups) if side_by_side else 1), len(groups), 8)
    rows = -(-len(groups) // columns)
    width, height = 1.5 + 3.0 * max(columns, 1.6), 1 + 5.0 * rows
    if not side_by_side:
        width, height = (6 if is_section else 4) + 4.0 * columns, 2 + 1.8 * rows
    figure = Figure((style.width or width, style.height or height), layout="constrained")
    same_depths = is_section and len({panel.down for panel in panels}) == 1
    grid = list(figure.subplots(rows, columns, squeeze=False, sharey=same_depths or not is_section).flat)
    for unused in grid[len(groups) :]:
        unused.remove()
    frames = grid[: len(groups)]
    if is_section:
        _draw_sections(figure, frames, panels, style, kind)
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


def _prepared(panel: Panel, style: Style, kind: str) -> Panel:
    """Gained, cut to its window, and scaled."""
    panel = replace(panel, values=panel.values * np.abs(panel.down.values) ** style.tpow)
    panel = windowed(spectrum_of(panel) if kind == "spectrum" else panel, style.min1, style.max1, 1)
    size = np.abs(panel.values).max()
    if kind in ("image", "wiggle"):
        panel = windowed(panel, style.min2, style.max2, 2)
        size = np.sqrt(np.mean(np.abs(panel.values) ** 2))
    return replace(panel, values=panel.values / size) if style.normalize and size else panel


def _draw_sections(figure: Figure, frames: list[Axes], panels: list[Panel], style: Style, kind: str) -> None:
    from matplotlib import colormaps

    sections = []
    for panel in panels:
        section = np.abs(panel.values) if np.iscomplexobj(panel.values) else panel.values
        if kind == "image" and panel.blank is not None:
            section = np.ma.masked_equal(section, panel.blank)
        sections.append(section)
    values = np.concatenate([np.ma.compressed(section) for section in sections])
    values = values if len(values) else np.zeros(1)
    magnitudes = np.abs(values[values != 0])  # mutes and sparse models would pull a percentile down to zero
    clip = style.clip or (float(np.percentile(magnitudes, style.pclip)) if len(magnitudes) else 1.0)
    signed = (values.min() < 0 and style.min is None) or kind == "wiggle"
    low, high = -clip, clip
    if not signed:
        low, high = values.min() if style.min is None else style.min, style.clip or values.max()
    colours = style.color or ("gray_r" if signed else "viridis")
    if colours not in colormaps:
        raise InputError(f"color={colours} is not a matplotlib colour map; try gray, RdBu or viridis")
    for frame, panel, section in zip(frames, panels, sections, strict=True):
        (left, right), (top, bottom) = _edges(panel.across), _edges(panel.down)
        if kind == "image":
            extent = (left, right, bottom, top)
            image = frame.imshow(section.T, colours, vmin=low, vmax=high, aspect="auto", extent=extent)
        else:
            _draw_wiggles(frame, panel, np.clip(section / clip, -1.5, 1.5))
            frame.set_ylim(bottom, top)
        if style.survey:
            _draw_survey(frame, style.survey)
        if len(frames) > 1 and max(len(f"{x:g}") for x in frame.get_xticks()) > 3:  # long labels would overlap
            frame.locator_params(axis="x", nbins=4)
        frame.set_xlabel(_axis_caption(style.label2, panel.across, "Trace"))
        frame.set_ylabel(_axis_caption(style.label1, panel.down, "Axis 1"))
    if kind == "image" and (style.scalebar or not signed):
        figure.colorbar(image, ax=frames, label=style.label or panels[0].quantity or "Amplitude", aspect=35)


def _draw_survey(frame: Axes, survey: dict[str, Array]) -> None:
    (left, right), (bottom, top) = frame.get_xlim(), frame.get_ylim()
    if "rays" in survey:
        # Chosen at random, since every nth ray could be every ray of one geophone.
        rays = np.random.default_rng(0).permutation(survey["rays"])[:MOST_RAYS]
        frame.plot(rays.real.T, rays.imag.T, color="white", linewidth=0.4, alpha=0.55)
    for name, marker, colour, size in (("receivers", "v", "black", 4), ("sources", "*", COLOURS[1], 9)):
        if (points := survey.get(name)) is not None:
            x, z = (points.real - left) / (right - left), (points.imag - top) / (bottom - top)
            shown = points[np.maximum(abs(x - 0.5), abs(z - 0.5)) < 0.501]
            frame.plot(shown.real, shown.imag, marker, color=colour, ms=size, mew=0, clip_on=False, zorder=3)
    frame.set(xlim=(left, right), ylim=(bottom, top))


def _edges(axis: Axis) -> tuple[float, float]:
    step = axis.d or 1
    return axis.o - step / 2, axis.o + (axis.n - 0.5) * step


def _draw_wiggles(frame: Axes, panel: Panel, swings: Array) -> None:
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
            own = given[row] if row < len(given) else numbered
            name = ", ".join(filter(None, [panel.title if len(panels) > 1 else "", own if panel.across.n > 1 else ""]))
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
