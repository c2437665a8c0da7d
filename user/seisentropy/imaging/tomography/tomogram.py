"""Traveltime tomography by maximum entropy (Quezada and Bassrei), with Mavko's prior and weight.

`tomography` checks the picks, lays a grid over them, inverts them, and says where the rays or the grid do not suit the
model that it found. `traveltimes` is the forward problem.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.checks import Array, InputError, require_choice, require_range
from seisentropy.core.findings import NOT_CONVERGED, Finding, WithFindings
from seisentropy.core.keywords import taking_fields_of
from seisentropy.entropy.inequalities import positive_image
from seisentropy.imaging.tomography.fitting import TomographySettings
from seisentropy.imaging.tomography.grid import (
    Grid,
    filled_model,
    fitted_grid,
    is_surface_line,
    reached_cells,
    refraction_grid,
    topography,
)
from seisentropy.imaging.tomography.inversion import MOST_DENSE, Inversion
from seisentropy.imaging.tomography.picks import (
    Picks,
    checked_picks,
    in_rows,
    require_depths,
    rounding_findings,
    rows_left_out,
)
from seisentropy.imaging.tomography.rays import bent_rays, straight_paths, straight_rays

CHECKED_SOURCES = 5  # whose rays are bent, to see whether straight rays were good enough
MOST_POINTS = 2**26  # on all the paths, which then take a gigabyte

BAD_PICKS = Finding("bad_picks", "{count} bad picks were set aside, in {rows}")
NOISIER = Finding(
    "noisier_picks", "the picks cannot be fitted to their stated noise; cross-validation chose chi2={chi2:.3g}"
)
NEGATIVE = Finding("negative_velocity", "{count} cells have a negative velocity; raise cut=")
BLIND_RAYS = Finding(
    "blind_rays", "the stations lie on one surface, and straight rays see nothing below it; use rays=bent"
)
SHALLOW_GRID = Finding(
    "shallow_grid", "rays run along the bottom of the grid, which distorts the deepest velocities; raise nz="
)
RAYS_BEND = Finding(
    "rays_bend",
    "in this model bent rays would arrive {gain:.2g} sooner (rms), and the misfit is {misfit:.2g}; try rays=bent",
)


@dataclass(frozen=True, repr=False)
class Tomogram(WithFindings):
    """What `tomography` returns.

    Attributes
    ----------
    velocity : ndarray
        The model, nx by nz. It is 0 where it is masked.
    grid : Grid
        The model's cells.
    residuals : ndarray
        The picked minus the predicted times. They are 0 for unpicked traces and mistyped coordinates.
    bad : ndarray
        Which picks were set aside.
    coverage : ndarray
        The total length of the rays in each cell.
    history : ndarray
        By iteration, the misfit and the change of the model. The misfit is χ² per pick, or the mean square residual if
        the picks have no standard deviations.
    converged : bool
        Whether the iteration converged.
    findings : tuple[Finding, ...]
        What to know before trusting the result. `notes` has their sentences.
    paths : ndarray | None
        With `points`, the rays from source to receiver: picks by points, as x + iz.
    geometry : str
        The kind of survey, as given or as recognised.
    """

    velocity: Array
    grid: Grid
    residuals: Array
    bad: Array
    coverage: Array
    history: Array
    converged: bool
    findings: tuple[Finding, ...]
    paths: Array | None = None
    geometry: str = "crosshole"


def traveltimes(ends: ArrayLike, velocity: ArrayLike, grid: Grid, rays: str = "straight") -> Array:
    """Compute the traveltimes between stations through a velocity model.

    Parameters
    ----------
    ends : array_like
        Rows of source x and z, and receiver x and z.
    velocity : array_like
        On the grid. Cells of 0 mark a masked refraction result: bent rays then stay below the topography.
    grid : Grid
        The cells.
    rays : str, optional
        "straight" or "bent".

    Returns
    -------
    ndarray
        One time for each row.

    Examples
    --------
    >>> import seisentropy as se
    >>> import numpy as np
    >>> grid = se.Grid(nx=10, dx=10, ox=5, nz=10, dz=10, oz=5)
    >>> se.traveltimes([(0, 50, 100, 50)], np.full(grid.shape, 2000.0), grid).round(6)
    array([0.05])
    """
    require_choice("rays", rays, ("straight", "bent"))
    stations, given = np.asarray(ends, float), np.asarray(velocity)
    masked = bool((given == 0).any()) and is_surface_line(stations)
    model = positive_image("the velocity", filled_model(given) if masked else given, grid.shape)
    assert model is not None
    grid.require_inside(stations)
    if rays == "straight":
        return straight_rays(stations, grid) @ (1 / model).ravel()
    return bent_rays(stations, grid, 1 / model, topography(stations) if masked else None)[0] @ (1 / model).ravel()


def _is_refraction(picks: Picks, geometry: str | None) -> bool:
    require_choice("geometry", geometry, ("crosshole", "surface"))
    return is_surface_line(picks.ends) if geometry is None else geometry == "surface"


def survey_grid(picks: ArrayLike, geometry: str | None = None, force: bool = False, **given: Any) -> Grid:
    """Complete what is given of nx, dx, ox, nz, dz and oz, so that the grid holds the stations and their rays.

    The picks may be several tables of one shape, which then share the grid.
    """
    tables = [checked_picks(table) for table in (np.asarray(picks) if np.ndim(picks) == 3 else [picks])]
    survey = Picks.of(np.vstack(tables), np.hstack([rows_left_out(table, force).usable for table in tables]))
    return refraction_grid(survey, **given) if _is_refraction(survey, geometry) else fitted_grid(survey.ends, **given)


@dataclass(frozen=True)
class _Call(TomographySettings):
    picks: ArrayLike
    grid: Grid | None = None
    prior: Array | None = None
    weight: Array | None = None


@taking_fields_of(_Call)
def tomography(call: _Call) -> Tomogram:
    """Find velocity from first arrivals, between wells or along a refraction line.

    This is sfmetomo.

    Parameters
    ----------
    picks : array_like
        Rows of source x and z, receiver x and z, time, and optionally its standard deviation. A time of 0 or less
        marks a trace that was not picked.
    grid : Grid, optional
        The cells. By default they suit the stations and the number of picks.
    prior : ndarray, optional
        A velocity on the grid, to keep near.
    weight : ndarray, optional
        The confidence in the prior, on the grid.
    geometry : str, optional
        "crosshole" or "surface". By default "surface" if the stations lie along one profile.
    rays : str, optional
        "straight" or "bent". By default bent for a surface line.
    start : str, optional
        Without a prior, "profile" (a fitted v(z)) or "uniform". By default "profile" for method="newton".
    mask : bool, optional
        For a surface line, give 0 in the air and below the deepest ray.
    smooth : float, optional
        The correlation length of the image. By default one cell.
    chi2 : float, optional
        The mean square of the residuals to aim at, in standard deviations.
    points : int, optional
        Also return the ray `paths`, with so many points on each.
    entropy : str, optional
        "shannon" (-m ln m) or "burg" (ln m), of the slowness m.
    method : str, optional
        "newton", "essay" (the paper's exact fit) or "svd" (its rival there).
    lambda0 : float, optional
        For method="essay", the start of the multipliers, with lengths in cells.
    cut : float, optional
        For "svd" and "essay", drop singular values below this share of the largest.
    niter : int, optional
        The most iterations.
    tol : float, optional
        With straight rays, stop when a step changes the anomaly by this share.
    force : bool, optional
        Believe the columns and the coordinates, even where the times do not grow with distance.

    Returns
    -------
    Tomogram
        The `velocity` on its `grid`, the `residuals`, the `bad` picks and the `coverage`.

    Examples
    --------
    >>> import seisentropy as se
    >>> import numpy as np
    >>> grid = se.Grid(nx=10, dx=10, ox=5, nz=10, dz=10, oz=5)
    >>> ends = [(0, a, 100, b) for a in range(5, 100, 10) for b in range(5, 100, 10)]
    >>> times = se.traveltimes(ends, np.full(grid.shape, 2000.0), grid)
    >>> round(se.tomography(np.c_[ends, times], grid).velocity.mean())
    2000
    """
    table = checked_picks(call.picks)
    require_range("points", call.points, 2, MOST_POINTS // len(table))
    left_out = rows_left_out(table, call.force)
    picks = Picks.of(table, left_out.usable)
    grid = call.grid or survey_grid(table, call.geometry, call.force)
    grid.require_inside(picks.ends, picks.rows)
    surface = topography(picks.ends) if _is_refraction(picks, call.geometry) else None
    if not call.force:
        require_depths(picks.ends)
    prior = call.prior if surface is None or call.prior is None else filled_model(np.asarray(call.prior))
    prior, weight = positive_image("prior=", prior, grid.shape), positive_image("weight=", call.weight, grid.shape)
    if call.method != "newton" and max(len(table), grid.nx * grid.nz) > MOST_DENSE:
        raise InputError(f"this method forms dense matrices, and takes at most {MOST_DENSE} picks and cells")
    if call.method != "newton" and (weight is not None or call.smooth):
        raise InputError(f"method={call.method} takes no weight= and no smooth=")

    inversion = Inversion(picks, grid, surface, call)
    background = inversion.starting_slowness() if prior is None else 1 / prior
    fit = inversion.fit(background, weight)
    slowness = background * fit.ratio.reshape(grid.shape)

    # The result has a path and a residual for every row of the table, also for those that were left out.
    paths = straight_paths(table[:, :4], call.points or 2)
    paths[left_out.unpicked | left_out.mistyped] = complex(*picks.ends[0, :2])
    if inversion.bent and slowness.min() > 0:
        lengths, paths[picks.rows] = bent_rays(picks.ends, grid, slowness, surface, call.points or 2)
    else:
        lengths = inversion.straight
    residuals, bad = table[:, 4] * left_out.zero_offset, left_out.mistyped.copy()
    residuals[picks.rows], bad[picks.rows] = picks.times - lengths @ slowness.ravel(), fit.bad
    coverage, velocity = lengths.sum(axis=0).reshape(grid.shape), 1 / slowness
    if surface is not None and call.mask:
        velocity *= reached_cells(coverage, grid, surface)
    history = fit.history * [[1 if picks.stated else picks.deviations[0] ** 2], [1]]

    findings = rounding_findings(np.asarray(call.picks))
    if fit.bad.any():
        findings.append(in_rows(BAD_PICKS, bad & left_out.usable))
    findings += left_out.findings()
    if picks.stated and fit.cross_validated:
        findings.append(NOISIER.of(chi2=fit.history[0, -1]))
    if not fit.converged:
        findings.append(NOT_CONVERGED.of(iterations=call.niter))
    if slowness.min() <= 0:
        findings.append(NEGATIVE.of(count=np.sum(slowness <= 0)))
    findings += _ray_findings(inversion, slowness, residuals[picks.rows], coverage)
    geometry = "crosshole" if surface is None else "surface"
    asked = paths if call.points else None
    return Tomogram(velocity, grid, residuals, bad, coverage, history, fit.converged, tuple(findings), asked, geometry)


def _ray_findings(inversion: Inversion, slowness: Array, residuals: Array, coverage: Array) -> list[Finding]:
    """Where the kind of ray, or the grid, does not suit the model that was found."""
    picks, settings = inversion.picks, inversion.settings
    if inversion.surface is not None and not inversion.bent:
        return [BLIND_RAYS]
    if inversion.surface is not None and coverage[:, -1].sum() > 0.01 * coverage.sum():
        return [SHALLOW_GRID]
    if settings.rays is not None or inversion.bent or settings.method != "newton":
        return []
    sources, which = np.unique(picks.ends[:, :2], axis=0, return_inverse=True)
    rows = np.flatnonzero(np.isin(which.ravel(), np.linspace(0, len(sources) - 1, CHECKED_SOURCES).round()))
    saved = (inversion.straight[rows] - bent_rays(picks.ends[rows], inversion.grid, slowness)[0]) @ slowness.ravel()
    gain, misfit = np.sqrt(np.mean(np.maximum(saved, 0) ** 2)), np.sqrt(np.mean(residuals**2))
    if gain < max(misfit, 0.02 * picks.times.mean()):
        return []
    return [RAYS_BEND.of(gain=gain, misfit=misfit)]
