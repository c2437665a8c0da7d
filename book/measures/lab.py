import numpy as np
from scipy import ndimage, optimize

from seisentropy import Axis, Measure, airgun_signature, record
from seisentropy.book.scores import match

MEASURES = [
    Measure("weak"),
    Measure("power"),
    Measure("geometric", floor=0.01),
    Measure("hyperbolic"),
    Measure("shannon"),
]
NAMES = ["Weak", "Varimax", "Geometric", "Hyperbolic", "Shannon"]
ANGLES = Axis(37, -90, 5, "Phase rotation", "degrees")


def renyi(x):
    """Essay 2's equation 2.1 on the probability density of the amplitudes, with exponent 2: ln ∫ρ² and its gradient."""
    width = 0.27 * x.size**-0.2 * x.std()  # of a bin. Smoothing over four follows Silverman's rule
    place = (x.ravel() - x.min()) / width + 20
    bins, size = place.astype(int), int(place.max()) + 22
    counts = np.bincount(bins, 1 - (place - bins), size) + np.bincount(bins + 1, place - bins, size)
    density = ndimage.gaussian_filter1d(counts, 4) / (x.size * width)
    integral = np.sum(density**2) * width
    slope = np.diff(ndimage.gaussian_filter1d(2 * density, 4)) / (width * x.size * integral)
    return np.log(integral), slope[bins].reshape(x.shape)


def _with_gradient(measure):
    return lambda x: ((found := measure(x)).value, found.gradient)


CLIMBERS = {name: _with_gradient(measure) for name, measure in zip(NAMES, MEASURES, strict=True)} | {
    "Probabilities squared": renyi,
    "Sorted spacings": _with_gradient(Measure("geometric", variable="spacing", floor=0.1)),
}


def climb(white, measure):
    """Raise the measure by changing the phase alone: a rotation, and 100 sines of frequency. The energy stays fixed."""
    spectra = np.fft.rfft(white.astype(float), 1200)
    shapes = np.vstack([np.r_[0, np.ones(599), 0], np.sin(np.outer(np.arange(1, 101), np.linspace(0, np.pi, 601)))])

    def cost(amounts):
        turned = spectra * np.exp(1j * (amounts @ shapes))
        value, gradient = measure(np.fft.irfft(turned))
        return -value, shapes @ np.imag(turned * np.fft.rfft(gradient).conj()).sum(axis=0) / 600

    best = optimize.minimize(cost, np.zeros(len(shapes)), jac=True, method="L-BFGS-B", options={"maxiter": 40}).x
    return np.fft.irfft(spectra * np.exp(1j * (best @ shapes)))[:, : white.shape[1]]


def climbs(*pairs):
    """For each pair of a spiking output and its truth: the score at the start, and after each climb."""
    scores = [
        [match(white, truth), *(match(climb(white, measure), truth) for measure in CLIMBERS.values())]
        for white, truth in zip(pairs[::2], pairs[1::2], strict=True)
    ]
    return [(scores,)]


def two_zones(series):
    noise = series.std() * np.random.default_rng(0).standard_normal(series.shape)
    mixed = np.where(np.arange(series.shape[1]) < 500, series, noise)
    return [(record(mixed, airgun_signature(0.004), 0.02), Axis(d=0.004, label="Time", unit="s"))]


def pulses(truth, *outputs):
    """The crosscorrelation with white reflectivity is the pulse that is left."""
    cross = np.fft.irfft((np.fft.rfft(outputs) * np.fft.rfft(truth).conj()).sum(axis=1), 4 * truth.shape[1])
    cross = np.roll(cross, 40, axis=1)[:, :161]
    return [(cross / np.abs(cross).max(axis=1, keepdims=True), Axis(o=-40, d=1, label="Time", unit="ms"))]


def rotations(truth):
    """Each measure of band-limited spikes, as their phase turns."""
    spectra = np.fft.rfft(truth) * np.interp(np.fft.rfftfreq(truth.shape[1], 0.004), [2, 8, 60, 90], [0, 1, 1, 0])
    turned = [np.fft.irfft(spectra * np.exp(1j * angle)) for angle in np.radians(ANGLES.values)]
    values = np.array([[measure(x).value for x in turned] for measure in [*MEASURES, Measure("hyperbolic", floor=1)]])
    return [((values - values.min(axis=1, keepdims=True)) / np.ptp(values, axis=1, keepdims=True), ANGLES)]


def sinusoid(scan):
    """The program's fit: the three rotations that it uses, by index, and the curve through their values."""
    used, turns = np.searchsorted(ANGLES.values, [-80, -20, 40]), np.exp(2j * np.radians(ANGLES.values))
    return used, scan[used].mean() + 2 * np.real(np.mean(scan[used] / turns[used]) * turns)


def silent_sample(floor):
    """Twenty equal samples, one of which is turned down."""
    level = Axis(51, -100, 2, "Power of one sample", "dB")
    traces = [np.r_[10 ** (decibels / 20), np.ones(19)] for decibels in level.values]
    measures = Measure("weak"), Measure("geometric"), Measure("geometric", floor=floor)
    return [([[measure(x).value for x in traces] for measure in measures], level)]


def numbers(truth, rotations, climbs, empty, *outputs):
    names = ["spiking", "weak", "varimax", "geometric", "hyperbolic", "Shannon"]
    found = {f"{name}, dB": match(output, truth) for name, output in zip(names, outputs, strict=True)}
    peaks = np.abs(ANGLES.values[rotations[:-1].argmax(axis=1)])
    found |= {
        f"{name}, error of the sharpest phase in degrees": peak for name, peak in zip(names[1:], peaks, strict=True)
    }
    found["error of the sinusoid's crest in degrees"] = abs(ANGLES.values[sinusoid(rotations[-1])[1].argmax()])
    for kind, scores in zip(("sparse", "dense"), climbs, strict=True):
        found |= {f"{name}, plain climb, {kind}, dB": x for name, x in zip(CLIMBERS, scores[1:], strict=True)}
    return found | {
        f"silent sample, {name}": empty[row, 0] for row, name in enumerate(["weak", "geometric", "with a floor"])
    }
