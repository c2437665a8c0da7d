import numpy as np

from seisentropy import airgun_signature, debubble, record, reflectivity
from seisentropy.book.drawing import BLACK, RED, frames


def idea():
    figure, grid = frames(1, 2, 11, 3.4, sharey=True)
    source = airgun_signature(0.004, phase=60)
    for frame, kind in zip(grid, ("sparse", "gaussian"), strict=True):
        result = debubble(record(reflectivity(kind, 12, 1000, seed=1), source, 0.02), 0.004, trust=True)
        pairs = zip(result.halves.samples.reshape(2, -1), ("Early half", "Late half"), (BLACK, RED), strict=True)
        for wavelet, name, colour in pairs:
            frame.plot(result.halves.times(0.004), wavelet / np.abs(wavelet).max(), color=colour, label=name)
        title = f"{kind.capitalize()} reflectivity: trust {result.trust[0]:.2f}"
        frame.set(title=title, xlabel="Time (s)", xlim=(-0.15, 0.3))
    grid[0].set_ylabel("Estimated wavelet")
    grid[0].legend()
    return figure
