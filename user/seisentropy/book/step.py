"""Run one function of a chapter on RSF files: step.py targets sources [script::]function [key=value ...]"""

import json
import runpy
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from seisentropy.io.whole_files import read_rsf, write_rsf


def _value(text: str) -> float | str:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text


def _draw(call: Callable[[], Any], target: str) -> None:
    import matplotlib  # slow to load, and most steps draw nothing

    from seisentropy.plotting.look import LOOK

    with matplotlib.rc_context(LOOK | {"text.parse_math": True}):
        figure = call()
        figure.savefig(target, dpi=130)
        drawn, page = figure.get_tightbbox(), figure.bbox_inches.padded(0.01)
    if not (page.contains(*drawn.min) and page.contains(*drawn.max)):
        print("figures.py: warning: a title or label is cut off at the edge; make the figure larger", file=sys.stderr)


def main(targets: str, sources: str, function: str, *words: str) -> None:
    options = {key: _value(value) for key, _, value in (word.partition("=") for word in words)}
    arrays = [read_rsf(name)[0] for name in sources.split()]
    script, _, name = function.rpartition("::")
    sys.path.insert(0, str(Path(script).parent))  # figures.py may import lab.py
    sys.dont_write_bytecode = True
    call = partial(runpy.run_path(script or "lab.py")[name], *arrays, **options)
    if targets.endswith(".png"):
        _draw(call, targets)
    elif targets.endswith(".json"):
        numbers = {name: float(f"{value:.4g}") for name, value in call().items()}
        Path(targets).write_text(json.dumps(numbers, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
    else:
        for name, (values, *axes) in zip(targets.split(), call(), strict=True):
            write_rsf(name, values, axes, datapath="./")


if __name__ == "__main__":
    main(*sys.argv[1:])
