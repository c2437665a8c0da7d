import numpy as np
from lab import DISTANCE, TIME
from scipy import ndimage

from seisentropy import focus
from seisentropy.book.drawing import frames
from seisentropy.synthetic.sections import diffractions


def idea():
    figure, grid = frames(1, 4, 12, 3.6, sharey=True)
    section = diffractions(np.array([[80, 200]]), 2200 * TIME.d / DISTANCE.d, DISTANCE.n, TIME.n)
    images = {"Recorded": section}
    for speed in (1900, 2200, 2500):
        known = {"min": speed, "max": speed + 1, "n": 5, "method": "essay"}
        images[f"Migrated at {speed} m/s"] = focus(section, TIME.d, "velocity", dx=DISTANCE.d, **known).output
    for frame, (name, image) in zip(grid, images.items(), strict=True):
        clip = 0.5 * np.abs(image).max()
        frame.imshow(image.T, "gray_r", vmin=-clip, vmax=clip, aspect="auto", extent=(0, 2000, 2, 0))
        kurtosis = np.mean(image**4) / np.mean(image**2) ** 2
        frame.set(title=f"{name}\nkurtosis {kurtosis:.0f}", xlabel="Distance (m)", xlim=(500, 1500), ylim=(1.05, 0.65))
    grid[0].set_ylabel("Time (s)")
    return figure


def color(*sections):
    """The loss is hard to see on the section, and plain in its spectrum."""
    figure, grid = frames(1, 3, 11, 4.2, sharey=True)
    spectra = [ndimage.gaussian_filter(np.abs(np.fft.fftshift(np.fft.rfft2(x), 0)), 4) for x in sections]
    extent = -500 / DISTANCE.d, 500 / DISTANCE.d, 0.5 / TIME.d, 0
    for frame, spectrum, name in zip(grid, spectra, ("Before", "After", "True"), strict=True):
        decibels = 20 * np.log10(spectrum / spectrum.max() + 1e-6)
        image = frame.imshow(decibels.T, "magma", vmin=-20, vmax=0, aspect="auto", extent=extent)
        frame.set(title=name, xlabel="Wavenumber (cycles/km)", ylim=(90, 0))
    grid[0].set_ylabel("Frequency (Hz)")
    figure.colorbar(image, ax=grid, label="Amplitude (dB)")
    return figure
