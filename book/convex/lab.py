import numpy as np

from seisentropy import Axis, Population, convex_statistics

SHARINGS = (
    "Energy and volume\nby present volume",
    "Energy by present volume,\nvolume to half the cells",
    "Both in\nfixed shares",
)


def gap(weight):
    """The quadratic gap of A = 1 and B = 3, with this weight on B."""
    return [([convex_statistics([1, 3], [1 - weight, weight]).Q],)]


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


def maxwell(values):
    """Both sides of equation 7.25, by finite differences along the paths that each way of sharing defines.

    A state is the energy and the volume of each cell. A sharing says which cells get what is added to the totals.
    """
    cells = len(values)
    start, piston = np.array([values, np.ones(cells)], float), 1.0 * (np.argsort(values).argsort() >= cells // 2)

    def by_volume(state):
        return state[1] / state[1].sum()

    sharings = [
        (by_volume, by_volume),
        (by_volume, lambda _: piston / piston.sum()),
        (lambda _: np.full(cells, 1 / cells), lambda _: piston / piston.sum()),
    ]
    return [([cells * np.array(_both_sides(start, *sharing)) for sharing in sharings],)]


def _both_sides(start, energy_shares, volume_shares):
    def entropy(state):
        return convex_statistics(state[0], volumes=state[1]).S

    def slope(function, direction, state):
        return (function(state + 0.01 * direction(state)) - function(state - 0.01 * direction(state))) / 0.02

    def heating(state):
        return np.outer([1, 0], energy_shares(state))

    def swelling(state):
        return np.outer([0, 1], volume_shares(state))

    def temperature(state):
        return 1 / slope(entropy, heating, state)

    def pressure(state):
        return temperature(state) * slope(entropy, swelling, state)

    # A unit of entropy at fixed volume takes T of energy. A unit of volume at fixed entropy gives up P.
    left = -slope(pressure, lambda state: temperature(state) * heating(state), start)
    return left, slope(temperature, lambda state: swelling(state) - pressure(state) * heating(state), start)


def numbers(values, gap, slopes, sides):
    start, step = Population.of(values), 1e-4
    xy, yx = (start.moved(first, step).moved(second, step).statistics().Se for first, second in ("xy", "yx"))
    return {
        "gap in Figure 7.1": gap.item(),
        "G": start.statistics().G,
        "specific heat for each cell": start.statistics().C / len(values),
        "worst error of 7.11 and 7.12, %": 100 * np.abs(slopes[2:, 10:] / slopes[:2, 10:] - 1).max(),
        "commutator of X and Y on S′, over G": (xy - yx) / step**2 / start.statistics().G,
        "7.25 with changing shares, left side": sides[1, 0],
        "7.25 with changing shares, right side": sides[1, 1],
        "7.25 with fixed shares, left side": sides[2, 0],
        "7.25 with fixed shares, right side": sides[2, 1],
    }
