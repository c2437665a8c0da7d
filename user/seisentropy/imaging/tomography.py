"""Traveltime tomography by maximum entropy (Quezada and Bassrei), with Mavko's prior and weight."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage, sparse
from scipy.sparse.linalg import LinearOperator

from seisentropy.checks import Array, InputError, require_choice, require_positive, require_range
from seisentropy.entropy.relative import ENTROPIES, RelativeEntropy, positive_image
from seisentropy.imaging import dense_methods
from seisentropy.imaging.fitting import Fit, fit_picks
from seisentropy.imaging.rays import bent_rays, straight_rays
from seisentropy.imaging.survey import Grid, checked_picks, fitted_grid, rounding_notes

MOST_TRACINGS = 12
SETTLED_RAYS = 0.05  # how far a model may be from that in which its rays were traced, over its anomaly


@dataclass(frozen=True, kw_only=True)
class TomographySettings:
    """The parameters of sfmetomo."""

    method: str = "newton"
    entropy: str = "shannon"
    rays: str = "straight"
    smooth: float | None = None
    chi2: float = 1.0
    lambda0: float = 0.01
    cut: float = 1e-8
    niter: int = 300
    tol: float = 0.002

    def __post_init__(self) -> None:
        require_choice("method", self.method, ("newton", "essay", "svd"))
        require_choice("entropy", self.entropy, ENTROPIES)
        require_choice("rays", self.rays, ("straight", "bent"))
        require_range("smooth", self.smooth, 0)
        require_range("lambda0", self.lambda0)
        require_range("cut", self.cut, 0, 1)
        require_range("niter", self.niter, 1, 100_000)
        require_positive("chi2", self.chi2)
        require_positive("tol", self.tol)


@dataclass(frozen=True)
class Tomogram:
    velocity: Array  # nx by nz
    grid: Grid
    residuals: Array  # picked less predicted times
    bad: Array  # picks that were set aside
    coverage: Array  # the length of all rays in each cell
    history: Array  # by iteration: χ²/N, or the mean square residual if no deviations are given; and the image's change
    converged: bool
    notes: tuple[str, ...]


def traveltimes(ends: ArrayLike, velocity: ArrayLike, grid: Grid, rays: str = "straight") -> Array:
    """The times between stations (rows of source x, z, receiver x, z) through a model."""
    require_choice("rays", rays, ("straight", "bent"))
    stations, model = np.asarray(ends, float), positive_image("the velocity", np.asarray(velocity), grid.shape)
    assert model is not None
    grid.require_inside(stations)
    return (bent_rays(stations, grid, 1 / model) if rays == "bent" else straight_rays(stations, grid)) @ (
        1 / model
    ).ravel()


def tomography(
    picks: ArrayLike, grid: Grid | None = None, prior: Array | None = None, weight: Array | None = None, **options: Any
) -> Tomogram:
    """Velocity from rows of source x, z, receiver x, z, time, and optionally its standard deviation.

    `prior` is a velocity and `weight` the confidence in it, both on the grid. The options are the
    parameters of sfmetomo, as listed in `TomographySettings`.
    """
    settings, table = TomographySettings(**options), checked_picks(picks)
    ends, times, stated = table[:, :4], table[:, 4], table.shape[1] == 6
    deviations = table[:, 5] if stated else np.full(len(table), times.mean())
    grid = grid or fitted_grid(ends)
    grid.require_inside(ends)
    prior, weight = positive_image("prior=", prior, grid.shape), positive_image("weight=", weight, grid.shape)
    if settings.method != "newton":
        dense_methods.require_small(len(table), grid.nx * grid.nz)
        if weight is not None or settings.smooth:
            raise InputError(f"method={settings.method} takes no weight= and no smooth=")
    bent = settings.rays == "bent"
    rays = bent_rays(ends, grid, 1 / prior) if bent and prior is not None else straight_rays(ends, grid)
    # The median, so that bad picks do not set the level.
    background = np.full(grid.shape, np.median(times / rays.sum(axis=1))) if prior is None else 1 / prior
    settled, traced_in = not bent, None
    for tracing in range(MOST_TRACINGS if bent else 1):
        fit, slowness = _invert(rays, times, deviations, background, weight, stated, grid, settings)
        if not bent or slowness.min() <= 0:
            break
        # Rays follow the running mean of the models, which damps their swinging between two paths.
        change = np.inf if traced_in is None else np.linalg.norm(slowness - traced_in)
        if settled := bool(
            change <= SETTLED_RAYS * np.linalg.norm(slowness - background) + 1e-5 * np.linalg.norm(slowness)
        ):
            break
        traced_in = slowness if traced_in is None else traced_in + (slowness - traced_in) * 2 / (tracing + 2)
        rays = bent_rays(ends, grid, traced_in)
    history = fit.history * [[1 if stated else times.mean() ** 2], [1]]
    notes = rounding_notes(np.asarray(picks)) + _notes(fit, slowness, stated, settled, settings)
    coverage, residuals = rays.sum(axis=0).reshape(grid.shape), times - rays @ slowness.ravel()
    return Tomogram(1 / slowness, grid, residuals, fit.bad, coverage, history, fit.converged and settled, notes)


def _invert(
    rays: sparse.csr_array,
    times: Array,
    deviations: Array,
    background: Array,
    weight: Array | None,
    stated: bool,
    grid: Grid,
    settings: TomographySettings,
) -> tuple[Fit, Array]:
    """The unknown is slowness over its background, before the blur that gives it a correlation length."""
    if settings.method != "newton":
        unit = float(background.mean()) * np.sqrt(grid.dx * grid.dz)  # the time to cross a cell
        matrix, data, ones = rays.toarray() * background.ravel() / unit, times / unit, np.ones(background.size)
        if settings.method == "svd":
            image = dense_methods.svd_image(matrix, data, ones, settings.cut)
            history, converged = np.array([[np.mean((matrix @ image - data) ** 2)], [0]]), True
        else:
            options = settings.entropy, settings.lambda0, settings.cut, settings.niter, settings.tol / 1000
            image, history, converged = dense_methods.multiplier_image(matrix, data, *options)
        history[0] *= unit**2 / np.mean(deviations**2)
        fit = Fit(image, np.zeros(len(times), bool), history, converged, False, 0.0)
        return fit, background * image.reshape(grid.shape)

    lengths = np.ones(2) if settings.smooth is None else settings.smooth / np.array([grid.dx, grid.dz])

    def blurred(values: Array) -> Array:
        return ndimage.gaussian_filter(values.reshape(grid.shape), np.minimum(lengths / 2, grid.shape))

    operator = LinearOperator(
        rays.shape,
        lambda image: rays @ (background * blurred(image)).ravel() / deviations,
        lambda residual: blurred(background.ravel() * (rays.T @ (residual / deviations))).ravel(),
        dtype=float,
    )
    # Shannon's divergence of slowness from its prior is that of their ratio from 1, weighted by the prior.
    confidence = (1 if weight is None else weight) * (
        background if settings.entropy == "shannon" else np.ones(grid.shape)
    )
    entropy = RelativeEntropy(settings.entropy, np.ones(background.size), (confidence / confidence.mean()).ravel())
    fit = fit_picks(
        operator, times / deviations, entropy, settings.chi2 if stated else None, settings.niter, settings.tol
    )
    return fit, background * blurred(fit.image)


def _notes(fit: Fit, slowness: Array, stated: bool, settled: bool, settings: TomographySettings) -> tuple[str, ...]:
    rows = [str(row + 1) for row in np.flatnonzero(fit.bad)]
    notes = {
        f"{len(rows)} bad picks were set aside, in rows {', '.join(rows[:30])}{', ...' * (len(rows) > 30)}": bool(rows),
        f"the picks cannot be fitted to their stated noise; cross-validation chose chi2={fit.history[0, -1]:.3g}": (
            stated and fit.cross_validated
        ),
        f"not converged after {settings.niter} iterations; raise niter= or tol=": not fit.converged,
        f"not converged: the rays still moved after {MOST_TRACINGS} tracings; smooth= steadies them": not settled,
        f"{np.sum(slowness <= 0)} cells have a negative velocity; raise cut=": slowness.min() <= 0,
    }
    return tuple(note for note, applies in notes.items() if applies)
