"""What the chapters' figures.py share, and the captions that the labs' texts give their figures."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from seisentropy.core.checks import Array
from seisentropy.plotting import COLOURS

BLACK, RED, BLUE, GREEN, PINK, ORANGE, SKY = COLOURS
WATER, ROCK = "#dceefa", "#eadfcd"


def frames(rows: int, columns: int, width: float = 10, height: float = 3.4, **options: Any) -> tuple[Figure, Any]:
    figure = Figure((width, height), layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


def spikes(frame: Axes, places: Array, heights: Array, colour: str = BLACK) -> None:
    frame.axhline(0, color=colour, linewidth=0.6)
    frame.vlines(places, 0, heights, color=colour, linewidth=1.6)


def ray(frame: Axes, points: list[tuple[float, float]], colour: str, label: str | None = None) -> None:
    frame.plot(*np.transpose(points), color=colour, label=label, linewidth=1.6)
    frame.annotate("", points[-1], points[-2], arrowprops={"arrowstyle": "-|>", "color": colour, "shrinkB": 3})


def sea(frame: Axes, width: float, seafloor: float, bottom: float) -> None:
    """A sketch of water over rock, with depth downwards."""
    frame.axhspan(0, seafloor, color=WATER)
    frame.axhspan(seafloor, bottom, color=ROCK)
    frame.axhline(0, color=BLUE)
    frame.set(xlim=(0, width), ylim=(bottom, -0.06 * bottom))
    frame.set_axis_off()


# What a lab's text says of its figures, for the site and for an exercise's compare.html.

# ![description](Fig/name.png), a blank line, and *Figure 3. The caption.*
FIGURE = re.compile(r"!\[([^\]]*)\]\((Fig/\S+)\)\n\n\*(Figure \d+)\.\s(.+?)\*\n", re.DOTALL)


@dataclass(frozen=True)
class Caption:
    file: str
    label: str  # as in "Figure 3"
    text: str
    description: str  # for a reader who cannot see the picture

    @classmethod
    def of(cls, match: re.Match[str]) -> "Caption":
        description, file, label, text = (" ".join(part.split()) for part in match.groups())
        return cls(file, label, text, text if description in ("", label) else description)


def captions(text: str) -> dict[str, Caption]:
    """By the figure's file, in the order of the text."""
    return {caption.file: caption for caption in map(Caption.of, FIGURE.finditer(text))}
