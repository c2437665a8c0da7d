import numpy as np

from seisentropy import Axis, Population, convex_statistics


def chord(weight):
    """Figure 7.1, with this weight on B."""
    x = Axis(801, 0.5, 0.00375, "x")
    inside = np.clip(x.values, 1, 3)
    line = np.where(inside == x.values, 4 * x.values - 3, x.values**2)
    at_mean = np.arange(x.n) == np.abs(x.values - (1 + 2 * weight)).argmin()
    return [([x.values**2, line, np.where(at_mean, line, x.values**2)], x)]


def population(spread, cells):
    return [(np.random.default_rng(7).lognormal(0, spread, cells), Axis(o=1, label="Cell"))]


def slopes(ladder):
    """Equations 7.11 and 7.12, by finite differences."""
    differences = -np.gradient(ladder[:2], 0.01, axis=1, edge_order=2)
    return [(np.vstack([ladder[1:], differences]), Axis(d=0.01, label="X, added to every value"))]


def nernst(values):
    """Drain the first of five cells."""
    level = Axis(81, -80, 1, "Energy left in one cell", "dB")
    states = [convex_statistics(values[:5] * np.r_[10 ** (decibels / 10), np.ones(4)]) for decibels in level.values]
    curves = np.array([[state.T, state.C] for state in states]).T
    return [(curves / curves.max(axis=1, keepdims=True), level)]


def numbers(values, chord, slopes):
    start, step = Population.of(values), 1e-4
    xy, yx = (start.moved(first, step).moved(second, step).statistics().Se for first, second in ("xy", "yx"))
    return {
        "gap in Figure 7.1": (chord[2] - chord[0]).max(),
        "G": start.statistics().G,
        "specific heat for each cell": start.statistics().C / len(values),
        "worst error of 7.11 and 7.12, %": 100 * np.abs(slopes[2:, 10:] / slopes[:2, 10:] - 1).max(),
        "commutator of X and Y on S′, over G": (xy - yx) / step**2 / start.statistics().G,
    }
