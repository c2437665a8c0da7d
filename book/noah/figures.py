import numpy as np

from seisentropy.book.drawing import BLACK, BLUE, RED, frames, ray, sea, spikes


def idea():
    figure, (paths, trace) = frames(1, 2, 11, 3.4)
    sea(paths, 10, 2, 4.2)
    paths.axhline(3.4, color="0.5")
    ray(paths, [(0.3, 0), (1, 2), (1.7, 0)], BLACK, "Primaries")
    ray(paths, [(2.1, 0), (3.2, 3.4), (4.3, 0)], BLACK)
    ray(paths, [(4.7, 0), (5.2, 2), (5.7, 0), (6.2, 2), (6.7, 0)], RED, "Seafloor multiple")
    ray(paths, [(7.1, 0), (7.6, 2), (8.1, 0), (8.9, 3.4), (9.7, 0)], BLUE, "Peg-leg multiple")
    paths.set_title("The sea surface sends each wave down again")
    order = np.arange(1, 5)
    spikes(trace, 0.2 * (order + 1), 0.5 * (-0.5) ** order, RED)
    spikes(trace, 0.34 + 0.2 * order[:3], 0.15 * (order[:3] + 1) * (-0.5) ** order[:3], BLUE)
    spikes(trace, np.array([0.2, 0.34]), np.array([0.5, 0.15]))
    trace.set(title="The trace, for coefficients of 0.5 and 0.15", xlabel="Time (s)", xlim=(0, 1.05))
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure
