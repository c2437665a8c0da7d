"""The panels of a figure: their data, their options and their choice from RSF inputs."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import islice, zip_longest

import numpy as np

from seisentropy.core.axes import Axis
from seisentropy.core.checks import Array, InputError, require_choice, require_positive, require_range
from seisentropy.io.rsf.reader import Reader
from seisentropy.io.text import split_list, to_float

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
