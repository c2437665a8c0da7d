"""Newton's method on the multipliers of measured Fourier components: by FFTs alone, and as Mavko's appendix has it."""

import numpy as np

from seisentropy.core.checks import Array, InputError
from seisentropy.core.deferred import fft, linalg, sparse_linalg
from seisentropy.entropy.relative import RelativeEntropy
from seisentropy.imaging.enhancement.band import Band, Solution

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
