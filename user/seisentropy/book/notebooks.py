"""What the labs' notebooks share: sliders, quick pictures, and the marking of the student's code.

Run as a program, this module opens the notebooks in JupyterLab:

    python -m seisentropy.book.notebooks <top folder> [lab] [Jupyter's options]
"""

import os
import subprocess
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import ipywidgets
import numpy as np
from matplotlib import pyplot
from numpy.typing import ArrayLike

from seisentropy.plotting import COLOURS

Range = tuple[float, float, float, float]  # the starting value, the lowest, the highest and the step


def sliders(**controls: Range | list[Any]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Run the function below whenever a slider is released. A list makes a menu."""

    def widget(control: Range | list[Any]) -> Any:
        look = {"style": {"description_width": "initial"}, "layout": {"width": "480px"}}
        if isinstance(control, list):
            return ipywidgets.Dropdown(options=control, **look)
        value, low, high, step = control
        kind = ipywidgets.IntSlider if all(isinstance(x, int) for x in control) else ipywidgets.FloatSlider
        return kind(value, min=low, max=high, step=step, continuous_update=False, readout_format=".6", **look)

    return lambda function: ipywidgets.interact(function, **{name: widget(x) for name, x in controls.items()})


def show_sections(sections: Mapping[str, ArrayLike], dt: float = 0.004, t0: float = 0.0) -> None:
    """Gathers side by side, each clipped at three times its own rms."""
    _, grid = pyplot.subplots(1, len(sections), figsize=(11, 4.5), sharey=True, squeeze=False, layout="constrained")
    for frame, (title, section) in zip(grid[0], sections.items(), strict=True):
        traces = np.atleast_2d(section)
        clip, extent = 3 * traces.std() or 1, (0.5, len(traces) + 0.5, t0 + dt * traces.shape[1], t0)
        frame.imshow(traces.T, "gray_r", vmin=-clip, vmax=clip, aspect="auto", extent=extent)
        frame.set(title=title, xlabel="Trace")
    grid[0, 0].set_ylabel("Time (s)")
    pyplot.show()


def show_models(models: Mapping[str, ArrayLike], low: float, high: float, label: str) -> None:
    """Crosswell models on one colour scale, with a source and a receiver beside each row of cells."""
    figure, grid = pyplot.subplots(1, len(models), figsize=(11, 3.6), sharey=True, squeeze=False, layout="constrained")
    for frame, (title, model) in zip(grid[0], models.items(), strict=True):
        image = frame.imshow(np.transpose(model), vmin=low, vmax=high, aspect="auto")
        columns, rows = np.shape(model)
        for x, marker, colour in ((-0.5, "*", COLOURS[1]), (columns - 0.5, "v", COLOURS[0])):
            frame.plot([x] * rows, range(rows), marker, color=colour, clip_on=False)
        frame.set(title=title, xlabel="Distance (cells)")
    grid[0, 0].set_ylabel("Depth (cells)")
    figure.colorbar(image, ax=grid, label=label, extend="both")
    pyplot.show()


def show_curves(
    x: ArrayLike, curves: Mapping[str, ArrayLike], xlabel: str = "Time (s)", overlay: bool = False, **marks: float
) -> None:
    """One curve under another, or all in one frame. Further keywords mark places on the axis, as in truth=3."""
    rows = 1 if overlay else len(curves)
    _, grid = pyplot.subplots(rows, figsize=(10, 2 + 1.1 * rows), sharex=True, squeeze=False, layout="constrained")
    for number, (name, curve) in enumerate(curves.items()):
        frame = grid[number % rows, 0]
        frame.plot(x, curve, color=COLOURS[number % len(COLOURS)], linewidth=1.1, label=name)
        frame.set_title("" if overlay else name, fontsize=10)
    for number, (name, place) in enumerate(marks.items()):
        label = f"{name.replace('_', ' ').capitalize()}: {place:.4g}"
        frame.axvline(place, color=COLOURS[3 + number % 4], linestyle="--", label=label)
    if overlay or marks:
        frame.legend()
    frame.set_xlabel(xlabel)
    pyplot.show()


class _Wrong(Exception):
    pass


@contextmanager
def marking(*hints: str) -> Iterator[None]:
    """Say whether all the `expect` lines inside hold. Errors in the student's code keep their tracebacks.

    A wrong result gets all the hints, since the first case that fails does not tell which slip was made.
    """
    try:
        yield
    except NotImplementedError as missing:
        name = traceback.extract_tb(missing.__traceback__)[-1].name  # it may be that of an earlier exercise
        print(f"Not written yet: {name}(). Replace its `raise NotImplementedError`, and run its cell and this one.")
    except _Wrong as wrong:
        print(f"Not right yet. {wrong} Things to check:", *hints, sep="\n- ")
    else:
        print("Right: your function passes every check.")


def expect(case: str, found: Any, wanted: ArrayLike, within: float = 1e-6) -> None:
    """`within` is a fraction of the largest wanted value."""
    target = np.asarray(wanted)
    if found is None:
        raise _Wrong("Your function returns nothing. Is its `return` missing?")
    if np.shape(found) != target.shape:
        raise _Wrong(f"For {case}, the result has the shape {np.shape(found)}, and should have {target.shape}.")
    if not np.all(np.abs(found - target) <= within * (np.abs(target).max() or 1)):
        got, right = (np.array2string(np.asarray(x), precision=4, threshold=8) for x in (found, target))
        raise _Wrong(f"For {case}, you get {got}, and should get {right}.")


# Opening the notebooks.


def student_copy(text: Path) -> Path:
    """The student works in an .ipynb beside the text, which is never overwritten."""
    import jupytext  # the notebooks themselves do not need it

    copy = text.with_suffix(".ipynb")
    if not copy.exists():
        notebook = jupytext.read(text)
        notebook.metadata = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
        jupytext.write(notebook, copy)
    return copy


def main(root: Path, words: list[str]) -> int:
    texts = {text.parent.name: text for text in sorted(root.glob("book/*/*_notebook.py"))}
    lab = words.pop(0) if words and not words[0].startswith("-") else "basics"
    if lab not in texts:
        sys.exit(f"run: there is no lab {lab}; choose from {', '.join(texts)}")
    copies = {name: student_copy(text) for name, text in texts.items()}
    print(f"Your work is saved in the .ipynb files under {root / 'book'}. Delete one to start it afresh.", flush=True)
    # With these folders first, the notebooks and Jupyter's terminals find the programs and scons.
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    start = f"--LabApp.default_url=/lab/tree/{copies[lab].relative_to(root).as_posix()}"
    command = [sys.executable, "-P", "-m", "jupyterlab", f"--ServerApp.root_dir={root}", start, *words]
    return subprocess.call(command) if os.name == "nt" else os.execv(sys.executable, command)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), sys.argv[2:]))
