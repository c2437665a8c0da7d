import numpy as np
from lab import share_left
from matplotlib.colors import AsinhNorm

from seisentropy import enhance
from seisentropy.book.drawing import BLACK, BLUE, RED, ROCK, frames

STATIONS = np.arange(-30, 31, 4)


def _wells(frame, left, right, depths):
    frame.plot(np.full(len(depths), left), depths, "*", color=RED, markersize=7, clip_on=False, label="Sources")
    frame.plot(np.full(len(depths), right), depths, "v", color=BLACK, markersize=4, clip_on=False, label="Receivers")


def idea():
    figure, frame = frames(1, 1, 9, 3.4)
    x = np.arange(128)
    truth = 0.002 + np.exp(-(((x - 58) / 1.5) ** 2)) + np.exp(-(((x - 68) / 1.5) ** 2))
    measured = np.abs(np.fft.fftfreq(128)) < 0.06
    blurred = np.fft.ifft(np.fft.fft(truth) * measured).real
    frame.plot(x, truth, color=BLACK, label="True")
    frame.plot(x, blurred, color=BLUE, label="Unmeasured components set to zero")
    frame.plot(x, enhance(blurred[None], measured[None]).output[0], color=RED, label="Maximum entropy")
    frame.axhspan(-0.15, 0, color="0.88")
    frame.text(27, -0.125, "Negative values are impossible")
    frame.set(xlabel="Distance (m)", ylabel="Image", xlim=(25, 105), ylim=(-0.15, 1.1))
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    return figure


def geometry():
    figure, frame = frames(1, 1, 6.5, 5)
    frame.fill_between([-16, 16], -32, 32, color=ROCK)
    for x in (-16, 16):
        frame.axvline(x, color="0.5", linewidth=3, zorder=1)
    _wells(frame, -16, 16, STATIONS)
    for start, end, colour in (((-16, -18), (0, 0), RED), ((0, 0), (16, -10), BLUE)):
        frame.annotate("", end, start, arrowprops={"arrowstyle": "-|>", "color": colour, "linewidth": 1.6})
    frame.plot(0, 0, "o", color=BLACK)
    frame.text(-9, -13, "Incident wave", color=RED)
    frame.text(4, 1, "Scattered wave", color=BLUE)
    frame.text(-4, 5, "Anomaly")
    frame.set(xlim=(-20, 20), ylim=(32, -32), xlabel="Distance from midway (m)", ylabel="Depth from the centre (m)")
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    return figure


def panels(truth, prior, weight, blurred, *images):
    """One scale holds the highest peak, and the errors are drawn, so that an overshoot cannot pass for sharpness."""
    names = ["Band-limited", "Shannon entropy", *["Burg entropy"] * (len(images) == 4), "With a prior", "And a weight"]
    figure, grid = frames(2, len(names) + 1, 2.3 * len(names) + 3.5, 5.4, sharex=True, sharey=True)
    view = {"extent": (-16.5, 15.5, 31.5, -32.5), "aspect": "auto"}
    peak = max(image.max() for image in (truth, *images))
    scale = {"norm": AsinhNorm(0.5 if len(images) == 4 else 5, vmin=-0.2, vmax=peak), **view}
    shown = grid[0, 0].imshow(truth.T, **scale)
    grid[0, 0].set(title=f"True\npeak {truth.max():.1f}", ylabel="Depth (m)", ylim=(16, -16))
    grid[1, 0].imshow(prior.T, **scale)
    contours = grid[1, 0].contour(np.arange(-16, 16), np.arange(-32, 32), weight.T, [0.3, 0.7], colors="white")
    grid[1, 0].clabel(contours, fontsize=8)
    grid[1, 0].set(title="Prior, and contours of weight", ylabel="Depth (m)", xlabel="Distance (m)")
    for (top, bottom), image, name in zip(grid.T[1:], (blurred, *images), names, strict=True):
        top.imshow(image.T, **scale)
        top.set_title(f"{name}\npeak {image.max():.1f}")
        error = bottom.imshow((image - truth).T, "RdBu_r", vmin=-1, vmax=1, **view)
        bottom.set(title=f"Error left: {share_left(image, blurred, truth):.2f}", xlabel="Distance (m)")
    for frame in grid[0]:
        _wells(frame, -16.5, 15.5, STATIONS[4:-4])
    grid[0, 0].set_ylim(16, -16)
    figure.colorbar(shown, ax=grid[0], label="Slowness squared", pad=0.01, ticks=np.arange(0, peak, 0.5), format="%g")
    figure.colorbar(error, ax=grid[1], label="Image minus truth", pad=0.01, extend="both")
    return figure


def layers(*images):
    figure, grid = frames(1, 5, 15, 3.5, sharey=True)
    names = "True", "Band-limited", "Entropy of the image", "Total variation", "Entropy of the gradient"
    for frame, image, name in zip(grid, images, names, strict=True):
        shown = frame.imshow(image.T, vmin=0.7, vmax=1.35, aspect="auto")
        _wells(frame, -0.5, 95.5, np.arange(4, 96, 8))
        frame.set(title=name, xlabel="Distance (m)")
    grid[0].set_ylabel("Depth (m)")
    figure.colorbar(shown, ax=grid, label="Slowness squared", pad=0.01)
    return figure
