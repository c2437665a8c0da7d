#!/usr/bin/env python3
"""Traveltime tomography by maximum entropy (Quezada and Bassrei).

Each row of the input is a pick (n1 = 5 or 6): source x, source z, receiver x, receiver z, time, and
optionally its standard deviation. Any consistent units work. The output is velocity, with depth on
axis 1. The picks are fitted to their noise, or by cross-validation if they state none. Bad picks are
set aside and reported. The grid's origins are cell centres; what is not given is fitted to the survey.

    sfmeimport file=picks.txt | sfmetomo smooth=1 | sfmeplot file=velocity.png
"""

from types import SimpleNamespace

import numpy as np

from seisentropy.imaging.survey import checked_picks, fitted_grid
from seisentropy.imaging.tomography import tomography
from seisentropy.io.rsf.header import Axis
from seisentropy.running import rsf
from seisentropy.running.side_inputs import on_grid
from seisentropy.running.tasks import prepare_process


@rsf.program
def main() -> None:
    par, use, cells = rsf.Par(), SimpleNamespace(), SimpleNamespace()
    cells.nx = par.int("nx")  # cells across; default as in prior=, or about one cell for each pick
    cells.dx = par.float("dx")  # their width
    cells.ox = par.float("ox")  # the centre of the first
    cells.nz = par.int("nz")  # cells in depth
    cells.dz = par.float("dz")  # their height
    cells.oz = par.float("oz")  # the centre of the first
    use.entropy = par.string("entropy", "shannon")  # [shannon|burg] -m ln m, or ln m, of the slowness
    use.method = par.string("method", "newton")  # [newton|essay|svd] essay is the paper's exact fit, svd its rival
    use.rays = par.string("rays", "straight")  # [straight|bent] bent needs the rays extra
    use.smooth = par.float("smooth")  # correlation length of the image; default one cell, 0 for none
    use.chi2 = par.float("chi2", 1)  # the mean square of the residuals to aim at, in standard deviations
    use.lambda0 = par.float("lambda0", 0.01)  # for essay, the multipliers' start, with lengths in cells
    use.cut = par.float("cut", 1e-8)  # [0 to 1] for svd and essay, drop singular values below this share of the largest
    use.niter = par.int("niter", 300)  # most iterations
    use.tol = par.float("tol", 0.002)  # stop when a step changes the anomaly by this share
    length_unit = par.string("unit", "")  # of the coordinates, for the header; default as the table's names give it
    time_unit = par.string("tunit", "")  # of the times, for the header; default as the table's names give it

    picks = rsf.Input()
    prior = rsf.Input("prior")  # velocity on the grid, to keep near; default the best uniform one
    weight = rsf.Input("weight")  # confidence in the prior, on the grid
    velocity = rsf.Output()
    residuals = rsf.Output("residuals")  # picked less predicted time, for each row
    coverage = rsf.Output("coverage")  # the length of all rays in each cell
    history = rsf.Output("history")  # two traces: mean square misfit and change of the image, by iteration

    prepare_process()
    length_unit = length_unit or picks.header.keys.get("pick_unit", "")
    time_unit = time_unit or picks.header.keys.get("pick_tunit", "")
    surveys = picks.whole().reshape(picks.gather_count, picks.axis(2).n, -1)
    if (model := prior or weight) and not any(value is not None for value in vars(cells).values()):
        down, across = model.axis(1), model.axis(2)
        cells = SimpleNamespace(nx=across.n, dx=across.d, ox=across.o, nz=down.n, dz=down.d, oz=down.o)
    grid = fitted_grid(checked_picks(np.vstack(list(surveys)))[:, :4], **vars(cells))
    axes = [
        Axis(grid.nz, grid.oz, grid.dz, "Depth", length_unit),
        Axis(grid.nx, grid.ox, grid.dx, "Distance", length_unit),
    ]
    images = [on_grid(file, axes) for file in (prior, weight)]
    results = [tomography(survey, grid, *images, **vars(use)) for survey in surveys]

    steps = max(result.history.shape[1] for result in results)
    for output in (velocity, coverage):
        output.set_axes([*axes, *picks.axes(3)])
    velocity.set_quantity("Velocity", f"{length_unit}/{time_unit}" if length_unit and time_unit else "")
    coverage.set_quantity("Length of rays", length_unit)
    residuals.set_axes([Axis(picks.axis(2).n, 1, 1, "Row"), *picks.axes(3)])
    residuals.set_quantity("Residual", time_unit)
    history.set_axes([Axis(steps, 1, 1, "Iteration"), Axis(2, 1, 1, "Misfit, change"), *picks.axes(3)])
    for where, result in rsf.with_warnings(results, len(results)):
        rsf.report(f"{where}mean square misfit {result.history[0, -1]:.4g} after {result.history.shape[1]} iterations")
        velocity.write(result.velocity)
        residuals.write(result.residuals)
        coverage.write(result.coverage)
        history.write(np.pad(result.history, ((0, 0), (0, steps - result.history.shape[1])), "edge"))


if __name__ == "__main__":
    main()
