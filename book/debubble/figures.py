import numpy as np

from seisentropy import airgun_signature, record
from seisentropy.book.drawing import BLACK, BLUE, GREEN, RED, frames, spikes

DT = 0.004


def idea():
    figure, (top, middle, bottom) = frames(3, 1, 9, 5.4, sharex=True)
    series, times = np.zeros(250), DT * np.arange(250)
    series[[25, 95, 160]] = 1, -0.6, 0.8
    trace = record(series, airgun_signature(DT))
    trace /= trace.max()
    power = trace**2 + 1e-9
    step = (np.log(power) - np.average(np.log(power), weights=power)) * trace
    spikes(top, times, series)
    top.set_title("Three reflections")
    middle.plot(times, trace, color=BLACK)
    middle.set_title("As recorded: each is followed by the echoes of the bubble")
    middle.annotate("bubbles", (0.19, 0.62), (0.22, 0.85), arrowprops={"arrowstyle": "->"})
    bottom.fill_between(times, trace, color="0.8", label="Recorded")
    bottom.plot(times, step / step.max(), color=RED, label="Wanted change")
    bottom.set(title="One step towards less entropy: the loudest samples grow and the rest shrink", xlabel="Time (s)")
    bottom.legend(ncols=2, loc="upper right")
    return figure


def wavelets(source, *estimates):
    """Wavelets that are lined up on their peaks look alike. Their phase error tells them apart."""
    figure, grid = frames(3, 2, 10, 7, sharey="row")
    hertz, true = np.fft.rfftfreq(2048, DT), np.fft.rfft(source.ravel(), 2048)
    band = np.interp(hertz, [4, 8, 60, 85], [0, 1, 1, 0])
    names = "Spiking deconvolution", "Minimum entropy"
    for (shape, error, left), estimate, name, colour in zip(grid.T, estimates, names, (BLUE, RED), strict=True):
        times = DT * np.arange(source.size) - 0.2
        shape.plot(times, source.ravel() / np.abs(source).max(), color=BLACK, label="True")
        shape.plot(times, estimate.ravel() / np.abs(estimate).max(), color=colour, label="Estimated")
        shape.set(title=name, xlabel="Time (s)", xlim=(-0.06, 0.3))
        shape.legend()
        ratio = true / np.fft.rfft(estimate.ravel(), 2048)
        error.plot(hertz, np.angle(ratio, deg=True), ".", color=colour, markersize=2)
        error.axhline(0, color=GREEN)
        error.set(xlabel="Frequency (Hz)", xlim=(4, 85), ylim=(-180, 180), yticks=range(-180, 181, 90))
        pulse = np.roll(np.fft.irfft(ratio * band, 8192), 400)[:1200]
        left.plot(DT / 4 * np.arange(-400, 800), pulse / np.abs(pulse).max(), color=colour)
        left.set(xlabel="Time (s)", xlim=(-0.3, 0.3))
    for frame, label in zip(grid[:, 0], ("Wavelet", "Phase error (degrees)", "What a spike becomes"), strict=True):
        frame.set_ylabel(label)
    return figure


def convergence(progress, ours, essay):
    figure, (scores, changes) = frames(1, 2, 11, 3.8)
    for row, history, name, colour in ((1, ours, "Minimum entropy", RED), (2, essay, "The essay's loop", BLUE)):
        scores.plot(progress[0], progress[row], "o-", color=colour, label=name)
        steps = np.trim_zeros(history.squeeze()[1], "b")
        changes.semilogy(1 + np.arange(len(steps)), steps, color=colour)
    scores.set(xlabel="Iterations allowed", ylabel="Score against the truth (dB)", xscale="log")
    changes.set(xlabel="Iteration", ylabel="Relative change of the output")
    scores.set_xticks(progress[0], [f"{n:g}" for n in progress[0]])
    scores.minorticks_off()
    scores.legend()
    return figure
