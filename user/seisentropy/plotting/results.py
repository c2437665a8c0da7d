"""The `plot()` of each result: its main array beside the input, and graphs of what was estimated.

Every result's base class imports this file. It therefore imports no method, and knows a result by its class's name.
"""

import io
from dataclasses import dataclass, field
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from seisentropy.core.axes import Axis
from seisentropy.core.checks import Array, InputError, numeric_array, require_positive
from seisentropy.plotting import COLOURS, LOOK

MOST_CURVES = 4  # with more traces, a gather is an image


class NotebookFigure(Figure):
    """A notebook shows it once, whether or not pyplot has been imported."""

    def _repr_png_(self) -> bytes:
        stream = io.BytesIO()
        self.savefig(stream, format="png")
        return stream.getvalue()


@dataclass(frozen=True)
class Graph:
    x: Array
    curves: Array
    xlabel: str
    ylabel: str
    pick: float | None = None


@dataclass(frozen=True)
class View:
    sections: dict[str, Array] = field(default_factory=dict)
    graphs: tuple[Graph, ...] = ()
    is_model: bool = False  # it gets a colour scale, and not a clip about zero
    added: tuple[int, int] = (0, 0)  # samples that the sections have before the input's start and after its end


def _view(result: Any, step: float, time: str) -> View:
    def waveform(found: Any, name: str) -> Graph:
        return Graph(found.times(step), np.atleast_2d(found.samples), time, name)

    match type(result).__name__:
        case "Deconvolution":
            return View({"Deconvolved": result.output}, (waveform(result.wavelet, "Wavelet"),))
        case "Demultiple":
            return View({"Primaries": result.output, "Multiples": result.multiples})
        case "Repair":
            return View({"Repaired": result.output, "Removed": result.removed})
        case "Focus":
            pick = float(result.pick) if result.pick.ndim == 0 else None
            scan = Graph(result.trials, np.atleast_2d(result.scan), "Trial value", "Sharpness", pick)
            if not len(result.trials):
                scan = Graph(np.arange(1, len(result.pick) + 1), result.pick[None], "Trace", "Pick")
            return View({"Corrected" if result.applied else "Left as it was": result.output}, (scan,))
        case "Extension":
            spectra = result.spectrum.reshape(-1, result.spectrum.shape[-1]).mean(axis=0, keepdims=True)
            two_sided = np.iscomplexobj(result.output)
            cycles = np.linspace(-0.5 if two_sided else 0, 0.5, spectra.shape[1], endpoint=not two_sided)
            decibels = 10 * np.log10(spectra / (spectra.max() or 1) + 1e-10)
            spectrum = Graph(cycles / step, decibels, "Frequency", "Power (dB)")
            right = result.output.shape[-1] - result.perturbation.shape[-1] - result.left
            return View({"Extended": result.output}, (spectrum,), added=(result.left, right))
        case "Unmixing":
            return View({f"Channel {number}": channel for number, channel in enumerate(result.output, 1)})
        case "Interpolation":
            return View({"Interpolated": result.output})
        case "Enhancement":
            return View({"Enhanced": result.output}, is_model=True)
        case "Tomogram":
            return View({"Velocity": np.ma.masked_equal(result.velocity, 0)}, is_model=True)
        case "MarineShot":
            return View({"Recorded": result.recorded, "Primaries": result.primaries, "No ghosts": result.ghost_free})
        case "Waveform":
            return View(graphs=(waveform(result, "Amplitude"),))
        case "Measurement":
            values = result.values.reshape(-1, result.values.shape[-1] if result.values.ndim else 1)
            graph = Graph(np.arange(values.shape[1]) + 1, values, "Trace or window", "Negative entropy")
            return View({"Gradient": result.gradient}, (graph,))
        case "Layers":
            tops = np.r_[0, np.cumsum(result.thicknesses)][: len(result.velocities)]
            steps = Graph(tops.repeat(2)[1:], result.velocities.repeat(2)[None, :-1], "Depth (m)", "Velocity (m/s)")
            return View(graphs=(steps,))
        case "Statistics":
            names = np.array(["Q", "Si", "G", "H"])
            return View(graphs=(Graph(names, np.array([[getattr(result, n) for n in names]]), "Inequality", "Value"),))
    raise InputError(f"there is no figure for a {type(result).__name__}")


