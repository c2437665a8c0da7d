"""An image of which only a band of Fourier components was measured, and Mavko's positive image that fits them.

Of all the positive images that have the measured components, we want the one of greatest entropy relative to a prior.
That image is a known function of a field u of Lagrange multipliers, which lies inside the band, and Newton's method
finds u. `fft_newton` needs only FFTs, and `appendix_newton` forms the dense matrix of the paper's appendix. Start at
`by_positivity`.

Positivity helps only where the image comes near zero, so a background can be taken out first. Whether that was right is
tested by withholding the highest measured wavenumbers and predicting them.
"""

from dataclasses import dataclass, replace

import numpy as np

from seisentropy.core.checks import Array, InputError
from seisentropy.core.deferred import fft, linalg, sparse_linalg
from seisentropy.core.findings import Finding, WithFindings
from seisentropy.entropy.inequalities import RelativeEntropy

WITHHELD = 0.15  # share of the highest wavenumbers, in all or in depth, on which a method is tested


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
    findings: tuple[Finding, ...] = ()


@dataclass(frozen=True)
class Band:
    """The measured components, as a symmetric mask in the order of an FFT."""

    mask: Array

    def of(self, image: Array) -> Array:
        spectrum = fft.rfft2(image)
        spectrum *= self.mask[:, : spectrum.shape[1]]
        return fft.irfft2(spectrum, image.shape, overwrite_x=True)


@dataclass(frozen=True)
class Problem:
    """A blurred image, what is known of it, and those options of `enhance` that steer the iteration."""

    image: Array
    band: Band
    noise: float  # the norm of the noise in the band
    prior: Array | None
    weight: Array  # with a mean of 1
    entropy: str
    method: str
    niter: int
    tol: float

    def trial(self) -> tuple["Problem", Band]:
        """The same problem without its highest wavenumbers, and the band of those, for a method to predict."""
        mask = self.band.mask
        kx, kz = np.meshgrid(*(np.abs(fft.fftfreq(n)) for n in mask.shape), indexing="ij")
        high = np.any([k > np.quantile(k[mask], 1 - WITHHELD) for k in (np.hypot(kx, kz), kz)], axis=0)
        noise = self.noise * np.sqrt(np.sum(mask & ~high) / mask.sum())
        return replace(self, band=Band(mask & ~high), noise=noise), Band(mask & high)


# Newton's method on the multipliers of measured Fourier components: by FFTs alone, and as Mavko's appendix has it.

MOST_DENSE_COMPONENTS = 4000  # the time of a dense solve grows with the cube of their number
NO_POSITIVE_IMAGE = "no positive image has these Fourier components; raise noise=, lower kmax= or use variable=gradient"


class NoPositiveImageError(InputError):
    """It is caught where a background was only being tried."""


def fft_newton(data: Array, entropy: RelativeEntropy, allowance: float, problem: Problem) -> Enhancement:
    """Minimise the convex dual, dual(u) − u·data + allowance ‖u‖, over fields u inside the band.

    Its gradient is the misfit of the image. The last term lets that misfit keep a norm of `allowance`.
    """
    band, image = problem.band, entropy.prior
    size, misfits = float(linalg.norm(data)), list[float]()
    u = data - band.of(image)
    if linalg.norm(u) <= allowance + problem.tol * size:
        return Enhancement(image, np.zeros(1), True)

    def value_of(field: Array) -> tuple[float, Array]:
        found = entropy.image(field)
        if found is None:
            return np.inf, image
        return entropy.dual(found) - float(np.vdot(field, data)) + allowance * float(linalg.norm(field)), found

    u *= 1e-3 * image.min() / np.abs(u).max() / entropy.compliance(image).max()  # off the cusp of ‖u‖
    value, image = value_of(u)
    for _ in range(problem.niter):
        gradient = band.of(image) - data + allowance * u / linalg.norm(u)
        misfits.append(float(linalg.norm(gradient)) / size)
        if misfits[-1] < problem.tol:
            return Enhancement(image, np.array(misfits), True)
        # A field that is nowhere positive has a negative product with any positive image, so the data's must be too.
        witness = u - u.max() if band.mask[0, 0] else u
        if witness.max() <= 0 and np.vdot(witness, data) > allowance * linalg.norm(witness):
            raise NoPositiveImageError(NO_POSITIVE_IMAGE)
        step = _newton_step(gradient, entropy.compliance(image), u, band, allowance)
        for share in 0.5 ** np.arange(40):
            trial, trial_image = value_of(u + share * step)
            if trial <= value + 1e-4 * share * np.vdot(gradient, step) + 1e-14 * abs(value):
                u, value, image = u + share * step, trial, trial_image
                break
        else:
            break
    return Enhancement(image, np.array(misfits), False)


