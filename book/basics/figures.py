import numpy as np
from lab import LAGS, TIME, kurtosis, ringing_wavelet

from seisentropy.book.drawing import BLACK, BLUE, RED, frames, spikes


def convolution(series, wavelet, data):
    figure, (top, middle, bottom) = frames(3, 1, 9, 4.8, sharex=True)
    spikes(top, TIME.values, series[0])
    middle.plot(TIME.d * LAGS + 0.2, wavelet, color=RED)
    bottom.plot(TIME.values, data[0], color=BLACK)
    top.set(title="Reflectivity $r$")
    for frame in (top, middle, bottom):
        frame.set_yticks([0])
    middle.set(title="Wavelet $w$, drawn here at 0.2 s")
    bottom.set(title="Recorded trace $y = w * r$", xlabel="Time (s)", xlim=(0, 1))
    return figure


def histograms(series, data):
    figure, grid = frames(2, 3, 11, 5, sharey="row")
    names = "Reflectivity", "Recorded", "Gaussian noise"
    noise, bins = np.random.default_rng(0).standard_normal(data.shape), np.linspace(-10, 10, 62)
    for (top, bottom), name, x in zip(grid.T, names, (series, data, noise), strict=True):
        top.plot(TIME.values[:250], x[0, :250] / x.std(), color=BLACK, linewidth=0.9)
        top.set(title=f"{name}: kurtosis {kurtosis(x):.1f}", xlabel="Time (s)")
        bottom.hist(x.ravel() / x.std(), bins, density=True, color=BLUE, log=True)
        bottom.plot(bins, np.exp(-(bins**2) / 2) / np.sqrt(2 * np.pi), color=RED, label="Gaussian")
        bottom.set(xlabel="Amplitude / rms", ylim=(1e-4, 5))
    grid[0, 0].set_ylabel("Amplitude / rms")
    grid[1, 0].set_ylabel("Probability density")
    grid[1, 2].legend()
    return figure


def phase():
    figure, (shapes, spectra, energies) = frames(1, 3, 11, 3.6)
    least = ringing_wavelet()[LAGS >= 0]
    symmetric = np.roll(np.fft.irfft(np.abs(np.fft.rfft(least, 256))), 15)[:30]
    kinds = {"Minimum phase": (least, BLACK), "Zero phase, delayed": (symmetric, RED)}
    kinds["Maximum phase"] = least[::-1], BLUE
    for number, (name, (wavelet, colour)) in enumerate(kinds.items()):
        shapes.plot(4 * np.arange(30), wavelet - 1.4 * number, color=colour)
        amplitudes = np.abs(np.fft.rfft(wavelet, 256))
        spectra.plot(np.fft.rfftfreq(256, TIME.d), amplitudes, color=colour, linewidth=4 - 1.5 * number)
        energies.plot(4 * np.arange(30), np.cumsum(wavelet**2) / np.sum(wavelet**2), color=colour, label=name)
    shapes.set(title="Three wavelets", xlabel="Time (ms)", yticks=[])
    spectra.set(title="One amplitude spectrum", xlabel="Frequency (Hz)")
    energies.set(title="Fraction of the energy that has arrived", xlabel="Time (ms)")
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure
