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
from seisentropy.core.findings import Finding
from seisentropy.imaging.relative_entropy import RelativeEntropy

# An image of which only a band of Fourier components was measured.


@dataclass(frozen=True)
class Solution:
    image: Array
    misfits: list[float]  # beyond what the noise allows, over the norm of the data, by iteration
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

    def split(self) -> tuple["Band", "Band"]:
        """The lower wavenumbers, and the highest 15% in all or in depth, which a method can be asked to predict."""
        kx, kz = np.meshgrid(*(np.abs(fft.fftfreq(n)) for n in self.mask.shape), indexing="ij")
        high = np.any([k > np.quantile(k[self.mask], 0.85) for k in (np.hypot(kx, kz), kz)], axis=0)
        return Band(self.mask & ~high), Band(self.mask & high)


@dataclass(frozen=True)
class Problem:
    image: Array
    band: Band
    noise: float  # the norm of the noise in the band
    prior: Array | None
    weight: Array  # with a mean of 1

    def trial(self) -> tuple["Problem", Band]:
        """The same without its highest wavenumbers, and those."""
        kept, withheld = self.band.split()
        return replace(self, band=kept, noise=self.noise * np.sqrt(kept.mask.sum() / self.band.mask.sum())), withheld


# Newton's method on the multipliers of measured Fourier components: by FFTs alone, and as Mavko's appendix has it.

MOST_DENSE_COMPONENTS = 4000
NO_POSITIVE_IMAGE = "no positive image has these Fourier components; raise noise=, lower kmax= or use variable=gradient"


class NoPositiveImageError(InputError):
    pass


def fft_newton(
    data: Array, band: Band, entropy: RelativeEntropy, allowance: float, iterations: int, tolerance: float
) -> Solution:
    """Minimise the convex dual, dual(u) − u·data + allowance ‖u‖, over fields u inside the band.

    Its gradient is the misfit of the image. The last term lets that misfit keep a norm of `allowance`.
    """
    image, size, misfits = entropy.prior, float(linalg.norm(data)), list[float]()
    u = data - band.of(image)
    if linalg.norm(u) <= allowance + tolerance * size:
        return Solution(image, [0.0], True)

    def value_of(field: Array) -> tuple[float, Array]:
        found = entropy.image(field)
        if found is None:
            return np.inf, image
        return entropy.dual(found) - float(np.vdot(field, data)) + allowance * float(linalg.norm(field)), found

    u *= 1e-3 * image.min() / np.abs(u).max() / entropy.compliance(image).max()  # off the cusp of ‖u‖
    value, image = value_of(u)
    for _ in range(iterations):
        gradient = band.of(image) - data + allowance * u / linalg.norm(u)
        misfits.append(float(linalg.norm(gradient)) / size)
        if misfits[-1] < tolerance:
            return Solution(image, misfits, True)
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
    return Solution(image, misfits, False)


def _newton_step(gradient: Array, compliance: Array, u: Array, band: Band, allowance: float) -> Array:
    """By conjugate gradients. Dividing by the compliance inside the band nearly inverts multiplying by it."""
    length = float(linalg.norm(u))
    along, shape = u / length, (u.size, u.size)

    def curvature(flat: Array) -> Array:
        field = flat.reshape(u.shape)
        return (band.of(compliance * field) + allowance / length * (field - along * np.vdot(along, field))).ravel()

    softened = compliance + allowance / length + 0.03 * compliance.mean()
    inverse = sparse_linalg.LinearOperator(
        shape, lambda flat: band.of(flat.reshape(u.shape) / softened).ravel(), dtype=float
    )
    step = sparse_linalg.cg(
        sparse_linalg.LinearOperator(shape, curvature, dtype=float),
        -gradient.ravel(),
        rtol=0.03,
        maxiter=200,
        M=inverse,
    )[0]
    return step.reshape(u.shape)


def appendix_newton(data: Array, band: Band, entropy: RelativeEntropy, iterations: int, tolerance: float) -> Solution:
    """Equations 18 to 21, with full steps from λ = 0. The matrix is the FFT of Q/W at differences of indices."""
    rows, columns = np.nonzero(band.mask)
    if len(rows) > MOST_DENSE_COMPONENTS:
        raise InputError(f"method=essay takes at most {MOST_DENSE_COMPONENTS} components, and there are {len(rows)}")
    wanted, multipliers, image, misfits = (
        fft.fft2(data)[rows, columns],
        np.zeros(data.shape, complex),
        entropy.prior,
        [],
    )
    for _ in range(iterations):
        error = wanted - fft.fft2(image)[rows, columns]
        misfits.append(float(linalg.norm(error) / linalg.norm(wanted)))
        if misfits[-1] < tolerance:
            return Solution(image, misfits, True)
        matrix = fft.fft2(entropy.compliance(image))[np.subtract.outer(rows, rows), np.subtract.outer(columns, columns)]
        multipliers[rows, columns] += np.linalg.lstsq(matrix / data.size, error)[0]
        following = entropy.image(fft.ifft2(multipliers).real)
        if following is None:
            raise InputError(
                "the appendix's Newton-Raphson reached an image that is not positive; use the default method"
            )
        image = following
    return Solution(image, misfits, False)


# The positive image of greatest entropy that agrees with the measured Fourier components (Mavko).

HOPELESS = 0.01  # misfit over the data's norm
SLIGHT = 0.05  # a change over the norm of the anomalies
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


@dataclass(frozen=True)
class Newton:
    entropy: str
    method: str
    iterations: int
    tol: float

    def solve(self, problem: Problem, offset: float) -> Solution:
        """The image of greatest entropy above the offset."""
        image, band, prior = problem.image, problem.band, problem.prior
        level = float(np.mean(image if prior is None else prior)) - offset
        if level <= 0 or (band.mask[0, 0] and image.mean() <= offset):
            raise NoPositiveImageError(
                "no positive image has this mean; give a positive quantity such as slowness, or use variable=gradient"
            )
        measured = band.of(image - offset) / level
        start = np.ones(image.shape) if prior is None else (prior - offset) / level
        form = RelativeEntropy(self.entropy, start, problem.weight)
        if self.method == "essay":
            solution = appendix_newton(measured, band, form, self.iterations, self.tol)
        else:
            solution = fft_newton(measured, band, form, problem.noise / level, self.iterations, self.tol)
        if solution.misfits[-1] > HOPELESS and len(solution.misfits) >= 100:
            raise NoPositiveImageError(NO_POSITIVE_IMAGE)
        return replace(solution, image=solution.image * level + offset)


def by_positivity(problem: Problem, newton: Newton, background: float, force: bool) -> Solution:
    offset, findings = background * max(float(np.median(problem.image)), 0), []
    if problem.prior is not None and problem.prior.min() <= offset:
        raise InputError(
            f"prior= falls to {problem.prior.min():g}, below the {offset:g} that background= takes out; lower that"
        )
    solution = newton.solve(problem, offset) if force or not offset else _above_background(problem, newton, offset)
    if solution is None:
        solution = newton.solve(problem, 0)
        findings.append(BELOW_BACKGROUND.of(background=background))
    elif problem.prior is None and not problem.noise and _adds_little(solution.image, problem.band):
        findings.append(ADDS_LITTLE)
    if not solution.converged:
        findings.append(NOT_FITTED.of(misfit=solution.misfits[-1]))
    output = np.maximum(solution.image, np.finfo(np.float32).tiny)
    return replace(solution, image=output, findings=tuple(findings))


def _above_background(problem: Problem, newton: Newton, offset: float) -> Solution | None:
    """None if no image lies above the offset, or if keeping above it predicts withheld components the worse."""
    trial, withheld = problem.trial()
    try:
        solution = newton.solve(problem, offset)
        bold, plain = (
            np.linalg.norm(withheld.of(newton.solve(trial, low).image - problem.image)) for low in (offset, 0)
        )
    except NoPositiveImageError:
        return None
    return solution if bold <= plain else None


def _adds_little(image: Array, band: Band) -> bool:
    return not band.mask.all() and bool(np.std(image - band.of(image)) < SLIGHT * np.std(image))
