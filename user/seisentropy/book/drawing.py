"""What the chapters' figures.py share."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from seisentropy.core.checks import Array
from seisentropy.plotting.look import COLOURS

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
