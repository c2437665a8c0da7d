"""Essay 5's model of a trace at zero offset, and the fit of the inverse source F to it.

The Noah model of Essay 5: P = U / (1 − UF) = U (1 + C).

U is the upcoming wave, P the primaries, F the inverse of the source, and C = PF the reflection series.
The seafloor is often clipped or badly recorded, so a few samples of U around it may change by δU.
In the code, `f` holds the coefficients of F, and `du` is δU.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft, linalg
from seisentropy.core.signals import fast_length, power, prediction_error_filter
from seisentropy.entropy.measures import Measure

# The constants of the trace-by-trace demultiple.


@dataclass(frozen=True)
class TraceTuning:
    # Picking the seafloor

    # Samples of two-way time. In shallower water, a pulse and its multiple are one event.
    shallowest_seafloor: int = 6  # halved or doubled 0.0 dB
    # The seafloor's peak over the rms of the water column. Noise alone peaks at about 4.
    above_water: float = 8.0  # halved or doubled 0.0 dB
    # Its peak over the rms of what follows. The first samples under a mute stand out from the water too.
    above_earth: float = 2.5  # halved or doubled 0.0 dB
    # Correlation with the trace one water time later. A seafloor has a multiple there, and a direct wave has none.
    least_echo: float = 0.15  # halved −0.6 dB (by trace), doubled 0.0 dB

    # Fitting F

    # Samples to each side of time zero: F's default reach, which suits a short wavelet.
    filter_reach: int = 5  # halved −0.8 dB (by trace), doubled +2.1 dB (by trace)
    # Shares of the power below the seafloor. The first stage is nearly least squares, which has few false minima.
    power_floors: tuple[float, ...] = (10.0, 0.3, 0.01)  # halved 0.0 dB, doubled −0.1 dB (by trace)
    # Share of the seafloor's peak by which its recording is expected to be wrong. It keeps δU from absorbing noise.
    seafloor_error: float = 0.1  # halved −0.7 dB (by trace), doubled +0.2 dB (by trace)
    # Share of a normal matrix's size, since the data says nothing of F outside its band.
    ridge: float = 1e-7  # halved or doubled 0.0 dB
    # Share of the endless train of multiples that still wraps around after damping.
    wrap_around: float = 1e-5  # halved or doubled 0.0 dB

    # Refusing a result

    # Fall of Σ ln(power) for each coefficient of F. Fitting noise gives about 1.
    least_gain: float = 3.0  # halved or doubled 0.0 dB
    # Peak of the primaries over that of the trace. Beyond it, the division has blown up.
    most_growth: float = 3.0
    # Reflection coefficient. Layer stripping divides by 1 − c², and no bed comes near that limit.
    most_reflection: float = 0.95


TUNING = TraceTuning()


# The Noah model of Essay 5: P = U / (1 − UF) = U (1 + C).


@dataclass(frozen=True)
class NoahSpectra:
    """The two factors of P, for one F and δU."""

    upcoming: Array  # U + δU
    dereverberation: Array  # 1 + C = 1 / (1 − UF), equation 5.1

    @property
    def primaries(self) -> Array:
        return self.upcoming * self.dereverberation


@dataclass(frozen=True)
class Noah:
    """Traces that share one F.

    Products and quotients are taken on exponentially damped series. Damping commutes with them, and
    keeps the endless train of multiples from wrapping around.
    """

    upcoming: Array  # zero in the water column
    seafloor_samples: Array  # on each trace, the indices of those that δU changes
    lags: Array  # of F's coefficients, plus the time of the first sample

    @cached_property
    def size(self) -> int:
        return fast_length(2 * self.upcoming.shape[1] + np.abs(self.lags).max())

    @cached_property
    def below_seafloor(self) -> Array:
        return np.arange(self.upcoming.shape[1]) > self.seafloor_samples[:, -1:]

    @cached_property
    def mean_power(self) -> Array:
        """Of each trace below its seafloor, as a column."""
        return np.mean(self.upcoming**2, axis=1, where=self.below_seafloor, keepdims=True)

    @cached_property
    def _damping(self) -> Array:
        return self._damping_at(np.arange(self.upcoming.shape[1]))

    def _damping_at(self, times: Array) -> Array:
        return TUNING.wrap_around ** (times / self.size)

    def spectrum(self, series: Array) -> Array:
        return fft.rfft(series * self._damping[: series.shape[-1]], self.size)

    def series(self, spectrum: Array) -> Array:
        return fft.irfft(spectrum)[..., : len(self._damping)] / self._damping

    def inverse_source(self, f: Array, advance: int = 0) -> Array:
        padded, lags = np.zeros(self.size), self.lags - advance
        padded[lags] = f * self._damping_at(lags)
        return fft.rfft(padded)

    def corrected(self, du: Array) -> Array:
        """U + δU."""
        changed = self.upcoming.copy()
        changed[np.arange(len(changed))[:, None], self.seafloor_samples] += du
        return changed

    def spectra(self, f: Array, du: Array) -> NoahSpectra:
        upcoming = self.spectrum(self.corrected(du))
        denominator = 1 - upcoming * self.inverse_source(f)
        return NoahSpectra(upcoming, 1 / np.where(np.abs(denominator) < 1e-6, 1e-6, denominator))

    def shifted(self, spectrum: Array, lags: Array) -> Array:
        """The essay's matrix of shifted columns, transposed, for one trace."""
        count, first, last = len(self._damping), int(lags.min()), int(lags.max())
        times = np.arange(-last, count - first)
        # Long before time zero there is only what wrapped around.
        reach = (times > -self.size // 4) & (times < self.size - self.size // 4)
        series = np.where(reach, fft.irfft(spectrum)[times % self.size] / self._damping_at(times), 0)
        return np.lib.stride_tricks.sliding_window_view(series, count)[last - lags]


# Fit F and the seafloor's correction δU so that the primaries P have the least entropy. `noah` defines the symbols.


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


# Layer stripping: undo transmission loss and inner-bed multiples in a one-dimensional earth.


def strip_layers(responses: Array) -> tuple[Array, Array]:
    """The reflection coefficients under each response that has no free surface, and whether it has any.

    This is Schur's recursion: the first upcoming sample over the first downgoing one is the next
    coefficient c, and both waves are then carried through that interface. A response that no stack of
    layers could give soon asks for a coefficient of 1 or more.
    """
    up, count = responses.T.copy(), responses.shape[1]
    down, coefficients = np.zeros_like(up), np.zeros_like(up)
    down[0], possible = 1, np.ones(len(responses), bool)
    for depth in range(count):
        c = up[depth] / down[0]
        possible &= np.abs(c) < TUNING.most_reflection
        coefficients[depth] = c = c * possible
        reflected = c * down[: count - depth]
        down[: count - depth] -= c * up[depth:]
        up[depth:] -= reflected
        possible &= down[0] > 1e-6
    return coefficients.T, possible
