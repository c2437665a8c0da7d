import numpy as np
from lab import SHARINGS

from seisentropy import Population
from seisentropy.book.drawing import BLACK, BLUE, GREEN, RED, frames


def chord(weight):
    figure, frame = frames(1, 1, 6.5, 4.4)
    x, mean, mean_square = np.linspace(0.6, 3.2, 100), 1 + 2 * weight, 1 + 8 * weight
    frame.plot(x, x**2, color=BLACK, label="$f(r) = r^2$")
    frame.plot([1, 3], [1, 9], "o-", color=BLUE, label="Chord from $A$ to $B$")
    frame.plot([mean, mean], [mean**2, mean_square], "o-", color=RED, linewidth=3)
    frame.vlines(mean, 0, mean**2, color="0.5", linestyle=":")
    arrow = {"arrowstyle": "->"}
    frame.annotate(r"Mean of the squares, $\langle r^2 \rangle$", (mean, mean_square), (0.9, 7.3), arrowprops=arrow)
    frame.annotate("Square of\nthe mean, " r"$\langle r \rangle^2$", (mean, mean**2), (2.4, 1.6), arrowprops=arrow)
    frame.text(mean + 0.06, mean**2 - 0.3, f"Gap $Q$ = {mean_square - mean**2:.2f}", color=RED)
    frame.set(xticks=[1, mean, 3], xticklabels=["$A = 1$", r"$\langle r \rangle$", "$B = 3$"], ylim=(0, 10.5))
    frame.legend(loc="upper left")
    return figure


def operators(values, *sweeps):
    figure, (single, both) = frames(1, 2, 11, 4)
    names = "X: add", "Y: scale", "Z: weight the low values", "W: weight the high values"
    for sweep, name, colour in zip(sweeps, names, (BLACK, RED, BLUE, GREEN), strict=True):
        single.plot(np.linspace(0, 0.3, sweep.size), sweep.ravel(), color=colour, label=name)
    single.set(title="One operator at a time", xlabel="Amount", ylabel=r"$S' / \langle r \rangle$")
    single.legend()
    start, amounts = Population.of(values), np.linspace(0, 0.5, 20)
    for first, second, colour in (("x", "y", BLUE), ("y", "x", RED)):
        path = [start.moved(first, a) for a in amounts] + [start.moved(first, 0.5).moved(second, a) for a in amounts]
        points = np.array([(p.w @ p.r, p.statistics().Se) for p in path])
        both.plot(*points.T, "-o", markevery=[19, 39], color=colour, label=f"{first.upper()}, then {second.upper()}")
        both.annotate("End", points[-1], (-8, -16), textcoords="offset points")
    both.annotate("Start", points[0], (-4, 10), textcoords="offset points")
    both.set(title="The two orders end in different places", xlabel=r"Mean $\langle r \rangle$", ylabel="$S'$")
    both.margins(0.1)
    both.legend()
    return figure


def maxwell(sides):
    figure, frame = frames(1, 1, 9, 3.6)
    places = np.arange(len(SHARINGS))
    for side, shift, name, colour in zip(sides.T, (-0.2, 0.2), ("Left side", "Right side"), (BLUE, RED), strict=True):
        frame.bar_label(frame.bar(places + shift, side, 0.4, color=colour, label=name), fmt=lambda x: f"{x + 0:z.2f}")
    frame.axhline(0, color=BLACK, linewidth=0.6)
    frame.set(xticks=places, xticklabels=list(SHARINGS), ylabel="Mixed derivative of the energy")
    frame.use_sticky_edges = False
    frame.margins(y=0.15)
    frame.legend()
    return figure
