"""The stages of a traveltime inversion: a starting v(z), then the fit that suits the method and the rays."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from seisentropy.core.checks import Array, require_choice, require_positive, require_range
from seisentropy.entropy.relative import ENTROPIES, RelativeEntropy
from seisentropy.imaging.tomography import blurs, dense_methods
from seisentropy.imaging.tomography.bent_ray_inversion import fit_bent_rays
from seisentropy.imaging.tomography.diving_waves import diving_profile
from seisentropy.imaging.tomography.outliers import Neighbours
from seisentropy.imaging.tomography.picks_and_grid import Grid, Picks
from seisentropy.imaging.tomography.rays import straight_rays
from seisentropy.imaging.tomography.surface import Surface, station_interval
from seisentropy.imaging.tomography.target_misfit import Fit, fit_picks

if TYPE_CHECKING:
    from scipy.sparse import csr_array
    from scipy.sparse.linalg import LinearOperator
if TYPE_CHECKING:
    from seisentropy.imaging.tomography.tracing import Rays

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
        from seisentropy.imaging.tomography.tracing import trace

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
        layered, layers = replace(self, picks=picks.take(rows)), blurs.layer_blur(grid, settings.smooth)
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
            return self._straight_fit(background, blurs.local_blur(grid, settings.smooth), entropy, chi2)
        detail = np.ones(grid.shape)
        if self.surface is not None:  # the ground varies most, and is resolved best, just under the geophones
            detail = np.exp(-np.maximum(self.surface.depths_below(grid), 0) / station_interval(self.picks.ends))
        blur = blurs.two_scale_blur(grid, settings.smooth, self.picks.offsets.max(), detail)
        return self._bent_fit(background, blur, entropy, chi2)

    def _straight_fit(
        self, background: Array, blur: LinearOperator, entropy: RelativeEntropy, chi2: float | None
    ) -> Fit:
        picks, settings = self.picks, self.settings
        operator = blurs.ratio_operator(self.straight, background.ravel(), 1 / picks.deviations, blur)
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
            image = dense_methods.svd_image(matrix, data, np.ones(background.size), settings.cut)
            history, converged = np.array([[np.mean((matrix @ image - data) ** 2)], [0]]), True
        else:
            options = settings.entropy, settings.lambda0, settings.cut, settings.niter, settings.tol / 1000
            image, history, converged = dense_methods.multiplier_image(matrix, data, *options)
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