def figure_of(result: Any, before: ArrayLike | None, dt: float | None, t0: float) -> Figure:
    require_positive("dt", dt)
    step, time = dt or 1.0, "Time (s)" if dt else "Sample"
    view = _view(result, step, time)
    sections, t0 = view.sections, t0 - step * view.added[0]
    if before is not None:
        given = numeric_array("before", before)
        given = np.pad(given, [(0, 0)] * (given.ndim - 1) + [view.added])
        if type(result).__name__ == "Unmixing":
            sections = {f"Input {number}": channel for number, channel in enumerate(given, 1)} | sections
        else:
            sections = {"Input": given} | sections
    gathers = {name: _middle_gather(values) for name, values in sections.items()}
    as_curves = all(len(gather) <= MOST_CURVES for gather in gathers.values()) and not view.is_model
    count = len(gathers) + len(view.graphs)
    with matplotlib.rc_context(LOOK):
        figure = NotebookFigure((8, 0.5 + 2 * count) if as_curves else (1.5 + 3.2 * count, 4.8), layout="constrained")
        frames = list(figure.subplots(*((count, 1) if as_curves else (1, count)), squeeze=False).flat)
        graphs = list(view.graphs)
        if as_curves:
            graphs[:0] = [Graph(t0 + step * np.arange(x.shape[1]), x, time, name) for name, x in gathers.items()]
        else:
            _draw_images(frames, gathers, view, getattr(result, "grid", None), Axis(o=t0, d=step, label=time))
        for frame, graph in zip(frames[count - len(graphs) :], graphs, strict=True):
            _draw_graph(frame, graph)
    return figure


def _middle_gather(values: Array) -> Array:
    gather = np.atleast_2d(values.real)
    while gather.ndim > 2:
        gather = gather[len(gather) // 2]
    return gather


def _draw_images(frames: list[Axes], gathers: dict[str, Array], view: View, grid: Any, time: Axis) -> None:
    values = np.concatenate([np.ma.compressed(gather) for gather in gathers.values()])
    clip = float(np.percentile(np.abs(values[values != 0]), 98)) if values.any() else 1.0
    low, high = (values.min(), values.max()) if view.is_model and len(values) else (-clip, clip)
    ox, dx, oz, dz = (grid.ox, grid.dx, grid.oz, grid.dz) if grid else (1, 1, time.o, time.d)
    for frame, (name, gather) in zip(frames, gathers.items(), strict=False):
        extent = ox - dx / 2, ox + dx * (len(gather) - 0.5), oz + dz * (gather.shape[1] - 0.5), oz - dz / 2
        colours = "viridis" if view.is_model else "gray_r"
        image = frame.imshow(gather.T, colours, vmin=low, vmax=high, aspect="auto", extent=extent)
        frame.set(title=name, xlabel="Distance" if view.is_model else "Trace")
    frames[0].set_ylabel("Depth" if view.is_model else time.label)
    if view.is_model:
        frames[0].figure.colorbar(image, ax=frames)


def _draw_graph(frame: Axes, graph: Graph) -> None:
    few = len(graph.x) <= 12
    for number, curve in enumerate(graph.curves[:: -(-len(graph.curves) // len(COLOURS))]):
        frame.plot(graph.x, curve, "o" if few else "-", color=COLOURS[number])
    if graph.pick is not None:
        frame.axvline(graph.pick, color=COLOURS[1], ls="--")
    frame.set(xlabel=graph.xlabel, ylabel=graph.ylabel)
    frame.grid(alpha=0.25)
