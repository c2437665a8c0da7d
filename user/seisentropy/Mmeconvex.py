#!/usr/bin/env python3
"""Convex inequalities of a positive population, and their thermodynamics (Claerbout's Essay 7).

Each trace is a population of positive values. A gap is the difference between the two sides of an
inequality: it is 0 if all the values are equal, and grows as they spread. The book's lab on convex
inequalities prints the essay's equations, which are numbered below. Axis 1 of the output holds:

    Q   quadratic gap (7.3)        G   geometric gap (7.6a)    U   energy     T   temperature
    Si  weak, intrinsic (7.7a)     H   harmonic gap (7.5)      V   volume     P   pressure
    Se  weak, extrinsic (7.7b)                                 S   entropy    C   specific heat

With sweep=, axis 1 is the parameter and axis 2 holds these. The values are the energies of cells of
volume 1 or volume=; with weight= they are densities in a total volume of 1. An infinite result, such
as G with a zero value or T with equal values, is written as the largest float, with a warning.

    sfmeconvex < power.rsf sweep=x max=2 what=Se,G,H | sfmeplot file=sweep.png
"""

from collections.abc import Iterable
from dataclasses import fields
from itertools import cycle, repeat

import numpy as np

from seisentropy.core.axes import Axis
from seisentropy.core.checks import Array, InputError, require_choice, require_range
from seisentropy.core.findings import Finding
from seisentropy.entropy.inequalities import OPERATORS, Population, Statistics, non_negative
from seisentropy.io.rsf.reader import Reader
from seisentropy.io.text import split_list
from seisentropy.running import rsf

QUANTITIES = [field.name for field in fields(Statistics)]
TOO_LARGE = Finding("too_large", "{names}: infinite, or too large for a float; written as {largest:.3g}")


@rsf.program
def main() -> None:
    par = rsf.Par()
    what = par.string("what")  # the quantities to write, comma-separated; default all
    scope = par.string("scope", "trace")  # [trace|gather|file] which values form one population
    sweep = par.string("sweep")  # [x|y|z|w] x adds to the values, y scales them, z weights the low and w the high
    low = par.float("min", 0)  # start of the sweep
    high = par.float("max", 1)  # end of the sweep
    steps = par.int("n", 51)  # [2 to 100000] number of points in the sweep
    names = split_list(what) or QUANTITIES
    for name in names:
        require_choice("what", name, QUANTITIES)
    require_choice("scope", scope, ("trace", "gather", "file"))
    require_choice("sweep", sweep, OPERATORS)
    require_range("n", steps, 2, 100_000)

    data = rsf.Input()
    weight = rsf.Input("weight")  # weight of each value, for one population or for all; scaled to a sum of 1
    volume = rsf.Input("volume")  # volume of each cell, for one population or for all
    table = rsf.Output()

    inner = {"trace": 1, "gather": 2, "file": 9}[scope]
    size = int(np.prod(data.shape[-inner:]))
    populations = non_negative(data.name, data.whole()).reshape(-1, size)
    weights, volumes = _for_each(weight, populations, zero=True), _for_each(volume, populations, zero=False)
    path = Axis(steps, low, (high - low) / (steps - 1), f"Parameter {sweep}")
    axes = [Axis(len(names), 1, 1, "Quantity"), *data.axes(inner + 1)]
    table.set_axes([path, *axes] if sweep else axes)
    table.set_quantity(", ".join(names))
    table.put("names", ",".join(names))
    largest = np.finfo(np.float32).max
    for population in map(Population.of, populations, weights, volumes):
        states = [population.moved(sweep, amount) for amount in path.values] if sweep else [population]
        values = np.array([[getattr(found, name) for name in names] for found in map(Population.statistics, states)])
        if beyond := [name for name, column in zip(names, values.T, strict=True) if np.abs(column).max() > largest]:
            rsf.note(TOO_LARGE.of(names=", ".join(beyond), largest=largest))
        rsf.report(" ".join(f"{name}={value:.7g}" for name, value in zip(names, values[0], strict=True)))
        table.write(np.clip(values.T, -largest, largest))


def _for_each(file: Reader | None, populations: Array, zero: bool) -> Iterable[Array | None]:
    if file is None:
        return repeat(None)
    size = populations.shape[1]
    if file.size not in (populations.size, size):
        raise InputError(f"{file.name} has {file.size} values and a population has {size}; they must agree")
    return cycle(non_negative(file.name, file.whole(), zero).reshape(-1, size))


if __name__ == "__main__":
    main()
