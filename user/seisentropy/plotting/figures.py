"""Draw panels as images, wiggles, graphs or spectra."""

from typing import Any, BinaryIO

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogFormatter

from seisentropy.core.axes import Axis
from seisentropy.core.checks import InputError
from seisentropy.plotting import panels as prepare
from seisentropy.plotting.look import COLOURS, DASHES, LOOK
from seisentropy.plotting.panels import Panel, Style, Survey, caption

MOST_LINES = 2000
MOST_RAYS = 250  # more would hide the model
_NO_DATE: dict[str, Any] = {"png": None, "pdf": {"CreationDate": None}, "svg": {"Date": None}}


def save_figure(
    panels: list[Panel], style: Style, stream: BinaryIO, file_format: str, survey: Survey | None = None
) -> None:
    with matplotlib.rc_context(LOOK):
        draw(panels, style, survey).savefig(stream, format=file_format, dpi=style.dpi, metadata=_NO_DATE[file_format])


def draw(panels: list[Panel], style: Style, survey: Survey | None = None) -> Figure:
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
    panels = [prepare.gained(panel, style.tpow) for panel in panels]
    if kind != "spectrum":
        panels = [prepare.windowed(panel, style.min1, style.max1, 1) for panel in panels]
    if kind in ("image", "wiggle"):
        panels = [prepare.windowed(panel, style.min2, style.max2, 2) for panel in panels]
    if kind == "spectrum":
        panels = [prepare.windowed(prepare.spectrum_of(panel), style.min1, style.max1, 1) for panel in panels]
    if style.normalize:
        panels = [prepare.normalized(panel, by_peak=kind in ("graph", "spectrum")) for panel in panels]
    return prepare.in_decibels(panels) if kind == "spectrum" else panels


def _axis_caption(given: str | None, axis: Axis, fallback: str) -> str:
    return given or caption(axis.label or fallback, axis.unit)


def _draw_sections(figure: Figure, frames: list[Axes], panels: list[Panel], style: Style, kind: str) -> None:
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
    if colours not in matplotlib.colormaps:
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
