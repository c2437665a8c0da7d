"""The stages of a traveltime inversion: a starting v(z), and then the fit that suits the method and the rays.

Start at `Inversion`. The entropy acts on a positive image, and a blur turns that image into the ratio of the slowness
to its background. The blur says what kind of anomaly is expected: local, layered, or both broad and local. Each blur is
a weighted mean, so a positive image gives a positive ratio.

Quezada and Bassrei's Newton iteration, and the SVD that they compare it with, fit the picks by dense matrices.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from seisentropy.core.checks import Array, InputError, require_choice, require_positive, require_range
from seisentropy.core.deferred import fft, ndimage, sparse_linalg
from seisentropy.imaging.relative_entropy import ENTROPIES, RelativeEntropy
from seisentropy.imaging.tomography.fitting import Fit, Neighbours, fit_bent_rays, fit_picks
from seisentropy.imaging.tomography.grid import Grid, Picks, Surface, diving_profile, station_interval
from seisentropy.imaging.tomography.rays import Rays, straight_rays, trace

if TYPE_CHECKING:
    from scipy.sparse import csr_array
    from scipy.sparse.linalg import LinearOperator


# Operators from the image that the entropy acts on to a ratio of slownesses on the grid.

BROAD, FLATTENING = 0.1, 3  # the broad scale's width over the longest ray, and over its own height
FINE_SHARE = 0.2


def _widths(grid: Grid, smooth: float | None) -> Array:
    """The standard deviations of the Gaussian, in cells."""
    lengths = np.ones(2) if smooth is None else smooth / np.array([grid.dx, grid.dz])
    return np.minimum(lengths / 2, grid.shape)


def local_blur(grid: Grid, smooth: float | None) -> LinearOperator:
    def blurred(image: Array) -> Array:
        return ndimage.gaussian_filter(image.reshape(grid.shape), _widths(grid, smooth)).ravel()

    return sparse_linalg.LinearOperator((grid.nx * grid.nz,) * 2, blurred, blurred, dtype=float)


def layer_blur(grid: Grid, smooth: float | None) -> LinearOperator:
    """From one value for each depth."""

    def blurred(profile: Array) -> Array:
        return ndimage.gaussian_filter(profile, _widths(grid, smooth)[1])

    return sparse_linalg.LinearOperator(
        (grid.nx * grid.nz, grid.nz),
        lambda profile: np.tile(blurred(profile), grid.nx),
        lambda image: blurred(image.reshape(grid.shape).sum(axis=0)),
        dtype=float,
    )


def two_scale_blur(grid: Grid, smooth: float | None, longest_ray: float, detail: Array) -> LinearOperator:
    """Broad, flat anomalies everywhere, and local ones in proportion to `detail`, from 0 to 1.

    Local ones alone would line up along the rays, and then draw the rays into channels.
    """
    local, share = local_blur(grid, smooth), FINE_SHARE * detail.ravel()
    across, down = (2 * np.sin(np.pi / 2 * np.arange(n) / n) for n in grid.shape)
    width = BROAD * longest_ray
    response = 1 / (1 + (across[:, None] * width / grid.dx) ** 2 + (down * width / FLATTENING / grid.dz) ** 2)

    def broad(image: Array) -> Array:
        return fft.idctn(fft.dctn(image.reshape(grid.shape)) * response).ravel()

    def mixed(image: Array) -> Array:
        return (1 - share) * broad(image) + share * image

    def adjoint(image: Array) -> Array:
        return broad((1 - share) * image) + share * image

    return local @ sparse_linalg.LinearOperator(local.shape, mixed, adjoint, dtype=float)


def ratio_operator(rays: csr_array, slowness: Array, weights: Array, blur: LinearOperator) -> LinearOperator:
    """From the image to weighted times, where its blur multiplies `slowness`."""
    return sparse_linalg.LinearOperator(
        (rays.shape[0], blur.shape[1]),
        lambda image: weights * (rays @ (slowness * blur.matvec(image))),
        lambda residuals: blur.rmatvec(slowness * (rays.T @ (weights * residuals))),
        dtype=float,
    )


# Quezada and Bassrei's Newton iteration on the multipliers, and the SVD that they compare it with.

MOST_SIZE = 5000  # picks or cells


def require_small(picks: int, cells: int) -> None:
    if max(picks, cells) > MOST_SIZE:
        raise InputError(f"this method forms dense matrices, and takes at most {MOST_SIZE} picks and cells")


def svd_image(matrix: Array, data: Array, start: Array, cut: float) -> Array:
    """Singular values below `cut` times the largest are left out."""
    return start + np.linalg.lstsq(matrix, data - matrix @ start, rcond=cut)[0]


def multiplier_image(
    matrix: Array, data: Array, form: str, start: float, cut: float, iterations: int, tolerance: float
) -> tuple[Array, Array, bool]:
    """Equations 7 and 16, fitted exactly by 10 to 14. Returns the image, its history and whether it converged.

    Slowness is in units of the prior, which takes the place of the paper's 1/e. Burg's multipliers
    have their sign reversed, so that one positive start serves both. A step that would
    overflow or make a slowness negative is halved.
    """
    crossed = matrix.any(axis=0)
    rays = matrix[:, crossed]

    def image_of(multipliers: Array) -> Array | None:
        sums = multipliers @ rays
        if form == "shannon":
            return np.exp(sums) if np.abs(sums).max() < 50 else None
        return 1 / sums if sums.min() > 0 else None

    multipliers, history = np.full(len(data), start), []
    image = image_of(multipliers)
    if image is None:
        raise InputError(f"lambda0={start:g} gives no finite positive image; try 0.01")
    for _ in range(iterations):
        slope = image if form == "shannon" else -image * image
        # R = G diag(slope) Gᵀ has the squares of G's singular values.
        step = np.linalg.lstsq(rays * slope @ rays.T, data - rays @ image, rcond=max(cut**2, 1e-13))[0]
        while (following := image_of(multipliers + step)) is None:
            step /= 2
        change = float(np.linalg.norm(following - image) / np.linalg.norm(following))
        multipliers, image = multipliers + step, following
        history.append((float(np.mean((rays @ image - data) ** 2)), change))
        if change < tolerance:
            break
    whole = np.ones(matrix.shape[1])
    whole[crossed] = image
    return whole, np.array(history).T, history[-1][1] < tolerance


# The stages of a traveltime inversion: a starting v(z), then the fit that suits the method and the rays.


PICKS_FOR_A_PROFILE = 3000
PAPER_TRACINGS = 12
SETTLED_RAYS = 0.05  # how far a model may be from that in which its rays were traced, over its anomaly


@dataclass(frozen=True, kw_only=True)
class TomographySettings:
    """The parameters of sfmetomo."""

    method: str = "newton"
    entropy: str = "shannon"
    rays: str | None = None
    geometry: str | None = None
    start: str | None = None
    mask: bool = True
    force: bool = False
    points: int | None = None  # on each of the `paths`, if those are wanted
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
        require_choice("start", self.start, ("profile", "uniform"))
        require_range("smooth", self.smooth, 0)
        require_range("lambda0", self.lambda0)
        require_range("cut", self.cut, 0, 1)
        require_range("niter", self.niter, 1, 100_000)
        require_positive("chi2", self.chi2)
        require_positive("tol", self.tol)


@dataclass(frozen=True)
class Inversion:
    """The image of each fit is slowness over its background."""

    picks: Picks
    grid: Grid
    surface: Surface | None
    settings: TomographySettings

    @property
    def bent(self) -> bool:
        return self.surface is not None if self.settings.rays is None else self.settings.rays == "bent"

    @cached_property
    def straight(self) -> csr_array:
        return straight_rays(self.picks.ends, self.grid)

    def trace(self, slowness: Array, points: int = 2) -> Rays:
        return trace(self.picks.ends, self.grid, slowness.reshape(self.grid.shape), self.surface, points)

    def starting_slowness(self) -> Array:
        picks, grid, settings = self.picks, self.grid, self.settings
        # The median, so that bad picks do not set the level.
        slowness = np.full(grid.shape, np.median(picks.times / picks.offsets))
        as_printed = settings.method != "newton" and self.surface is None
        if (settings.start or ("uniform" if as_printed else "profile")) == "uniform":
            return slowness
        if self.surface is not None:
            return 1 / diving_profile(picks.offsets, picks.times).velocity_at(self.surface.depths_below(grid))
        rows = np.sort(np.random.default_rng(0).permutation(len(picks.times))[:PICKS_FOR_A_PROFILE])
        layered, layers = replace(self, picks=picks.take(rows)), layer_blur(grid, settings.smooth)
        entropy = RelativeEntropy(settings.entropy, np.ones(grid.nz), np.ones(grid.nz))
        # What no v(z) explains is noise to this fit, so the stated noise is no guide.
        slowness *= layered._straight_fit(slowness, layers, entropy, None).image.reshape(grid.shape)
        if self.bent:
            slowness *= layered._bent_fit(slowness, layers, entropy, None).image.reshape(grid.shape)
        return slowness

    def fit(self, background: Array, weight: Array | None) -> Fit:
        settings, grid = self.settings, self.grid
        if settings.method != "newton":
            return self._retraced_paper_fit(background) if self.bent else self._paper_fit(self.straight, background)
        confidence = np.ones(grid.shape) if weight is None else weight
        if settings.entropy == "shannon" and not self.bent:
            # Shannon's divergence of slowness from its prior is that of their ratio from 1, weighted by the prior.
            confidence = confidence * background
        entropy = RelativeEntropy(settings.entropy, np.ones(background.size), (confidence / confidence.mean()).ravel())
        chi2 = settings.chi2 if self.picks.stated else None
        if not self.bent:
            return self._straight_fit(background, local_blur(grid, settings.smooth), entropy, chi2)
        detail = np.ones(grid.shape)
        if self.surface is not None:  # the ground varies most, and is resolved best, just under the geophones
            detail = np.exp(-np.maximum(self.surface.depths_below(grid), 0) / station_interval(self.picks.ends))
        blur = two_scale_blur(grid, settings.smooth, self.picks.offsets.max(), detail)
        return self._bent_fit(background, blur, entropy, chi2)

    def _straight_fit(
        self, background: Array, blur: LinearOperator, entropy: RelativeEntropy, chi2: float | None
    ) -> Fit:
        picks, settings = self.picks, self.settings
        operator = ratio_operator(self.straight, background.ravel(), 1 / picks.deviations, blur)
        data = picks.times / picks.deviations
        fit = fit_picks(operator, data, entropy, chi2, settings.niter, settings.tol, Neighbours(picks.ends))
        return replace(fit, image=blur @ fit.image)

    def _bent_fit(self, background: Array, blur: LinearOperator, entropy: RelativeEntropy, chi2: float | None) -> Fit:
        def rays_in(slowness: Array) -> csr_array:
            return self.trace(slowness).lengths

        return fit_bent_rays(self.picks, background.ravel(), rays_in, blur, entropy, chi2, self.settings.niter)

    def _paper_fit(self, rays: csr_array, background: Array) -> Fit:
        picks, settings = self.picks, self.settings
        unit = float(background.mean()) * np.sqrt(self.grid.dx * self.grid.dz)  # the time to cross a cell
        matrix, data = rays.toarray() * background.ravel() / unit, picks.times / unit
        if settings.method == "svd":
            image = svd_image(matrix, data, np.ones(background.size), settings.cut)
            history, converged = np.array([[np.mean((matrix @ image - data) ** 2)], [0]]), True
        else:
            options = settings.entropy, settings.lambda0, settings.cut, settings.niter, settings.tol / 1000
            image, history, converged = multiplier_image(matrix, data, *options)
        history[0] *= unit**2 / np.mean(picks.deviations**2)
        return Fit(image, np.zeros(len(data), bool), history, converged, False, 0.0)

    def _retraced_paper_fit(self, background: Array) -> Fit:
        """Rays follow the running mean of the models, which damps their swinging between two paths."""
        traced_in = np.ones(background.size)
        for tracing in range(PAPER_TRACINGS):
            fit = self._paper_fit(self.trace(background.ravel() * traced_in).lengths, background)
            change = np.linalg.norm(fit.image - traced_in)
            if fit.image.min() <= 0 or change <= SETTLED_RAYS * np.linalg.norm(fit.image - 1) + 1e-5:
                return fit
            traced_in = traced_in + (fit.image - traced_in) * 2 / (tracing + 2)
        return replace(fit, converged=False)
