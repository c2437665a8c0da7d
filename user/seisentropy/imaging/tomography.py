"""Traveltime tomography by maximum entropy (Quezada and Bassrei), with Mavko's prior and weight."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.checks import Array, InputError, require_choice, require_range
from seisentropy.entropy.relative import positive_image
from seisentropy.imaging import dense_methods
from seisentropy.imaging.fitting import Fit
from seisentropy.imaging.inversion import Inversion, TomographySettings
from seisentropy.imaging.rays import bent_rays, straight_paths, straight_rays
from seisentropy.imaging.surface import filled_model, is_surface_line, reached_cells, refraction_grid, topography
from seisentropy.imaging.survey import Grid, Picks, checked_picks, fitted_grid, rounding_notes

__all__ = ["Tomogram", "TomographySettings", "survey_grid", "tomography", "traveltimes"]

CHECKED_SOURCES = 5
MOST_POINTS = 2**26


@dataclass(frozen=True)
class Tomogram:
    velocity: Array  # nx by nz; 0 where it is masked
    grid: Grid
    residuals: Array  # picked less predicted times
    bad: Array  # picks that were set aside
    coverage: Array  # the length of all rays in each cell
    history: Array  # by iteration: χ²/N, or the mean square residual if no deviations are given; and the image's change
    converged: bool
    notes: tuple[str, ...]
    paths: Array | None = None  # picks by points, as x + iz, from source to receiver; only with `points`
    geometry: str = "crosshole"


def traveltimes(ends: ArrayLike, velocity: ArrayLike, grid: Grid, rays: str = "straight") -> Array:
    """The times between stations (rows of source x, z, receiver x, z) through a model.

    A model with cells of 0 is taken for a masked refraction result: bent rays then stay below the stations' topography.
    """
    require_choice("rays", rays, ("straight", "bent"))
    stations, given = np.asarray(ends, float), np.asarray(velocity)
    masked = bool((given == 0).any()) and is_surface_line(stations)
    model = positive_image("the velocity", filled_model(given) if masked else given, grid.shape)
    assert model is not None
    grid.require_inside(stations)
    if rays == "straight":
        return straight_rays(stations, grid) @ (1 / model).ravel()
    return bent_rays(stations, grid, 1 / model, topography(stations) if masked else None) @ (1 / model).ravel()


def _is_refraction(picks: Picks, geometry: str | None) -> bool:
    require_choice("geometry", geometry, ("crosshole", "surface"))
    return is_surface_line(picks.ends) if geometry is None else geometry == "surface"


def survey_grid(picks: ArrayLike, geometry: str | None = None, **given: Any) -> Grid:
    """Complete what is given of nx, dx, ox, nz, dz and oz, so that the grid holds the stations and their rays."""
    survey = Picks.of(checked_picks(picks))
    return refraction_grid(survey, **given) if _is_refraction(survey, geometry) else fitted_grid(survey.ends, **given)


def tomography(
    picks: ArrayLike, grid: Grid | None = None, prior: Array | None = None, weight: Array | None = None, **options: Any
) -> Tomogram:
    """Velocity from rows of source x, z, receiver x, z, time, and optionally its standard deviation.

    `prior` is a velocity and `weight` the confidence in it, both on the grid. The options are the
    parameters of sfmetomo, as listed in `TomographySettings`.
    """
    settings, table = TomographySettings(**options), checked_picks(picks)
    survey, grid = Picks.of(table), grid or survey_grid(table, settings.geometry)
    grid.require_inside(table[:, :4])
    surface = topography(survey.ends) if _is_refraction(survey, settings.geometry) else None
    if surface is not None and prior is not None:
        prior = filled_model(np.asarray(prior))
    prior, weight = positive_image("prior=", prior, grid.shape), positive_image("weight=", weight, grid.shape)
    if settings.method != "newton":
        dense_methods.require_small(len(table), grid.nx * grid.nz)
        if weight is not None or settings.smooth:
            raise InputError(f"method={settings.method} takes no weight= and no smooth=")
    require_range("points", settings.points, 2, MOST_POINTS // len(table))
    points = settings.points or 2
    inversion = Inversion(survey, grid, surface, settings)
    background = inversion.starting_slowness() if prior is None else 1 / prior
    fit = inversion.fit(background, weight)
    slowness = background * fit.image.reshape(grid.shape)

    paths, residuals, bad = straight_paths(table[:, :4], points), table[:, 4].copy(), np.zeros(len(table), bool)
    if inversion.bent and slowness.min() > 0:
        traced = inversion.trace(slowness, points)
        lengths, paths[survey.rows] = traced.lengths, traced.paths
    else:
        lengths = inversion.straight
    residuals[survey.rows], bad[survey.rows] = survey.times - lengths @ slowness.ravel(), fit.bad
    coverage, velocity = lengths.sum(axis=0).reshape(grid.shape), 1 / slowness
    if surface is not None and settings.mask:
        velocity *= reached_cells(coverage, grid, surface)
    history = fit.history * [[1 if survey.stated else survey.deviations[0] ** 2], [1]]
    notes = rounding_notes(np.asarray(picks)) + _pick_notes(survey, bad) + _fit_notes(inversion, fit, slowness)
    notes += _ray_notes(inversion, slowness, residuals[survey.rows], coverage)
    geometry = "crosshole" if surface is None else "surface"
    wanted_paths = paths if settings.points else None
    return Tomogram(velocity, grid, residuals, bad, coverage, history, fit.converged, notes, wanted_paths, geometry)


def _rows(marked: Array) -> str:
    rows = [str(row + 1) for row in np.flatnonzero(marked)]
    return f"rows {', '.join(rows[:30])}{', ...' * (len(rows) > 30)}"


def _pick_notes(survey: Picks, bad: Array) -> tuple[str, ...]:
    skipped = ~np.isin(np.arange(len(bad)), survey.rows)
    notes = {
        f"{bad.sum()} bad picks were set aside, in {_rows(bad)}": bad.any(),
        f"{skipped.sum()} picks at zero offset have no ray and were left out, in {_rows(skipped)}": skipped.any(),
    }
    return tuple(note for note, applies in notes.items() if applies)


def _fit_notes(inversion: Inversion, fit: Fit, slowness: Array) -> tuple[str, ...]:
    notes = {
        f"the picks cannot be fitted to their stated noise; cross-validation chose chi2={fit.history[0, -1]:.3g}": (
            inversion.picks.stated and fit.cross_validated
        ),
        f"not converged within niter={inversion.settings.niter}; raise niter= or tol=": not fit.converged,
        f"{np.sum(slowness <= 0)} cells have a negative velocity; raise cut=": slowness.min() <= 0,
    }
    return tuple(note for note, applies in notes.items() if applies)


def _ray_notes(inversion: Inversion, slowness: Array, residuals: Array, coverage: Array) -> tuple[str, ...]:
    """Where the kind of ray, or the grid, does not suit the model that was found."""
    picks, settings = inversion.picks, inversion.settings
    if inversion.surface is not None and not inversion.bent:
        return ("the stations lie on one surface, and straight rays see nothing below it; use rays=bent",)
    if inversion.surface is not None and coverage[:, -1].sum() > 0.01 * coverage.sum():
        return ("rays run along the bottom of the grid, which distorts the deepest velocities; raise nz=",)
    if settings.rays is not None or inversion.bent or settings.method != "newton":
        return ()
    sources, which = np.unique(picks.ends[:, :2], axis=0, return_inverse=True)
    rows = np.flatnonzero(np.isin(which.ravel(), np.linspace(0, len(sources) - 1, CHECKED_SOURCES).round()))
    saved = (inversion.straight[rows] - bent_rays(picks.ends[rows], inversion.grid, slowness)) @ slowness.ravel()
    gain, misfit = np.sqrt(np.mean(np.maximum(saved, 0) ** 2)), np.sqrt(np.mean(residuals**2))
    if gain < max(misfit, 0.02 * picks.times.mean()):
        return ()
    return (
        f"in this model bent rays would arrive {gain:.2g} sooner (rms), and the misfit is {misfit:.2g}; try rays=bent",
    )
