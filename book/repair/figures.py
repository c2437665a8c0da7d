import numpy as np
from lab import DT

from seisentropy.book.drawing import BLACK, BLUE, GREEN, RED, frames

CHANNEL = 20  # counting from 0


def hum(clean, recorded, notched, fitted, repaired):
    figure, grid = frames(2, 1, 10, 5.6, sharex=True)
    times, unit = DT * np.arange(clean.shape[1]), np.abs(recorded - clean)[CHANNEL].max()
    grid[0].plot(times, recorded[CHANNEL] / unit, color=BLACK, linewidth=0.8)
    grid[0].set(title="A trace with hum", ylabel="Amplitude (the hum's is 1)")
    results = {"Notch": (notched, RED), "Least squares": (fitted, GREEN), "sfmerepair": (repaired, BLUE)}
    for name, (result, colour) in results.items():
        grid[1].plot(times, (result - clean)[CHANNEL] / unit, color=colour, linewidth=1, label=name)
    grid[1].set(title="The error of each repair", xlabel="Time (s)", ylabel="Error")
    grid[1].legend(loc="upper center", ncols=3)
    grid[1].margins(y=0.2)
    return figure


def peak(clean, clipped, spline, repaired):
    figure, grid = frames(1, 2, 11, 4, sharey=True)
    limit = np.abs(clipped).max()
    for frame, channel in zip(grid, (CHANNEL, 0), strict=True):
        seafloor = 100 + np.abs(clean[channel, 100:]).argmax()  # after the direct wave
        shown = np.arange(seafloor - 6, seafloor + 8)
        for level in (-1, 1):
            frame.axhline(level, color="grey", linestyle=":")
        frame.plot(DT * shown, clean[channel, shown] / limit, color=BLACK, label="True")
        frame.plot(DT * shown, spline[channel, shown] / limit, "--", color=GREEN, label="Spline")
        frame.plot(DT * shown, clipped[channel, shown] / limit, "x", color=RED, label="Recorded")
        frame.plot(DT * shown, repaired[channel, shown] / limit, "o", color=BLUE, fillstyle="none", label="sfmerepair")
        frame.set(title=f"Channel {channel + 1}", xlabel="Time (s)")
    grid[0].set_ylabel("Amplitude (the limit is 1)")
    grid[0].legend(loc="lower right")
    return figure


def swell(clean, low_cut, repaired):
    figure, grid = frames(1, 2, 10, 5, sharey=True)
    clip, extent = 3 * (low_cut - clean).std(), (0.5, len(clean) + 0.5, DT * clean.shape[1], 0)
    errors = {"Error of the best low cut": low_cut - clean, "Error of sfmerepair": repaired - clean}
    for frame, (title, error) in zip(grid, errors.items(), strict=True):
        frame.imshow(error.T, "gray_r", vmin=-clip, vmax=clip, aspect="auto", extent=extent)
        frame.set(title=title, xlabel="Channel")
        frame.grid(visible=False)
    grid[0].set_ylabel("Time (s)")
    return figure
