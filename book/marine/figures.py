import numpy as np

from seisentropy.book.drawing import BLACK, BLUE, RED, frames, ray, sea


def idea():
    figure, (paths, spectra) = frames(1, 2, 11, 3.6)
    sea(paths, 10, 5, 5.6)
    ray(paths, [(1.5, 1), (0.9 + 1.1, 0), (5.2, 5), (8.5, 1.4)], RED, "Source ghost")
    ray(paths, [(1.5, 1), (4.6, 5), (7.6, 0), (8.5, 1.4)], BLUE, "Receiver ghost")
    ray(paths, [(1.5, 1), (5.2, 5), (8.5, 1.4)], BLACK, "Primary")
    paths.plot([6, 10], [1.4, 1.4], color="0.4", linestyle=":")
    paths.text(0.6, 1.2, "Gun")
    paths.text(8.9, 1.9, "Cable")
    paths.legend(loc="lower left")
    paths.set_title("Each ghost bounces once off the sea surface")
    hertz = np.linspace(0, 125, 400)
    for degrees, dashes in ((0, "-"), (30, "--"), (45, ":")):
        ghost = 2 * np.abs(np.sin(2 * np.pi * hertz * 10 * np.cos(np.radians(degrees)) / 1500))
        spectra.plot(hertz, ghost, dashes, color=BLUE, label=f"{degrees}° from the vertical")
    spectra.set(title="The ghost of a cable at 10 m", xlabel="Frequency (Hz)", ylabel="Amplitude", ylim=(0, 2.7))
    spectra.legend(loc="upper right")
    return figure
