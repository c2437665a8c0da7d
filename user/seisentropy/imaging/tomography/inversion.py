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

from seisentropy.core.checks import Array, InputError
from seisentropy.core.deferred import fft, ndimage, sparse_linalg
from seisentropy.entropy.inequalities import RelativeEntropy
from seisentropy.imaging.tomography.fitting import Fit, Problem, TomographySettings, fit_bent_rays, fit_straight_rays
from seisentropy.imaging.tomography.grid import Grid, Surface, diving_profile, station_interval
from seisentropy.imaging.tomography.picks import Picks
from seisentropy.imaging.tomography.rays import bent_rays, straight_rays

if TYPE_CHECKING:
    from scipy.sparse import csr_array
    from scipy.sparse.linalg import LinearOperator


# Operators from the image that the entropy acts on to a ratio of slownesses on the grid.

BROAD, FLATTENING = 0.1, 3  # the broad scale's width over the longest ray, and over its own height
FINE_SHARE = 0.2  # of the local scale in the blur, where the detail is greatest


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


# Quezada and Bassrei's Newton iteration on the multipliers.

MOST_DENSE = 5000  # picks or cells, since the time grows with the cube of their number


def multiplier_fit(matrix: Array, data: Array, settings: TomographySettings) -> Fit:
    """Equations 7 and 16, fitted exactly by 10 to 14.

    Slowness is in units of the prior, which takes the place of the paper's 1/e. Burg's multipliers
    have their sign reversed, so that one positive start serves both. A step that would
    overflow or make a slowness negative is halved.
    """
    crossed, tolerance = matrix.any(axis=0), settings.tol / 1000
    rays = matrix[:, crossed]

    def image_of(multipliers: Array) -> Array | None:
        sums = multipliers @ rays
        if settings.entropy == "shannon":
            return np.exp(sums) if np.abs(sums).max() < 50 else None
        return 1 / sums if sums.min() > 0 else None

    multipliers, history = np.full(len(data), settings.lambda0), []
    image = image_of(multipliers)
    if image is None:
        raise InputError(f"lambda0={settings.lambda0:g} gives no finite positive image; try 0.01")
    for _ in range(settings.niter):
        slope = image if settings.entropy == "shannon" else -image * image
        # R = G diag(slope) Gᵀ has the squares of G's singular values.
        step = np.linalg.lstsq(rays * slope @ rays.T, data - rays @ image, rcond=max(settings.cut**2, 1e-13))[0]
        while (following := image_of(multipliers + step)) is None:
            step /= 2
        change = float(np.linalg.norm(following - image) / np.linalg.norm(following))
        multipliers, image = multipliers + step, following
        history.append((float(np.mean((rays @ image - data) ** 2)), change))
        if change < tolerance:
            break
    whole = np.ones(matrix.shape[1])
    whole[crossed] = image
    return Fit(whole, np.zeros(len(data), bool), np.transpose(history), converged=change < tolerance)


# The stages of a traveltime inversion: a starting v(z), then the fit that suits the method and the rays.


PICKS_FOR_A_PROFILE = 3000  # plenty for one velocity at each depth
PAPER_TRACINGS = 12  # the most times that the paper's methods trace bent rays
SETTLED_RAYS = 0.05  # how far a model may be from that in which its rays were traced, over its anomaly


@dataclass(frozen=True)
class Inversion:
    """One survey on its grid. It has a `surface` if it is a refraction line."""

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

    def rays_in(self, slowness: Array) -> csr_array:
        return bent_rays(self.picks.ends, self.grid, slowness, self.surface)[0]

    def starting_slowness(self) -> Array:
        picks, grid, settings = self.picks, self.grid, self.settings
        # The median, so that bad picks do not set the level.
        slowness = np.full(grid.shape, np.median(picks.times / picks.offsets))
        as_printed = settings.method != "newton" and self.surface is None
        if settings.start == "uniform" or (settings.start is None and as_printed):
            return slowness
        if self.surface is not None:
            return 1 / diving_profile(picks.offsets, picks.times).velocity_at(self.surface.depths_below(grid))
        rows = np.sort(np.random.default_rng(0).permutation(len(picks.times))[:PICKS_FOR_A_PROFILE])
        # What no v(z) explains is noise to this fit, so the stated noise is no guide.
        sample = replace(self, picks=replace(picks.take(rows), stated=False))
        entropy = RelativeEntropy(settings.entropy, np.ones(grid.nz), np.ones(grid.nz))
        layers = Problem(sample.picks, slowness, layer_blur(grid, settings.smooth), entropy)
        slowness = slowness * fit_straight_rays(layers, sample.straight, settings).ratio.reshape(grid.shape)
        if self.bent:
            ratio = fit_bent_rays(replace(layers, background=slowness), sample.rays_in, settings).ratio
            slowness = slowness * ratio.reshape(grid.shape)
        return slowness

    def fit(self, background: Array, weight: Array | None) -> Fit:
        picks, grid, settings = self.picks, self.grid, self.settings
        if settings.method != "newton":
            return self._retraced_paper_fit(background) if self.bent else self._paper_fit(self.straight, background)
        confidence = np.ones(grid.shape) if weight is None else weight
        if settings.entropy == "shannon" and not self.bent:
            # Shannon's divergence of slowness from its prior is that of their ratio from 1, weighted by the prior.
            confidence = confidence * background
        entropy = RelativeEntropy(settings.entropy, np.ones(background.size), (confidence / confidence.mean()).ravel())
        if not self.bent:
            blur = local_blur(grid, settings.smooth)
            return fit_straight_rays(Problem(picks, background, blur, entropy), self.straight, settings)
        detail = np.ones(grid.shape)
        if self.surface is not None:  # the ground varies most, and is resolved best, just under the geophones
            detail = np.exp(-np.maximum(self.surface.depths_below(grid), 0) / station_interval(picks.ends))
        blur = two_scale_blur(grid, settings.smooth, picks.offsets.max(), detail)
        return fit_bent_rays(Problem(picks, background, blur, entropy), self.rays_in, settings)

    def _paper_fit(self, rays: csr_array, background: Array) -> Fit:
        unit = float(background.mean()) * np.sqrt(self.grid.dx * self.grid.dz)  # the time to cross a cell
        matrix, data = rays.toarray() * background.ravel() / unit, self.picks.times / unit
        if self.settings.method == "svd":
            ratio = 1 + np.linalg.lstsq(matrix, data - matrix @ np.ones(background.size), rcond=self.settings.cut)[0]
            history = np.array([[np.mean((matrix @ ratio - data) ** 2)], [0]])
            fit = Fit(ratio, np.zeros(len(data), bool), history, converged=True)
        else:
            fit = multiplier_fit(matrix, data, self.settings)
        fit.history[0] *= unit**2 / np.mean(self.picks.deviations**2)
        return fit

    def _retraced_paper_fit(self, background: Array) -> Fit:
        """Rays follow the running mean of the models, which damps their swinging between two paths."""
        traced_in = np.ones(background.size)
        for tracing in range(PAPER_TRACINGS):
            fit = self._paper_fit(self.rays_in(background.ravel() * traced_in), background)
            change = np.linalg.norm(fit.ratio - traced_in)
            if fit.ratio.min() <= 0 or change <= SETTLED_RAYS * np.linalg.norm(fit.ratio - 1) + 1e-5:
                return fit
            traced_in = traced_in + (fit.ratio - traced_in) * 2 / (tracing + 2)
        return replace(fit, converged=False)
