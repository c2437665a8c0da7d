"""Fill in the Fourier components of an image that were not measured, by its entropy (Mavko) or its gradient's."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.checks import Array, InputError, real_gather, require_choice, require_positive, require_range
from seisentropy.core.deferred import fft
from seisentropy.core.findings import Finding
from seisentropy.core.results import WithFindings
from seisentropy.entropy.relative import positive_image
from seisentropy.imaging.enhancement.band import Band, Problem
from seisentropy.imaging.enhancement.blocky import by_gradient
from seisentropy.imaging.enhancement.positivity import Newton, by_positivity


@dataclass(frozen=True, repr=False)
class Enhancement(WithFindings):
    """What `enhance` returns.

    Attributes
    ----------
    output : ndarray
        The enhanced image.
    misfits : ndarray
        The misfit of the measured Fourier components, by iteration.
    converged : bool
        Whether the iteration converged.
    findings : tuple[Finding, ...]
        What to know before trusting the result. `notes` has their sentences.
    """

    output: Array
    misfits: Array
    converged: bool
    findings: tuple[Finding, ...]


def crosswell_discs(shape: tuple[int, ...], kmax: float, dx: float = 1.0, dz: float = 1.0) -> Array:
    """Mark the Fourier components that two long wells measure: discs of radius kmax at kz = ±kmax.

    Parameters
    ----------
    shape : tuple[int, ...]
        The cells of the image, across and in depth.
    kmax : float
        In cycles per unit length: the highest frequency over the velocity.
    dx : float, optional
        The width of a cell.
    dz : float, optional
        The height of a cell.

    Returns
    -------
    ndarray
        True at the measured components, in the order of an FFT.

    Examples
    --------
    >>> import seisentropy as se
    >>> int(se.crosswell_discs((32, 64), kmax=1 / 10.6).sum())
    109
    """
    require_positive("kmax", kmax)
    require_positive("the step d1", abs(dz))
    require_positive("the step d2", abs(dx))
    kx, kz = fft.fftfreq(shape[0], dx)[:, None], fft.fftfreq(shape[1], dz)
    return np.hypot(kx, np.abs(kz) - kmax) <= kmax * (1 + 1e-6)


def check_options(
    entropy: str, background: float, noise: float | None, method: str, niter: int | None, tol: float, variable: str
) -> None:
    require_choice("method", method, ("newton", "essay"))
    require_choice("variable", variable, ("image", "gradient"))
    require_choice("entropy", entropy, ("shannon", "burg"))
    require_range("background", background, 0, 1)
    require_range("noise", noise, 0, 0 if method == "essay" else np.inf)
    require_range("niter", niter, 1, 100_000)
    require_positive("tol", tol)
    if (method, variable) == ("essay", "gradient"):
        raise InputError("method=essay is the paper's, which has only variable=image")


def enhance(
    image: ArrayLike,
    mask: ArrayLike,
    prior: Array | None = None,
    weight: Array | None = None,
    entropy: str = "shannon",
    background: float = 0.0,
    noise: float | None = None,
    method: str = "newton",
    niter: int | None = None,
    tol: float = 1e-06,
    variable: str = "image",
    force: bool = False,
) -> Enhancement:
    """Sharpen a band-limited image, by filling in the Fourier components that were not measured.

    This is sfmeenhance.

    Parameters
    ----------
    image : array_like
        Distance by depth.
    mask : array_like
        Nonzero at the measured components, as from `crosswell_discs`.
    prior : ndarray, optional
        A positive image to keep near.
    weight : ndarray, optional
        The positive confidence in the prior.
    entropy : str, optional
        Of the image: "shannon" is Mavko's H2 (equations 5, 8, 11), and "burg" his H1 (2, 6, 9).
    background : float, optional
        The share of the image's median that is taken out first and put back after.
    noise : float, optional
        The rms of the noise in the image. By default 0, or for the gradient what is seen outside the band.
    method : str, optional
        "newton", or "essay" for the Newton-Raphson of the paper's appendix.
    niter : int, optional
        The most iterations, by default 100. For the gradient, those of each reweighting, by default 40.
    tol : float, optional
        Stop when the measured components are off by this share.
    variable : str, optional
        "image" suits bright spots on a dark background, and "gradient" layers and bodies of either sign.
    force : bool, optional
        Keep the background, or the sharpest gradient, even if it fails to predict withheld components.

    Returns
    -------
    Enhancement
        The `output`, and the `misfits` by iteration.

    Examples
    --------
    >>> import seisentropy as se
    >>> import numpy as np
    >>> bed = np.ones((8, 1)) * (abs(np.arange(64) - 30) < 5)
    >>> mask = se.crosswell_discs(bed.shape, kmax=0.1)
    >>> blurred = np.fft.ifft2(np.fft.fft2(bed) * mask).real
    >>> bool(abs(se.enhance(blurred, mask, variable="gradient").output - bed).max() < 0.05)
    True
    """
    check_options(entropy, background, noise, method, niter, tol, variable)
    given = real_gather("the image", image)
    blurred, band = given.astype(np.float64), Band(_symmetric(mask, given.shape))
    prior, weight = positive_image("prior=", prior, given.shape), positive_image("weight=", weight, given.shape)
    if noise is None:
        noise = _white_noise(blurred, band) if variable == "gradient" else 0.0
    # Noise that lies outside the band is in plain view, and does not have to be allowed for.
    outside = np.sum((blurred - band.of(blurred)) ** 2)
    in_band = np.sqrt(max(noise**2 * blurred.size - outside, noise**2 * band.mask.sum()))
    problem = Problem(blurred, band, in_band, prior, np.ones(given.shape) if weight is None else weight / weight.mean())
    if variable == "gradient":
        found = by_gradient(problem, niter or 40, force)
    else:
        found = by_positivity(problem, Newton(entropy, method, niter or 100, tol), background, force)
    output = found.image.astype(given.dtype).reshape(np.shape(image))
    return Enhancement(output, np.array(found.misfits), found.converged, found.findings)


def _white_noise(image: Array, band: Band) -> float:
    """Its rms, from the median power outside the band, which a few strong components there do not move."""
    powers = np.abs(fft.fft2(image - image.mean())[~band.mask]) ** 2
    return float(np.sqrt(np.median(powers) / np.log(2) / image.size)) if len(powers) else 0.0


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
