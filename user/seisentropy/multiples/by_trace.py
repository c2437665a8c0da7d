"""Remove surface multiples from zero-offset or slant-stacked traces, as Essay 5 does. Start at `by_traces`.

The essay's Noah model is P = U / (1 − UF) = U (1 + C).

U is the upcoming wave, P the primaries, F the inverse of the source, and C = PF the reflection series. F is chosen so
that P has the least entropy. The seafloor is often clipped or badly recorded, so a few samples of U around it may
change by δU too. In the code, `f` holds the coefficients of F, and `du` is δU.

The layered model goes further, and undoes the transmission loss and the inner-bed multiples of C.
"""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft
from seisentropy.core.findings import LEFT_UNCHANGED, Finding
from seisentropy.core.signals import Waveform, fast_length, peak, power, prediction_error_filter
from seisentropy.core.traces import live_samples
from seisentropy.entropy.measures import Measure
from seisentropy.marine.plane_waves import damped_inverse
from seisentropy.marine.seafloor import seafloor_peaks
from seisentropy.multiples.settings import (
    FILTER_REACH,
    NO_SEAFLOOR,
    SHORT_RECORD,
    Demultiple,
    NoahSettings,
    entropy_below,
    result_of,
    source_wavelet,
)

# Shares of the power below the seafloor. The first stage is nearly least squares, which has few false minima.
POWER_FLOORS = (10.0, 0.3, 0.01)  # halved 0.0 dB, doubled −0.1 dB (by trace)
# Share of the seafloor's peak by which its recording is expected to be wrong. It keeps δU from absorbing noise.
SEAFLOOR_ERROR = 0.1  # halved −0.7 dB (by trace), doubled +0.2 dB (by trace)
# Share of a normal matrix's size, since the data says nothing of F outside its band.
RIDGE = 1e-7  # halved or doubled 0.0 dB
# Share of the endless train of multiples that still wraps around after damping.
WRAP_AROUND = 1e-5  # halved or doubled 0.0 dB
# Fall of Σ ln(power) for each coefficient of F. Fitting noise gives about 1.
LEAST_GAIN = 3.0  # halved or doubled 0.0 dB
# Peak of the primaries over that of the trace. Beyond it, the division has blown up.
MOST_GROWTH = 3.0
# Reflection coefficient. Layer stripping divides by 1 − c², and no bed comes near that limit.
MOST_REFLECTION = 0.95

NO_MULTIPLES = Finding(
    "no_multiples",
    "no multiples found at twice the seafloor's time; if the traces are raw or have an offset, "
    "give geometry= or offset=",
)
UNSTABLE = Finding("unstable", "the division is unstable, so the trace does not fit the model")
NOT_LAYERED = Finding("not_layered", "no layered earth has this response; the Noah model was used")


@dataclass(frozen=True)
class NoahFit:
    """Values of F and δU, and what follows from them."""

    f: Array
    du: Array
    upcoming: Array  # the spectrum of U + δU
    dereverberation: Array  # that of 1 + C = 1 / (1 − UF), equation 5.1
    primaries: Array  # in time
    iterations: int = 0
    converged: bool = False


