"""Fit F and the seafloor so that the primaries have the least entropy."""

import numpy as np

from seisentropy.checks import Array
from seisentropy.deferred import linalg
from seisentropy.entropy.measures import Measure
from seisentropy.separation.multiples.by_trace.noah import Noah, NoahFit
from seisentropy.signals import fast_length, power, prediction_error_filter

FLOORS = (10, 0.3, 0.01)  # of the power below the seafloor; the first stage is nearly least squares
SEAFLOOR_TRUST = 0.1  # the scale of δU, over the seafloor's peak, beyond which the multiples must insist
RIDGE = 1e-7


def entropy_of(primaries: Array, counted: Array, floor: Array) -> float:
    """Σ ln(p + floor): the geometric inequality, without its term for scale, since the data fixes that."""
    return float(np.sum(np.log(primaries * primaries + floor), where=counted))


def gauss_newton(model: Noah, iterations: int, tolerance: float, free_seafloor: bool) -> NoahFit:
    """Reweighted Gauss-Newton steps with a line search, under a floor that falls by stages."""
    counted = model.below_seafloor()
    level = np.mean(model.upcoming**2, axis=1, where=counted, keepdims=True) + 1e-12
    tops = np.abs(np.take_along_axis(model.upcoming, model.near, axis=1)).max(axis=1, keepdims=True)
    stiffness = 1 / ((SEAFLOOR_TRUST * tops) ** 2 + 1e-12)
    f, du, steps, converged = np.zeros(len(model.lags)), np.zeros(model.near.shape), 0, False

    def state(f: Array, du: Array, floor: Array) -> tuple[float, Array, Array, Array]:
        u, gain = model.spectra(f, du)
        primaries = model.series(u * gain)
        return entropy_of(primaries, counted, floor) + float(np.sum(stiffness * du * du)), primaries, u, gain

    for stage, share in enumerate(FLOORS):
        entropy, primaries, u, gain = state(f, du, share * level)
        enough = tolerance if share == FLOORS[-1] else 10 * tolerance
        for _ in range(iterations):
            weights = counted / (primaries * primaries + share * level)
            df, ddu = _step(model, u, gain, primaries, weights, du, stiffness if free_seafloor and stage else None)
            trials = ((scale, state(f + scale * df, du + scale * ddu, share * level)) for scale in 0.5 ** np.arange(8))
            scale, better = next(((scale, trial) for scale, trial in trials if trial[0] < entropy), (0, None))
            change = 0.0 if better is None else np.sqrt(np.mean((better[1] - primaries) ** 2 / level, where=counted))
            if better is not None:
                f, du, (entropy, primaries, u, gain), steps = f + scale * df, du + scale * ddu, better, steps + 1
            if converged := bool(change < enough):
                break
    return NoahFit(f, du, steps, converged)


def _step(
    model: Noah, u: Array, gain: Array, primaries: Array, weights: Array, du: Array, stiffness: Array | None
) -> tuple[Array, Array]:
    """∂P/∂F is P² and ∂P/∂U is (1 + C)², shifted. Each trace's δU is eliminated, so time is linear in the traces."""
    count = len(model.lags)
    matrix, gradient, eliminated = np.zeros((count, count)), np.zeros(count), []
    for row, near in enumerate(model.near):
        columns = model.shifted((u[row] * gain[row]) ** 2, model.lags)
        if stiffness is not None:
            columns = np.vstack([columns, model.shifted(gain[row] ** 2, near)])
        weighted = columns * weights[row]
        normal, right = weighted @ columns.T, weighted @ primaries[row]
        matrix += normal[:count, :count]
        gradient += right[:count]
        if stiffness is not None:
            own = normal[count:, count:] + (stiffness[row] + RIDGE * normal[-1, -1]) * np.eye(len(near))
            solved = np.linalg.solve(own, np.c_[normal[count:, :count], right[count:] + stiffness[row] * du[row]])
            matrix -= normal[:count, count:] @ solved[:, :-1]
            gradient -= normal[:count, count:] @ solved[:, -1]
            eliminated.append(solved)
    df = -_solve(matrix, gradient)
    return df, np.array([-solved @ np.r_[df, 1] for solved in eliminated]) if eliminated else np.zeros_like(du)


def _solve(matrix: Array, right: Array) -> Array:
    return np.linalg.solve(matrix + (RIDGE * np.trace(matrix) + 1e-30) * np.eye(len(right)), right)


def essay_fit(model: Noah, iterations: int, tolerance: float, free_seafloor: bool) -> NoahFit:
    """Equations 5.2 to 5.7: δF and δU on alternate iterations, on X = (1 + C) / A.

    It starts from the least-squares F. A step is halved until it sharpens X, which is the care that
    the essay asks for. F = 0 makes X a single pulse, the sharpest there is, and the iteration drifts that way.
    """
    samples = model.upcoming.shape[1]
    colour = power(np.fft.rfft(model.upcoming, fast_length(samples))).sum(axis=0)
    a = model.spectrum(prediction_error_filter(colour, min(len(model.lags) // 2 + 1, samples // 2), 1e-3))
    measure = Measure("geometric", floor=1e-4)
    du = np.zeros(model.near.shape)
    u, gain = model.spectra(np.zeros(len(model.lags)), du)
    f = _step(model, u, gain, model.upcoming, 1.0 * model.below_seafloor(), du, None)[0]
    changes, loudest = [np.inf, np.inf], np.abs(model.series(1 / a)).max()
    for iteration in range(iterations):
        u, gain = model.spectra(f, du)
        x = model.series(gain / a)
        sharpness = measure(x)
        gx, df, ddu = sharpness.slope * x, np.zeros_like(f), np.zeros_like(du)
        common = gain * gain / a  # X²A
        if iteration % 2 and free_seafloor:
            for row, spectrum in enumerate(common * model.inverse_source(f)):
                y2 = model.shifted(spectrum, model.near[row])
                ddu[row] = _solve(y2 @ y2.T, y2 @ gx[row])
        else:
            shifted = (model.shifted(spectrum, model.lags) for spectrum in common * u)
            terms = [np.c_[y1 @ y1.T, y1 @ right] for y1, right in zip(shifted, gx, strict=True)]
            total = np.sum(terms, axis=0)
            df = _solve(total[:, :-1], total[:, -1])
        changes.append(0.0)
        for scale in 0.5 ** np.arange(12):
            trial = model.series(model.spectra(f + scale * df, du + scale * ddu)[1] / a)
            # A division that blows up looks sharp too, but it outgrows the pulse at time zero.
            if measure(trial).value > sharpness.value and np.abs(trial).max() <= 1.1 * loudest:
                f, du = f + scale * df, du + scale * ddu
                changes[-1] = float(linalg.norm(trial - x) / linalg.norm(x))
                break
        if max(changes[-2:]) < tolerance / 10:
            return NoahFit(f, du, iteration + 1, True)
    return NoahFit(f, du, iterations, False)
