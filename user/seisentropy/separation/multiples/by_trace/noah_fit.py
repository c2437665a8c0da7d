"""Fit F and the seafloor's correction δU so that the primaries P have the least entropy. `noah` defines the symbols."""

from dataclasses import dataclass, replace

import numpy as np

from seisentropy.checks import Array
from seisentropy.deferred import linalg
from seisentropy.entropy.measures import Measure
from seisentropy.separation.multiples.by_trace.noah import Noah, NoahSpectra
from seisentropy.separation.multiples.by_trace.tuning import TUNING
from seisentropy.signals import fast_length, power, prediction_error_filter


@dataclass(frozen=True)
class NoahFit:
    f: Array
    du: Array
    iterations: int
    converged: bool


@dataclass(frozen=True)
class _Trial:
    """Values of the unknowns, and what follows from them."""

    f: Array
    du: Array
    spectra: NoahSpectra
    primaries: Array

    @classmethod
    def of(cls, model: Noah, f: Array, du: Array) -> "_Trial":
        spectra = model.spectra(f, du)
        return cls(f, du, spectra, model.series(spectra.primaries))

    @classmethod
    def start(cls, model: Noah) -> "_Trial":
        return cls.of(model, np.zeros(len(model.lags)), np.zeros(model.seafloor_samples.shape))


def entropy_of(primaries: Array, counted: Array, power_floor: Array) -> float:
    """Σ ln(P² + power floor): the geometric inequality, without its term for scale, since the data fixes that."""
    return float(np.sum(np.log(primaries * primaries + power_floor), where=counted))


def gauss_newton(model: Noah, iterations: int, tolerance: float, free_seafloor: bool) -> NoahFit:
    """Minimise Σ ln(P² + power floor) + Σ stiffness · δU² by reweighted steps, while the floor falls by stages."""
    counted, level = model.below_seafloor, model.mean_power + 1e-12
    peaks = np.abs(np.take_along_axis(model.upcoming, model.seafloor_samples, axis=1)).max(axis=1, keepdims=True)
    stiffness = 1 / ((TUNING.seafloor_error * peaks) ** 2 + 1e-12)

    def objective(trial: _Trial, power_floor: Array) -> float:
        return entropy_of(trial.primaries, counted, power_floor) + float(np.sum(stiffness * trial.du * trial.du))

    def improved(trial: _Trial, power_floor: Array, with_seafloor: bool) -> _Trial | None:
        """After one step, which is halved until it helps."""
        weights = counted / (trial.primaries * trial.primaries + power_floor)
        df, ddu = _step(model, trial, weights, stiffness if with_seafloor else None)
        steps = (_Trial.of(model, trial.f + scale * df, trial.du + scale * ddu) for scale in 0.5 ** np.arange(8))
        to_beat = objective(trial, power_floor)
        return next((step for step in steps if objective(step, power_floor) < to_beat), None)

    best, steps, converged = _Trial.start(model), 0, False
    for stage, share in enumerate(TUNING.power_floors):
        # The early stages only lead towards the answer, so they are rough, and the first leaves δU alone.
        enough = tolerance if share == TUNING.power_floors[-1] else 10 * tolerance
        for _ in range(iterations):
            change = 0.0
            if better := improved(best, share * level, free_seafloor and stage > 0):
                change = np.sqrt(np.mean((better.primaries - best.primaries) ** 2 / level, where=counted))
                best, steps = better, steps + 1
            if converged := bool(change < enough):
                break
    return NoahFit(best.f, best.du, steps, converged)