class Noah:
    """Traces that share one F, and are zero in the water column.

    `seafloor_samples` are the indices on each trace that δU changes. `lags` are those of F's coefficients, plus the
    time of the first sample. Products and quotients are taken on exponentially damped series. Damping commutes with
    them, and keeps the endless train of multiples from wrapping around.
    """

    def __init__(self, upcoming: Array, seafloor_samples: Array, lags: Array) -> None:
        self.upcoming, self.seafloor_samples, self.lags = upcoming, seafloor_samples, lags
        self.times, self.size = np.arange(upcoming.shape[1]), fast_length(2 * upcoming.shape[1] + np.abs(lags).max())
        self.below_seafloor = self.times > seafloor_samples[:, -1:]

    def _damping(self, times: Array) -> Array:
        return WRAP_AROUND ** (times / self.size)

    def spectrum(self, series: Array) -> Array:
        return fft.rfft(series * self._damping(self.times[: series.shape[-1]]), self.size)

    def series(self, spectrum: Array) -> Array:
        return fft.irfft(spectrum)[..., : len(self.times)] / self._damping(self.times)

    def inverse_source(self, f: Array, advance: int = 0) -> Array:
        lags = self.lags - advance
        return fft.rfft(np.bincount(lags % self.size, f * self._damping(lags), self.size))

    def corrected(self, du: Array | float) -> Array:
        """U + δU."""
        changed = self.upcoming.copy()
        changed[np.arange(len(changed))[:, None], self.seafloor_samples] += du
        return changed

    def trial(self, f: Array | float = 0.0, du: Array | float = 0.0) -> NoahFit:
        f, du = np.broadcast_to(f, self.lags.shape), np.broadcast_to(du, self.seafloor_samples.shape)
        upcoming = self.spectrum(self.corrected(du))
        denominator = 1 - upcoming * self.inverse_source(f)
        dereverberation = 1 / np.where(np.abs(denominator) < 1e-6, 1e-6, denominator)
        return NoahFit(f, du, upcoming, dereverberation, self.series(upcoming * dereverberation))

    def shifted(self, spectrum: Array, lags: Array) -> Array:
        """The essay's matrix of shifted columns, transposed, for one trace."""
        times = np.arange(-lags.max(), len(self.times) - lags.min())
        # Long before time zero there is only what wrapped around.
        reach = (times > -self.size // 4) & (times < self.size - self.size // 4)
        series = np.where(reach, fft.irfft(spectrum)[times % self.size] / self._damping(times), 0)
        return np.lib.stride_tricks.sliding_window_view(series, len(self.times))[lags.max() - lags]

    def mean_power(self) -> Array:
        """Of each trace below its seafloor, as a column."""
        return np.mean(self.upcoming**2, axis=1, where=self.below_seafloor, keepdims=True) + 1e-12

    def entropy(self, primaries: Array, power_floor: Array) -> float:
        """Σ ln(P² + power floor): the geometric inequality, without its term for scale, since the data fixes that."""
        return float(np.sum(np.log(primaries * primaries + power_floor), where=self.below_seafloor))


def by_traces(recorded: Array, seafloor_times: Array | None, settings: NoahSettings) -> Demultiple:
    """Fit one F to the gather, or one to each trace, and take off the multiples that it predicts."""
    times, lags = settings.t0 + settings.dt * np.arange(recorded.shape[1]), np.array(settings.filter_lags)
    divergence = (np.maximum(times, settings.dt) / max(times[-1], settings.dt)) ** settings.tpow
    scale, picks = peak(recorded * divergence), _picks(recorded, seafloor_times, settings)
    traces = recorded * divergence / scale
    groups = np.arange(len(traces)).reshape((1, -1) if settings.scope == "gather" else (-1, 1))
    # Each of these two has the Noah model first, and the layered one second.
    primaries, series = np.array([traces, traces]), np.zeros((2, *traces.shape))
    changed, is_layered = np.zeros(traces.shape, bool), np.zeros(len(traces), bool)
    filters, fits = np.zeros((len(groups), len(lags))), []
    reasons = Counter({NO_SEAFLOOR: int(np.sum((picks == 0) & traces.any(axis=1)))})
    for group, f in zip(groups, filters, strict=True):
        if len(rows := group[picks[group] > 0]) == 0:
            continue
        model = _model(traces[rows], picks[rows], lags, settings)
        if not model.below_seafloor.any(axis=1).all() or 2 * model.seafloor_samples.min() + model.lags[0] >= len(times):
            reasons[SHORT_RECORD] += len(rows)
        elif (fit := _significant_fit(model, settings)) is None:
            reasons[NO_MULTIPLES] += len(rows)
        else:
            primaries[:, rows], series[:, rows], is_layered[rows] = _both_models(traces[rows], model, fit, settings)
            changed[rows], f[np.isin(lags + settings.start, model.lags)] = model.below_seafloor, fit.f / scale
            fits.append(fit)
    not_layered = int(np.sum(changed.any(axis=1) & ~is_layered)) if settings.model == "layered" else 0
    unstable = np.abs(primaries).max(axis=(0, 2)) > MOST_GROWTH * np.abs(traces).max(axis=1)
    series[:, unstable], changed[unstable], reasons[UNSTABLE] = 0, False, int(unstable.sum())
    remarks = {NOT_LAYERED: not_layered} | {reason.so(LEFT_UNCHANGED): count for reason, count in reasons.items()}

    is_new = changed.any(axis=1, keepdims=True)
    if settings.model == "noah" and not settings.correct:
        first_multiple = 2 * picks + settings.start + lags[0] - 2 * FILTER_REACH
        is_new = is_new & (np.arange(len(times)) >= np.maximum(first_multiple, picks + FILTER_REACH)[:, None])
    chosen = 1 if settings.model == "layered" else 0
    output = np.where(is_new, primaries[chosen] * live_samples(recorded) * scale / divergence, recorded)
    entropy = [entropy_below(each, changed) for each in (traces, primaries[0])]
    entropy.append(entropy_below(primaries[1], changed) if is_layered.any() else np.nan)
    source = _source(filters.mean(axis=0), lags, settings)  # the data has its ghosts, and so has this
    result = result_of(recorded, settings, remarks, fits, output=output.astype(recorded.dtype), series=series[chosen])
    result = replace(result, seafloor=np.where(picks > 0, times[picks], 0), entropy=np.array(entropy))
    return replace(result, filter=Waveform(filters, -int(lags[0])), wavelet=source, ghosted=source)


def _picks(recorded: Array, seafloor_times: Array | None, settings: NoahSettings) -> Array:
    """The sample of the seafloor on each trace, or 0 if it has none."""
    if seafloor_times is None:
        return seafloor_peaks(recorded / peak(recorded), settings.start)
    given = np.rint((seafloor_times - settings.t0) / settings.dt).astype(int).clip(1, recorded.shape[1] - 1)
    return np.where((seafloor_times != 0) & recorded.any(axis=1), given, 0)


def _model(traces: Array, picks: Array, lags: Array, settings: NoahSettings) -> Noah:
    start, samples, water_times = settings.start, traces.shape[1], picks + settings.start
    # F may not look so far ahead that a wave could cause itself.
    allowed = lags[lags >= -(water_times.min() // 3)]
    reach = min(settings.samples(settings.width, 8) // 2, max(0, (samples - 1) // 2))
    seafloor_samples = np.clip(picks, reach, samples - 1 - reach)[:, None] + np.arange(-reach, reach + 1)
    # The water column is left out, with any direct wave, but for the room that the seafloor's pulse needs.
    first = np.maximum(water_times // 3 + 1 - start, picks - max(4 * FILTER_REACH, -2 * lags[0]))
    return Noah(traces * (np.arange(samples) >= first[:, None]), seafloor_samples, allowed + start)


def _significant_fit(model: Noah, settings: NoahSettings) -> NoahFit | None:
    """None if the fit gains no more than it would on noise."""
    fit_by = essay_fit if settings.method == "essay" else gauss_newton
    fit = fit_by(model, settings.niter, settings.tolerance, free_seafloor=settings.width != 0)
    power_floor, count = 0.1 * model.mean_power(), len(model.upcoming)
    fall = model.entropy(model.upcoming, power_floor) - model.entropy(fit.primaries, power_floor)
    # Neighbouring traces see much the same beds, so the bar for each falls only slowly with their number.
    return fit if fall / count > LEAST_GAIN * len(model.lags) / count**0.25 else None


def _both_models(traces: Array, model: Noah, fit: NoahFit, settings: NoahSettings) -> tuple[Array, Array, Array]:
    """The primaries and the series under each model, and which traces have a layered one. The rest repeat Noah's."""
    inverse_source = model.inverse_source(fit.f, settings.start)
    # The water column goes back in, and so does the seafloor as it was recorded.
    primaries = fit.primaries + (traces - model.corrected(0.0 if settings.correct else fit.du))
    series = layered = model.series(fit.upcoming * fit.dereverberation * inverse_source)
    possible = np.zeros(len(traces), bool)
    if settings.model == "layered" or settings.compare:
        layered, possible = strip_layers(series)
        layered[~possible] = series[~possible]
    # Only the small difference goes back through the source, whose estimate 1/F is poor outside the band.
    difference = model.series(model.spectrum(layered - series) * _inverted(inverse_source))
    return np.array([primaries, primaries + difference]), np.array([series, layered]), possible


def _source(f: Array, lags: Array, settings: NoahSettings) -> Waveform:
    size = fast_length(4 * len(settings.wavelet_lags) + len(f))
    return source_wavelet(_inverted(fft.rfft(np.bincount(lags % size, f / peak(f), size))) / peak(f), settings)


def _inverted(spectrum: Array) -> Array:
    return damped_inverse(spectrum, 1e-3 * np.median(power(spectrum)) + 1e-30)


def gauss_newton(model: Noah, iterations: int, tolerance: float, free_seafloor: bool) -> NoahFit:
    """Minimise Σ ln(P² + power floor) + Σ stiffness · δU² by reweighted steps, while the floor falls by stages."""
    counted, level = model.below_seafloor, model.mean_power()
    peaks = np.abs(np.take_along_axis(model.upcoming, model.seafloor_samples, axis=1)).max(axis=1, keepdims=True)
    stiffness = 1 / ((SEAFLOOR_ERROR * peaks) ** 2 + 1e-12)

    def objective(trial: NoahFit, power_floor: Array) -> float:
        return model.entropy(trial.primaries, power_floor) + float(np.sum(stiffness * trial.du * trial.du))

    best, steps = model.trial(), 0
    for stage, share in enumerate(POWER_FLOORS):
        # The early stages only lead towards the answer, so they are rough, and the first leaves δU alone.
        power_floor, enough = share * level, tolerance if share == POWER_FLOORS[-1] else 10 * tolerance
        for _ in range(iterations):
            weights, to_beat = counted / (best.primaries**2 + power_floor), objective(best, power_floor)
            df, ddu = _step(model, best, weights, stiffness if free_seafloor and stage > 0 else None)
            halvings = (model.trial(best.f + scale * df, best.du + scale * ddu) for scale in 0.5 ** np.arange(8))
            better = next((trial for trial in halvings if objective(trial, power_floor) < to_beat), best)
            change = np.sqrt(np.mean((better.primaries - best.primaries) ** 2 / level, where=counted))
            if better is not best:
                best, steps = better, steps + 1
            if change < enough:
                break
    return replace(best, iterations=steps, converged=bool(change < enough))


def _step(model: Noah, trial: NoahFit, weights: Array, stiffness: Array | None) -> tuple[Array, Array]:
    """The weighted least-squares changes of F and of δU. Without a stiffness, δU stays as it is.

    ∂P/∂F is P² and ∂P/∂U is (1 + C)², shifted. Each trace's δU is eliminated, so time is linear in the traces.
    """
    count, primary_spectra = len(model.lags), trial.upcoming * trial.dereverberation
    of_f, of_du = slice(count), slice(count, None)
    matrix, gradient, eliminated = np.zeros((count, count)), np.zeros(count), []
    for row, samples in enumerate(model.seafloor_samples):
        columns = model.shifted(primary_spectra[row] ** 2, model.lags)
        if stiffness is not None:
            columns = np.vstack([columns, model.shifted(trial.dereverberation[row] ** 2, samples)])
        weighted = columns * weights[row]
        normal, right = weighted @ columns.T, weighted @ trial.primaries[row]
        matrix += normal[of_f, of_f]
        gradient += right[of_f]
        if stiffness is not None:
            own = normal[of_du, of_du] + (stiffness[row] + RIDGE * normal[-1, -1]) * np.eye(len(samples))
            solved = np.linalg.solve(own, np.c_[normal[of_du, of_f], right[of_du] + stiffness[row] * trial.du[row]])
            matrix -= normal[of_f, of_du] @ solved[:, :-1]
            gradient -= normal[of_f, of_du] @ solved[:, -1]
            eliminated.append(solved)
    df = -_solve(matrix, gradient)
    return df, np.array([-solved @ np.r_[df, 1] for solved in eliminated]) if eliminated else np.zeros_like(trial.du)


def _solve(matrix: Array, right: Array) -> Array:
    return np.linalg.solve(matrix + (RIDGE * np.trace(matrix) + 1e-30) * np.eye(len(right)), right)


def essay_fit(model: Noah, iterations: int, tolerance: float, free_seafloor: bool) -> NoahFit:
    """Equations 5.2 to 5.7: δF and δU on alternate iterations, on X = (1 + C) / A.

    A is the data's prediction-error filter. Y1 and Y2 are the derivatives of X by F and by U, and GX is the
    gradient of its sharpness.

    It starts from the least-squares F. A step is halved until it sharpens X, which is the care that
    the essay asks for. F = 0 makes X a single pulse, the sharpest there is, and the iteration drifts that way.
    """
    samples = model.upcoming.shape[1]
    power_spectrum = power(fft.rfft(model.upcoming, fast_length(samples))).sum(axis=0)
    a = model.spectrum(prediction_error_filter(power_spectrum, min(len(model.lags) // 2 + 1, samples // 2), 1e-3))
    measure, loudest = Measure("geometric", floor=1e-4), np.abs(model.series(1 / a)).max()
    best, changes = model.trial(*_step(model, model.trial(), 1.0 * model.below_seafloor, None)), [np.inf]
    for iteration in range(iterations):
        x = model.series(best.dereverberation / a)
        sharpness, common = measure(x), best.dereverberation**2 / a  # X²A
        gx, df, ddu = sharpness.slope * x, np.zeros(best.f.shape), np.zeros(best.du.shape)
        if iteration % 2 and free_seafloor:
            for row, spectrum in enumerate(common * model.inverse_source(best.f)):
                y2 = model.shifted(spectrum, model.seafloor_samples[row])
                ddu[row] = _solve(y2 @ y2.T, y2 @ gx[row])
        else:
            shifted = (model.shifted(spectrum, model.lags) for spectrum in common * best.upcoming)
            total = np.sum([np.c_[y1 @ y1.T, y1 @ right] for y1, right in zip(shifted, gx, strict=True)], axis=0)
            df = _solve(total[:, :-1], total[:, -1])
        changes.append(0.0)
        for scale in 0.5 ** np.arange(12):
            trial = model.trial(best.f + scale * df, best.du + scale * ddu)
            new_x = model.series(trial.dereverberation / a)
            # A division that blows up looks sharp too, but it outgrows the pulse at time zero.
            if measure(new_x).value > sharpness.value and np.abs(new_x).max() <= 1.1 * loudest:
                best, changes[-1] = trial, float(np.linalg.norm(new_x - x) / np.linalg.norm(x))
                break
        if converged := max(changes[-2:]) < tolerance / 10:
            break
    return replace(best, iterations=iteration + 1, converged=converged)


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
        possible &= np.abs(c) < MOST_REFLECTION
        coefficients[depth] = c = c * possible
        reflected = c * down[: count - depth]
        down[: count - depth] -= c * up[depth:]
        up[depth:] -= reflected
        possible &= down[0] > 1e-6
    return coefficients.T, possible
