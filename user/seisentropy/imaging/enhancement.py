"""Fill in the Fourier components of an image that were not measured. Start at `enhance`, near the end of this file.

Bright spots on a dark background are left to Mavko's method, which is in `band`. This file adds a method for layers and
bodies of either sign. Their gradient is sparse, so `by_gradient` seeks the image whose gradient has least entropy,
Σ ln(|gradient| + floor), of those that agree with the measured components. It starts from the image of least total
variation, and reweights that problem. Sharpening would invent edges in an earth that is not blocky, so the detail is
added only as far as it predicts components that were withheld.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.checks import Array, InputError, real_gather, require_choice, require_positive, require_range
from seisentropy.core.deferred import fft, ndimage, optimize
from seisentropy.core.findings import Finding
from seisentropy.entropy.inequalities import ENTROPIES, positive_image
from seisentropy.imaging.band import Band, Enhancement, Problem, by_positivity

# The image of least weighted total variation that agrees with the measured Fourier components.

RELAXATION = 1.8  # ADMM converges for any up to 2, and faster near that


def gradient(image: Array) -> Array:
    return np.array([np.roll(image, -1, axis) - image for axis in (0, 1)])


def _gradient_adjoint(field: Array) -> Array:
    return np.roll(field[0], 1, 0) + np.roll(field[1], 1, 1) - field[0] - field[1]


def slopes(field: Array) -> Array:
    """The FFT joins opposite sides of the image, and a step between them is no edge."""
    squares = field**2
    squares[0, -1] = squares[1, :, -1] = 0
    return np.sqrt(squares[0] + squares[1])


class LeastVariation:
    """Minimises the weighted sum of slopes by ADMM (Boyd and others, 2011), going on from where it last stopped.

    Slopes count from a steady trend with depth, which is fitted too.
    `measured` lies in the band and has no mean. The fit to it may be off by a norm of `allowance`.
    """

    def __init__(self, measured: Array, band: Band, allowance: float) -> None:
        rows, columns = measured.shape
        self.image = measured.astype(np.float32)
        self.edges = gradient(self.image)
        self.multipliers = np.zeros_like(self.edges)
        self.trend = np.zeros((2, 1, 1), np.float32)
        laplacian = 4 * (np.sin(np.pi * fft.fftfreq(rows))[:, None] ** 2 + np.sin(np.pi * fft.rfftfreq(columns)) ** 2)
        laplacian[0, 0] = 1
        self.inverse_laplacian = (1 / laplacian).astype(np.float32)
        self.inside = np.nonzero(band.mask[:, : laplacian.shape[1]])
        self.components, self.stiffness = fft.rfft2(measured)[self.inside], laplacian[self.inside]
        twins = np.where((self.inside[1] == 0) | (2 * self.inside[1] == columns), 1, 2)
        self.parseval, self.allowance = twins / measured.size, allowance

    def run(self, weights: Array | float, iterations: int) -> Array:
        for _ in range(iterations):
            field = RELAXATION * gradient(self.image) + (1 - RELAXATION) * self.edges + self.multipliers
            departure = field - self.trend
            self.multipliers = departure * (weights / np.maximum(slopes(departure), weights))
            self.multipliers[0, -1] = self.multipliers[1, :, -1] = 0
            self.trend[1] += 0.015 * self.multipliers[1].mean()  # a full step would oscillate
            self.edges = field - self.multipliers
            spectrum = fft.rfft2(_gradient_adjoint(self.edges - self.multipliers)) * self.inverse_laplacian
            spectrum[self.inside] = self.components + self._allowed(spectrum[self.inside] - self.components)
            self.image = fft.irfft2(spectrum, self.image.shape, overwrite_x=True)
        return self.image

    def _allowed(self, misfit: Array) -> Array | float:
        """The misfit within the allowance whose gradient is nearest that of this one."""
        if not self.allowance:
            return 0.0
        powers = self.parseval * np.abs(misfit) ** 2
        ratio = np.sqrt(powers.sum()) / self.allowance
        if ratio <= 1:
            return misfit

        def excess(pull: float) -> float:
            return float(self.allowance / np.sqrt(powers @ (self.stiffness / (self.stiffness + pull)) ** 2) - 1)

        pull = optimize.brentq(excess, 0, 8 * ratio, xtol=1e-12, rtol=1e-5)
        return misfit * self.stiffness / (self.stiffness + pull)


# The image whose gradient has least entropy, of those that agree with the measured Fourier components.

LEAST_PREDICTED = 0.1  # of the power of withheld components; an image that predicts less is not blocky
FLOOR = 0.03  # of the mean slope, which keeps the weights of flat places finite
# Broad pooling lets edges move and thin beds narrow; narrow pooling then sharpens them.
POOLINGS, REWEIGHTINGS = (1.5, 0.8), 12

NOT_BLOCKY = Finding("not_blocky", "the image is not blocky: that predicts {share:.0%} of withheld components' power")


def by_gradient(problem: Problem, force: bool) -> Enhancement:
    """Sharpen the image's departure from the prior, and blend its ever sharper forms to predict withheld components."""
    departure = problem.image if problem.prior is None else problem.image - problem.prior
    departure = departure - departure.mean()

    def changes(case: Problem) -> Array:
        measured = case.band.of(departure)
        return np.array([*_sharpenings(measured, case)]) - measured

    trial, withheld = problem.trial()
    wanted = withheld.of(departure)
    shares, predicted = _blend(np.array([withheld.of(change) for change in changes(trial)]), wanted)
    predictable = max(1 - (problem.noise**2 - trial.noise**2) / (np.sum(wanted**2) or 1), LEAST_PREDICTED)
    # Components far from the band are harder than those withheld at its edge.
    shares *= min(predicted / predictable, 1) ** 2
    findings, output = [], problem.image - departure + problem.band.of(departure)
    if predicted < LEAST_PREDICTED:
        outcome = "do not trust this result" if force else "it is left unchanged; force=y sharpens it anyway"
        findings.append(NOT_BLOCKY.of(share=predicted).so(outcome))
    if force:
        output += changes(problem)[-1]
    elif not findings:
        output += np.tensordot(shares, changes(problem), 1)
    excess = max(float(np.linalg.norm(problem.band.of(output - problem.image))) - problem.noise, 0)
    return Enhancement(output, np.array([excess / (np.linalg.norm(problem.image) or 1)]), True, tuple(findings))


