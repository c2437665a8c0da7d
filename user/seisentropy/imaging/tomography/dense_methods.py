"""Quezada and Bassrei's Newton iteration on the multipliers, and the SVD that they compare it with."""

import numpy as np

from seisentropy.core.checks import Array, InputError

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
