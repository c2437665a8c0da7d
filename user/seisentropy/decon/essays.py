"""The methods that the default is compared with: the loops of Essays 3 and 4 as printed, and spiking deconvolution."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft, linalg, sparse_linalg
from seisentropy.core.signals import block_sums, peak, power, prediction_error_filter, short_lags, signed_lags
from seisentropy.decon.design import Design, Estimate, spectrum_at
from seisentropy.entropy.measures import Measure

FIRST_STEP = 0.1


def spiking_filter(traces: Array, size: int, length: int, white: float) -> Array:
    """Wiener spiking deconvolution: white output, minimum phase."""
    spectrum = power(fft.rfft(traces, size)).sum(axis=0, dtype=np.float64)
    return fft.rfft(prediction_error_filter(spectrum, length, white), size)


@dataclass(frozen=True)
class NormalEquations:
    """The left side of equations 3.7 and 4.10, for a free filter with these lags."""

    lags: range
    white: float  # changes the path, but not where it ends
    exact: bool = False

    def solve(self, design: Design, outputs: Array) -> Array:
        """(YᵀDY)⁻¹ Yᵀ√D times the outputs. Its Toeplitz form is the autocorrelation of the gained inputs."""
        gained = design.output(np.ones(design.size // 2 + 1))
        column = fft.irfft(power(fft.rfft(gained, design.size)).sum(axis=0, dtype=np.float64))[: len(self.lags)]
        damping = self.white * column[0]
        column[0] += damping
        right_side = fft.irfft(design.correlate(outputs))[self.lags]
        if not self.exact:
            return linalg.solve_toeplitz(column, right_side)
        weights = design.weights / design.weights.max()

        def product(f: Array) -> Array:
            weighted = weights * design.output(spectrum_at(self.lags, f, design.size))
            return fft.irfft(design.correlate(weighted))[self.lags] + damping * f

        shape = (len(column), len(column))
        toeplitz = sparse_linalg.LinearOperator(shape, lambda v: linalg.solve_toeplitz(column, v), dtype=float)
        normal = sparse_linalg.LinearOperator(shape, product, dtype=float)
        return sparse_linalg.cg(normal, right_side, rtol=1e-4, maxiter=200, M=toeplitz)[0]


def essay_filter(
    design: Design,
    measure: Measure,
    equations: NormalEquations,
    iterations: int,
    tolerance: float,
    gain_of: Callable[[Array], Array] | None = None,
    step: str = "agreement",
) -> Estimate:
    """Iterate YᵀDY df = YᵀD(G − ḡ)x. Essay 3 has D = 1; Essay 4 takes it anew from each output, by `gain_of`."""
    counted, weight = design.weights > 0, float(design.weights.max())
    f = 1.0 * (np.array(equations.lags) == 0)
    x = design.output(spectrum_at(equations.lags, f, design.size))
    last_dx, alpha, history = x, FIRST_STEP, []
    for _ in range(iterations):
        sharpness = measure(x, design.weights)
        gx = sharpness.gradient * (sharpness.mean_power / (2 * weight))  # (G − ḡ)x, with ḡ of equation 3.8c
        df = equations.solve(design, gx)
        dx = design.output(spectrum_at(equations.lags, df, design.size))
        agreement = float(np.mean((dx * last_dx > 0)[counted]))
        alpha = 1.0 if step == "single" else alpha * (1 + 2 * agreement) / 2
        if step == "newton":
            alpha = _newton_step(design, measure, x, dx, sharpness.gradient) or alpha
        x, f, last_dx = x + alpha * dx, f + alpha * df, dx
        size = float(np.sqrt(design.mean_square(x))) or 1.0
        history.append((-sharpness.value, alpha * np.sqrt(design.mean_square(dx)) / size))
        x, f = x / size, f / size  # the constraint holds the energy only to first order
        if step == "single" or history[-1][1] < tolerance:
            return Estimate(spectrum_at(equations.lags, f, design.size), np.array(history).T)
        if gain_of is not None:
            ungained = replace(design, gain=np.ones_like(x)).output(spectrum_at(equations.lags, f, design.size))
            f, ungained = f / peak(ungained), ungained / peak(ungained)
            design = replace(design, gain=gain_of(ungained))
            x = ungained * design.gain
    return Estimate(spectrum_at(equations.lags, f, design.size), np.array(history).T, converged=False)


def _newton_step(design: Design, measure: Measure, x: Array, dx: Array, gradient: Array) -> float:
    """Equation 9 of the binary-mixtures paper along dx, or 0 where the measure curves the wrong way."""
    longest = float(np.sqrt(design.mean_square(x) / (design.mean_square(dx) or np.inf)))
    nudge = 0.01 * longest
    slope, nudged = (float(np.vdot(g, dx)) for g in (gradient, measure(x + nudge * dx, design.weights).gradient))
    return min(nudge * slope / (slope - nudged), longest / 2) if slope > max(nudged, 0) else 0.0


# Essay 4's exponential tilt: the one gain that commutes with convolution, if the filter is tilted too.

MOST_OVER_FILTER = 1.0  # nepers; untilting magnifies the errors of the filter's early lags by this much
MOST_OVER_TRACE = 20.0


def decay_rate(traces: Array, live: Array, length: int) -> float:
    """The fall of log amplitude for each sample, fitted after the loudest part of the gather."""
    step = max(1, length // 4)
    squares = traces * traces
    energy_shares = squares / np.maximum(squares.sum(axis=1, keepdims=True), np.finfo(np.float32).tiny)
    profile = block_sums(energy_shares.sum(axis=0), step) / np.maximum(block_sums(live.sum(axis=0), step), 1)
    blocks = np.flatnonzero((profile > 0) & (np.arange(len(profile)) >= profile.argmax()))
    if len(blocks) < 3:
        return 0.0
    slope = np.polyfit(blocks * step, 0.5 * np.log(profile[blocks]), 1)[0]
    return float(np.clip(-slope, 0, min(MOST_OVER_FILTER / length, MOST_OVER_TRACE / traces.shape[1])))


def tilted(traces: Array, rate: float) -> Array:
    return traces * np.exp(rate * (np.arange(traces.shape[1]) - traces.shape[1] / 2)).astype(traces.dtype)


def untilted(response: Array, rate: float) -> Array:
    """The filter for the recorded data, given that for the tilted data."""
    coefficients = fft.irfft(response)
    size = len(coefficients)
    growth = np.exp(np.minimum(-rate * signed_lags(size), 2 * MOST_OVER_FILTER))
    return fft.rfft(coefficients * growth * short_lags(size, 0.6 * size))
