import numpy as np
from lab import DT, LOGGED, WELL

from seisentropy.book.drawing import BLACK, RED, frames


def traces(stack, sharp, tied, synthetic):
    figure, grid = frames(3, 1, 10, 6.2, sharex=True)
    shown = slice(350, 475)
    times, synthetic = DT * np.arange(shown.start, shown.stop), np.ravel(synthetic)[shown]
    for frame, section, title in zip(grid, (stack, sharp, tied), ("Recorded", "Deconvolved", "Tied"), strict=True):
        frame.plot(times, synthetic / synthetic.std(), color=RED, linestyle="--", label="Synthetic")
        frame.plot(times, section[WELL, shown] / section[WELL, shown].std(), color=BLACK, label="Trace at the well")
        frame.set(title=title, ylabel="Amplitude (rms 1)", ylim=(-4.5, 4.5))
    grid[0].legend(loc="upper right", ncols=2)
    grid[-1].set_xlabel("Time (s)")
    return figure


def impedance(found, truth):
    figure, grid = frames(1, 2, 11, 5, sharey=True)
    extent = 0.5, len(truth) + 0.5, DT * LOGGED.stop, DT * LOGGED.start
    low, high = np.percentile(truth[:, LOGGED] / 1e6, [1, 99])
    for frame, section, title in zip(grid, (found, truth), ("From the stack and the well", "True"), strict=True):
        image = frame.imshow(section[:, LOGGED].T / 1e6, "viridis", vmin=low, vmax=high, aspect="auto", extent=extent)
        frame.axvline(WELL + 1, color="white", linestyle=":")
        frame.set(title=title, xlabel="Trace")
    grid[0].set_ylabel("Time (s)")
    figure.colorbar(image, ax=grid, label="Impedance (10⁶ kg/m²/s)")
    return figure
