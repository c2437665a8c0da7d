#!/usr/bin/env python3
"""Traveltime tomography by maximum entropy (Quezada and Bassrei).

Each row of the input is a pick (n1 = 5 or 6): source x, source z, receiver x, receiver z, time, and
optionally its standard deviation. z is depth, and any consistent units work. The output is velocity,
with depth on axis 1. The picks are fitted to their noise, or by cross-validation if they state none,
starting from the best v(z). Picks that disagree with neighbouring rays are set aside and reported, as
are mistyped coordinates and times of 0 or less. A table whose times do not grow with distance is
refused. The grid's origins are cell centres; what is not given is fitted to the survey.

Stations along one surface are taken for a refraction line. Its rays are bent and stay below the
topography, and the output is 0 in the air and below the deepest ray.

    sfmeimport file=line.sgt > picks.rsf
    sfmetomo < picks.rsf paths=rays.rsf > velocity.rsf
    sfmeplot < velocity.rsf stations=picks.rsf rays=rays.rsf file=velocity.png
"""

from types import SimpleNamespace

import numpy as np

from seisentropy.core.axes import Axis
from seisentropy.core.process import prepare_process
from seisentropy.imaging.tomography.tomogram import survey_grid, tomography
from seisentropy.running import rsf
from seisentropy.running.side_inputs import on_grid

POINTS_ON_A_RAY = 64


@rsf.program
def main() -> None:
    par, use, cells = rsf.Par(), SimpleNamespace(), SimpleNamespace()
    cells.nx = par.int("nx")  # number of cells across; default as in prior=, or to suit the survey
    cells.dx = par.float("dx")  # width of a cell
    cells.ox = par.float("ox")  # x at the centre of the first cell
    cells.nz = par.int("nz")  # number of cells in depth
    cells.dz = par.float("dz")  # height of a cell
    cells.oz = par.float("oz")  # z at the centre of the first cell
    use.entropy = par.string("entropy", "shannon")  # [shannon|burg] for slowness m: -m ln m, or ln m
    use.method = par.string("method", "newton")  # [newton|essay|svd] essay and svd are the two methods of the paper
    use.geometry = par.string("geometry")  # [crosshole|surface] default surface if the stations lie along one profile
    use.rays = par.string("rays")  # [straight|bent] default bent for a surface line, else straight
    use.start = par.string("start")  # [profile|uniform] starting model: a fitted v(z), or one velocity
    use.mask = par.bool("mask", True)  # [y/n] for a surface line, write 0 in the air and below the deepest ray
    use.smooth = par.float("smooth")  # correlation length of the image; default one cell, 0 for none
    use.chi2 = par.float("chi2", 1)  # target mean square of the residuals, in standard deviations
    use.lambda0 = par.float("lambda0", 0.01)  # for essay, starting value of the multipliers, with lengths in cells
    use.cut = par.float("cut", 1e-8)  # [0 to 1] for svd and essay, zero singular values under this times the largest
    use.niter = par.int("niter", 300)  # maximum number of iterations
    use.tol = par.float("tol", 0.002)  # with straight rays, stop when the anomaly changes by less than this fraction
    use.force = par.bool("force", False)  # [y/n] believe the columns and coordinates, whatever the times
    length_unit = par.string("unit", "")  # unit of the coordinates, for the header; default from the table's headings
    time_unit = par.string("tunit", "")  # unit of the times, for the header; default from the table's headings

    picks = rsf.Input()
    prior = rsf.Input("prior")  # a velocity model on the grid that the result should stay close to
    weight = rsf.Input("weight")  # confidence in the prior, on the grid
    velocity = rsf.Output()
    residuals = rsf.Output("residuals")  # picked minus predicted time, for each pick
    coverage = rsf.Output("coverage")  # total ray length in each cell
    paths = rsf.Output("paths")  # the ray of each pick, as complex points: depth + i × distance
    history = rsf.Output("history")  # the mean square misfit and the change of the image at each iteration

    prepare_process()
    length_unit = length_unit or picks.keys.get("pick_unit", "")
    time_unit = time_unit or picks.keys.get("pick_tunit", "")
    surveys = picks.whole().reshape(picks.gather_count, picks.axis(2).n, -1)
    if (model := prior or weight) and not any(value is not None for value in vars(cells).values()):
        down, across = model.axis(1), model.axis(2)
        cells = SimpleNamespace(nx=across.n, dx=across.d, ox=across.o, nz=down.n, dz=down.d, oz=down.o)
    grid = survey_grid(surveys, use.geometry, use.force, **vars(cells))
    down = Axis(grid.nz, grid.oz, grid.dz, "Depth", length_unit)
    across = Axis(grid.nx, grid.ox, grid.dx, "Distance", length_unit)
    use.prior, use.weight = (on_grid(file, [down, across]) for file in (prior, weight))
    use.points = POINTS_ON_A_RAY if paths else None
    results = [tomography(survey, grid, **vars(use)) for survey in surveys]

    count, steps = len(results), max(result.history.shape[1] for result in results)
    rows = Axis(picks.axis(2).n, 1, 1, "Row")
    for output in (velocity, coverage):
        output.set_axes([down, across, *picks.axes(3)])
    velocity.set_quantity("Velocity", f"{length_unit}/{time_unit}" if length_unit and time_unit else "")
    if use.mask and results[0].geometry == "surface":
        velocity.put("blank", 0)
    paths.set_axes([Axis(POINTS_ON_A_RAY, 1, 1, "Point"), rows, *picks.axes(3)])
    coverage.set_quantity("Length of rays", length_unit)
    residuals.set_axes([rows, *picks.axes(3)])
    residuals.set_quantity("Residual", time_unit)
    history.set_axes([Axis(steps, 1, 1, "Iteration"), Axis(2, 1, 1, "Misfit, change"), *picks.axes(3)])
    for gather, result in rsf.with_findings(results, count):
        rms, taken = np.sqrt(np.mean(result.residuals[~result.bad] ** 2)), result.history.shape[1]
        fitted = f"mean square misfit {result.history[0, -1]:.4g} after {taken} iterations"
        rsf.report(f"{result.geometry} survey; {fitted}; rms residual {rms:.3g} {time_unit}".strip(), gather, count)
        if result.paths is not None:
            paths.write(1j * np.conj(result.paths))
        velocity.write(result.velocity)
        residuals.write(result.residuals)
        coverage.write(result.coverage)
        history.write(np.pad(result.history, ((0, 0), (0, steps - taken)), "edge"))


if __name__ == "__main__":
    main()