def _step(model: Noah, trial: _Trial, weights: Array, stiffness: Array | None) -> tuple[Array, Array]:
    """The weighted least-squares changes of F and of δU. Without a stiffness, δU stays as it is.

    ∂P/∂F is P² and ∂P/∂U is (1 + C)², shifted. Each trace's δU is eliminated, so time is linear in the traces.
    """
    count, primary_spectra = len(model.lags), trial.spectra.primaries
    of_f, of_du = slice(count), slice(count, None)
    matrix, gradient, eliminated = np.zeros((count, count)), np.zeros(count), []
    for row, samples in enumerate(model.seafloor_samples):
        columns = model.shifted(primary_spectra[row] ** 2, model.lags)
        if stiffness is not None:
            columns = np.vstack([columns, model.shifted(trial.spectra.dereverberation[row] ** 2, samples)])
        weighted = columns * weights[row]
        normal, right = weighted @ columns.T, weighted @ trial.primaries[row]
        matrix += normal[of_f, of_f]
        gradient += right[of_f]
        if stiffness is not None:
            own = normal[of_du, of_du] + (stiffness[row] + TUNING.ridge * normal[-1, -1]) * np.eye(len(samples))
            solved = np.linalg.solve(own, np.c_[normal[of_du, of_f], right[of_du] + stiffness[row] * trial.du[row]])
            matrix -= normal[of_f, of_du] @ solved[:, :-1]
            gradient -= normal[of_f, of_du] @ solved[:, -1]
            eliminated.append(solved)
    df = -_solve(matrix, gradient)
    return df, np.array([-solved @ np.r_[df, 1] for solved in eliminated]) if eliminated else np.zeros_like(trial.du)


def _solve(matrix: Array, right: Array) -> Array:
    return np.linalg.solve(matrix + (TUNING.ridge * np.trace(matrix) + 1e-30) * np.eye(len(right)), right)


def essay_fit(model: Noah, iterations: int, tolerance: float, free_seafloor: bool) -> NoahFit:
    """Equations 5.2 to 5.7: δF and δU on alternate iterations, on X = (1 + C) / A.

    A is the data's prediction-error filter. Y1 and Y2 are the derivatives of X by F and by U, and GX is the
    gradient of its sharpness.

    It starts from the least-squares F. A step is halved until it sharpens X, which is the care that
    the essay asks for. F = 0 makes X a single pulse, the sharpest there is, and the iteration drifts that way.
    """
    samples = model.upcoming.shape[1]
    power_spectrum = power(np.fft.rfft(model.upcoming, fast_length(samples))).sum(axis=0)
    a = model.spectrum(prediction_error_filter(power_spectrum, min(len(model.lags) // 2 + 1, samples // 2), 1e-3))
    measure = Measure("geometric", floor=1e-4)
    f, du = _step(model, replace(_Trial.start(model), primaries=model.upcoming), 1.0 * model.below_seafloor, None)
    changes, loudest = [np.inf, np.inf], np.abs(model.series(1 / a)).max()
    for iteration in range(iterations):
        spectra = model.spectra(f, du)
        x = model.series(spectra.dereverberation / a)
        sharpness = measure(x)
        gx, df, ddu = sharpness.slope * x, np.zeros_like(f), np.zeros_like(du)
        common = spectra.dereverberation * spectra.dereverberation / a  # X²A
        if iteration % 2 and free_seafloor:
            for row, spectrum in enumerate(common * model.inverse_source(f)):
                y2 = model.shifted(spectrum, model.seafloor_samples[row])
                ddu[row] = _solve(y2 @ y2.T, y2 @ gx[row])
        else:
            shifted = (model.shifted(spectrum, model.lags) for spectrum in common * spectra.upcoming)
            terms = [np.c_[y1 @ y1.T, y1 @ right] for y1, right in zip(shifted, gx, strict=True)]
            total = np.sum(terms, axis=0)
            df = _solve(total[:, :-1], total[:, -1])
        changes.append(0.0)
        for scale in 0.5 ** np.arange(12):
            trial = model.series(model.spectra(f + scale * df, du + scale * ddu).dereverberation / a)
            # A division that blows up looks sharp too, but it outgrows the pulse at time zero.
            if measure(trial).value > sharpness.value and np.abs(trial).max() <= 1.1 * loudest:
                f, du = f + scale * df, du + scale * ddu
                changes[-1] = float(linalg.norm(trial - x) / linalg.norm(x))
                break
        if max(changes[-2:]) < tolerance / 10:
            return NoahFit(f, du, iteration + 1, True)
    return NoahFit(f, du, iterations, False)
