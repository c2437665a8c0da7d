"""The positive image of greatest entropy that agrees with the measured Fourier components (Mavko)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from seisentropy.checks import Array, InputError, real_gather, require_choice, require_positive, require_range
from seisentropy.entropy.relative import RelativeEntropy, positive_image
from seisentropy.imaging.dual import NO_POSITIVE_IMAGE, Band, appendix_newton, fft_newton

HOPELESS = 0.01  # misfit over the data's norm


@dataclass(frozen=True)
class Enhancement:
    output: Array
    misfits: Array  # of the measured components, by iteration
    converged: bool
    notes: tuple[str, ...]


def crosswell_discs(shape: tuple[int, ...], kmax: float, dx: float = 1.0, dz: float = 1.0) -> Array:
    """What two long wells measure: discs of radius kmax at kz = ±kmax, in cycles, in the order of an FFT."""
    require_positive("kmax", kmax)
    require_positive("the step d1", abs(dz))
    require_positive("the step d2", abs(dx))
    kx, kz = fft.fftfreq(shape[0], dx)[:, None], fft.fftfreq(shape[1], dz)
    return np.hypot(kx, np.abs(kz) - kmax) <= kmax * (1 + 1e-6)


def enhance(
    image: ArrayLike,
    mask: ArrayLike,
    prior: Array | None = None,
    weight: Array | None = None,
    entropy: str = "shannon",
    background: float = 0.0,
    noise: float = 0.0,
    method: str = "newton",
    niter: int = 100,
    tol: float = 1e-6,
) -> Enhancement:
    """Enhance a band-limited image, given as x by depth. `mask` marks the measured components.

    entropy: shannon is Mavko's H2 (equations 5, 8, 11) and burg his H1 (2, 6, 9).
    background: the share of the image's median that is taken out first and put back after.
    noise: the rms of the noise in the image.
    """
    require_choice("method", method, ("newton", "essay"))
    require_range("background", background, 0, 1)
    require_range("noise", noise, 0, 0 if method == "essay" else np.inf)
    require_range("niter", niter, 1, 100_000)
    require_positive("tol", tol)
    given = real_gather("the image", image)
    blurred = given.astype(np.float64)
    prior, weight = positive_image("prior=", prior, given.shape), positive_image("weight=", weight, given.shape)
    band, offset = Band(_symmetric(mask, given.shape)), background * max(float(np.median(blurred)), 0)
    if prior is not None and prior.min() <= offset:
        raise InputError(
            f"prior= falls to {prior.min():g}, below the {offset:g} that background= takes out; lower that"
        )
    level = float(np.mean(blurred if prior is None else prior)) - offset
    if level <= 0 or (band.mask[0, 0] and blurred.mean() <= offset):
        raise InputError("no positive image has this mean; the input must be slowness or the like, and not its change")
    measured = band.of(blurred - offset)
    # Noise that lies outside the band is in plain view, and does not have to be allowed for.
    outside = np.sum((blurred - band.of(blurred)) ** 2)
    allowance = np.sqrt(max(noise**2 * blurred.size - outside, noise**2 * band.mask.sum())) / level
    ones = np.ones(given.shape)
    form = RelativeEntropy(
        entropy, ones if prior is None else (prior - offset) / level, ones if weight is None else weight / weight.mean()
    )
    if method == "essay":
        solution = appendix_newton(measured / level, band, form, niter, tol)
    else:
        solution = fft_newton(measured / level, band, form, allowance, niter, tol)
    if solution.misfits[-1] > HOPELESS and len(solution.misfits) >= 100:
        raise InputError(NO_POSITIVE_IMAGE)
    note = f"not converged: the measured components are off by {solution.misfits[-1]:.2g}; raise niter= or noise="
    output = np.maximum(solution.image * level + offset, np.finfo(np.float32).tiny).astype(given.dtype)
    notes = () if solution.converged else (note,)
    return Enhancement(output.reshape(np.shape(image)), np.array(solution.misfits), solution.converged, notes)


def _symmetric(mask: ArrayLike, shape: tuple[int, ...]) -> Array:
    """A real image's component at k gives that at −k. A mask that holds its centre but not its corner is centred."""
    measured = real_gather("mask=", mask) != 0
    if measured.shape != shape:
        raise InputError(f"mask= is on another grid: it must have the image's {shape[1]} by {shape[0]} cells")
    if not measured.any():
        raise InputError("mask= marks no component as measured")
    if not measured[0, 0] and measured[shape[0] // 2, shape[1] // 2]:
        measured = fft.ifftshift(measured)
    return measured | np.roll(measured[::-1, ::-1], 1, axis=(0, 1))