def _blend(predictions: Array, wanted: Array) -> tuple[Array, float]:
    """Shares that are positive and sum to 1 at most, and how much of the wanted power they predict."""
    size = np.linalg.norm(wanted)
    if not size:
        return np.zeros(len(predictions)), 0.0
    errors = np.array([*(wanted - predictions), wanted]).reshape(-1, wanted.size) / size
    # With a last row of ones, least squares gives the best shares of unit sum, but for their scale.
    rows = np.r_[np.linalg.qr(errors.T, mode="r"), np.ones((1, len(errors)))]
    shares = optimize.nnls(rows, np.eye(len(rows))[-1])[0]
    shares /= shares.sum()
    return shares[:-1], max(float(1 - np.sum((shares @ errors) ** 2)), 0.0)


def _sharpenings(measured: Array, problem: Problem) -> Iterator[Array]:
    """That of least total variation, and then two ever sharper ones that lower Σ weight ln(pooled slope + floor)."""
    unit = float(slopes(gradient(measured)).mean()) or 1.0
    solver = LeastVariation(measured / unit, problem.band, problem.noise / unit)
    weight = problem.weight.astype(np.float32)
    image = solver.run(weight, 2 * problem.niter)
    yield image.astype(np.float64) * unit
    for pooling in POOLINGS:
        for _ in range(REWEIGHTINGS):
            pooled = ndimage.gaussian_filter(slopes(gradient(image) - solver.trend), pooling) + FLOOR
            image = solver.run(0.3 * weight * pooled.mean() / pooled, problem.niter)
        yield image.astype(np.float64) * unit


# Fill in the Fourier components of an image that were not measured, by its entropy (Mavko) or its gradient's.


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
    kx, kz = np.fft.fftfreq(shape[0], dx)[:, None], np.fft.fftfreq(shape[1], dz)
    return np.hypot(kx, np.abs(kz) - kmax) <= kmax * (1 + 1e-6)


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
    require_choice("method", method, ("newton", "essay"))
    require_choice("variable", variable, ("image", "gradient"))
    require_choice("entropy", entropy, ENTROPIES)
    require_range("background", background, 0, 1)
    require_range("noise", noise, 0, 0 if method == "essay" else np.inf)
    require_range("niter", niter, 1, 100_000)
    require_positive("tol", tol)
    if (method, variable) == ("essay", "gradient"):
        raise InputError("method=essay is the paper's, which has only variable=image")
    given = real_gather("the image", image)
    blurred, band = given.astype(np.float64), Band(_symmetric(mask, given.shape))
    prior, weight = positive_image("prior=", prior, given.shape), positive_image("weight=", weight, given.shape)
    if noise is None:
        noise = _white_noise(blurred, band) if variable == "gradient" else 0.0
    # Noise that lies outside the band is in plain view, and does not have to be allowed for.
    outside = np.sum((blurred - band.of(blurred)) ** 2)
    in_band = np.sqrt(max(noise**2 * blurred.size - outside, noise**2 * band.mask.sum()))
    weight = np.ones(given.shape) if weight is None else weight / weight.mean()
    niter = niter or (40 if variable == "gradient" else 100)
    problem = Problem(blurred, band, in_band, prior, weight, entropy, method, niter, tol)
    found = by_gradient(problem, force) if variable == "gradient" else by_positivity(problem, background, force)
    return replace(found, output=found.output.astype(given.dtype).reshape(np.shape(image)))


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