def _newton_step(gradient: Array, compliance: Array, u: Array, band: Band, allowance: float) -> Array:
    """By conjugate gradients. Dividing by the compliance inside the band nearly inverts multiplying by it."""
    length = float(linalg.norm(u))
    along, shape = u / length, (u.size, u.size)

    def curvature(flat: Array) -> Array:
        field = flat.reshape(u.shape)
        return (band.of(compliance * field) + allowance / length * (field - along * np.vdot(along, field))).ravel()

    softened = compliance + allowance / length + 0.03 * compliance.mean()

    def rough_inverse(flat: Array) -> Array:
        return band.of(flat.reshape(u.shape) / softened).ravel()

    matrix, inverse = (sparse_linalg.LinearOperator(shape, each, dtype=float) for each in (curvature, rough_inverse))
    return sparse_linalg.cg(matrix, -gradient.ravel(), rtol=0.03, maxiter=200, M=inverse)[0].reshape(u.shape)


def appendix_newton(data: Array, entropy: RelativeEntropy, problem: Problem) -> Enhancement:
    """Equations 18 to 21, with full steps from λ = 0. The matrix is the FFT of Q/W at differences of indices."""
    rows, columns = np.nonzero(problem.band.mask)
    if len(rows) > MOST_DENSE_COMPONENTS:
        raise InputError(f"method=essay takes at most {MOST_DENSE_COMPONENTS} components, and there are {len(rows)}")
    wanted, multipliers = fft.fft2(data)[rows, columns], np.zeros(data.shape, complex)
    image, misfits = entropy.prior, []
    for _ in range(problem.niter):
        error = wanted - fft.fft2(image)[rows, columns]
        misfits.append(float(linalg.norm(error) / linalg.norm(wanted)))
        if misfits[-1] < problem.tol:
            return Enhancement(image, np.array(misfits), True)
        matrix = fft.fft2(entropy.compliance(image))[np.subtract.outer(rows, rows), np.subtract.outer(columns, columns)]
        multipliers[rows, columns] += np.linalg.lstsq(matrix / data.size, error)[0]
        following = entropy.image(fft.ifft2(multipliers).real)
        if following is None:
            raise InputError("the paper's Newton-Raphson reached an image that is not positive; use the default method")
        image = following
    return Enhancement(image, np.array(misfits), False)


# The positive image of greatest entropy that agrees with the measured Fourier components (Mavko).

HOPELESS = 0.01  # misfit over the data's norm. If it lasts for 100 iterations, no positive image fits
SLIGHT = 0.05  # a change over the norm of the anomalies, below which the user is told that little was gained
ADVICE = "for anomalies of both signs use variable=gradient"
BELOW_BACKGROUND = Finding(
    "below_background", "the image seems to fall below background={background:g}, so the background is left in"
).so(ADVICE)
ADDS_LITTLE = Finding(
    "adds_little", f"positivity adds little to this image; for bright spots raise background=, and {ADVICE}"
)
NOT_FITTED = Finding(
    "not_converged", "not converged: the measured components are off by {misfit:.2g}; raise niter= or noise="
)


def _above(problem: Problem, offset: float) -> Enhancement:
    """The image of greatest entropy above the offset."""
    image, band, prior = problem.image, problem.band, problem.prior
    level = float(np.mean(image if prior is None else prior)) - offset
    if level <= 0 or (band.mask[0, 0] and image.mean() <= offset):
        raise NoPositiveImageError(
            "no positive image has this mean; give a positive quantity such as slowness, or use variable=gradient"
        )
    measured = band.of(image - offset) / level
    start = np.ones(image.shape) if prior is None else (prior - offset) / level
    entropy = RelativeEntropy(problem.entropy, start, problem.weight)
    if problem.method == "essay":
        solution = appendix_newton(measured, entropy, problem)
    else:
        solution = fft_newton(measured, entropy, problem.noise / level, problem)
    if solution.misfits[-1] > HOPELESS and len(solution.misfits) >= 100:
        raise NoPositiveImageError(NO_POSITIVE_IMAGE)
    return replace(solution, output=solution.output * level + offset)


def by_positivity(problem: Problem, background: float, force: bool) -> Enhancement:
    offset, findings = background * max(float(np.median(problem.image)), 0), []
    if problem.prior is not None and problem.prior.min() <= offset:
        raise InputError(
            f"prior= falls to {problem.prior.min():g}, below the {offset:g} that background= takes out; lower that"
        )
    solution = _above(problem, offset) if force or not offset else _above_if_borne_out(problem, offset)
    if solution is None:
        solution = _above(problem, 0)
        findings.append(BELOW_BACKGROUND.of(background=background))
    elif problem.prior is None and not problem.noise and _adds_little(solution.output, problem.band):
        findings.append(ADDS_LITTLE)
    if not solution.converged:
        findings.append(NOT_FITTED.of(misfit=solution.misfits[-1]))
    output = np.maximum(solution.output, np.finfo(np.float32).tiny)
    return replace(solution, output=output, findings=tuple(findings))


def _above_if_borne_out(problem: Problem, offset: float) -> Enhancement | None:
    """None if no image lies above the offset, or if keeping above it predicts withheld components the worse."""
    trial, withheld = problem.trial()
    try:
        solution = _above(problem, offset)
        bold, plain = (np.linalg.norm(withheld.of(_above(trial, low).output - problem.image)) for low in (offset, 0))
    except NoPositiveImageError:
        return None
    return solution if bold <= plain else None


def _adds_little(image: Array, band: Band) -> bool:
    return not band.mask.all() and bool(np.std(image - band.of(image)) < SLIGHT * np.std(image))
