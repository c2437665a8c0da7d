import numpy as np

from seisentropy.book.drawing import BLACK, RED, SKY, frames


def idea():
    figure, grid = frames(2, 2, 11, 4.4, sharex="col", sharey="col", width_ratios=(2, 1))
    samples = np.arange(-96, 160)
    whole = np.cos(0.5 * samples) + 0.8 * np.cos(0.58 * samples - 2.5)
    cases = {"Padded with zeros": (whole * (np.abs(samples - 31.5) < 32), BLACK), "Continued correctly": (whole, RED)}
    for (series, spectrum), (name, (x, colour)) in zip(grid, cases.items(), strict=True):
        series.plot(samples, x, color=colour)
        series.axvspan(0, 63, color=SKY, alpha=0.2, linewidth=0)
        series.set_title(name)
        amplitudes = np.abs(np.fft.rfft(x, 4096))
        spectrum.plot(np.fft.rfftfreq(4096), amplitudes / amplitudes.max(), color=colour)
        spectrum.set(title="Its amplitude spectrum", xlim=(0.03, 0.15))
    grid[1, 0].set_xlabel("Sample")
    grid[1, 1].set_xlabel("Frequency (cycles per sample)")
    return figure
