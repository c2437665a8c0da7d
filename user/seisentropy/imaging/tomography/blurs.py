"""Operators from the image that the entropy acts on to a ratio of slownesses on the grid.

They say what kind of anomaly is expected. Each is a weighted mean, so a positive image gives a positive ratio.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft, ndimage, sparse_linalg
from seisentropy.imaging.tomography.picks_and_grid import Grid

if TYPE_CHECKING:
    from scipy.sparse import csr_array
    from scipy.sparse.linalg import LinearOperator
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
