"""Run one function of a chapter's lab.py on RSF files: step.py targets sources function [key=value ...]"""

import json
import runpy
import sys
from pathlib import Path

from seisentropy.io.rsf.arrays import read_rsf, write_rsf


def _value(text: str) -> float | str:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text


def main(targets: str, sources: str, function: str, *words: str) -> None:
    options = {key: _value(value) for key, _, value in (word.partition("=") for word in words)}
    arrays = [read_rsf(name)[0] for name in sources.split()]
    results = runpy.run_path("lab.py")[function](*arrays, **options)
    if targets.endswith(".json"):
        numbers = {name: float(f"{value:.4g}") for name, value in results.items()}
        Path(targets).write_text(json.dumps(numbers, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
        return
    for name, (values, *axes) in zip(targets.split(), results, strict=True):
        write_rsf(name, values, axes, datapath="./")


if __name__ == "__main__":
    main(*sys.argv[1:])
