"""Graphs and sections for page.html, which sets their labels as text, so that they are readable on any screen."""

import base64
import io
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from PIL import Image

from seisentropy.core.axes import Axis
from seisentropy.core.checks import Array

MOST_TICKS, MOST_POINTS = 6, 600
WIDEST, TALLEST, NARROWEST = 800, 800, 240  # pixels of a picture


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
