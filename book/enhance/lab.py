import numpy as np

from seisentropy import Axis, InputError, crosswell_discs, enhance
from seisentropy.book.rivals import best_total_variation

DEPTH, DISTANCE = Axis(64, -32, 1, "Depth", "m"), Axis(32, -16, 1, "Distance", "m")
X, Z = DISTANCE.values[:, None], DEPTH.values
LAYER = (np.abs(Z) < 3.5) * np.ones_like(X)


def discs(kmax):
    mask = np.fft.fftshift(crosswell_discs((512, 512), kmax, 2, 2))
    return [(mask, Axis(0, -0.25, 1 / 1024, "kz", "1/m"), Axis(0, -0.25, 1 / 1024, "kx", "1/m"))]


def _blurred(image, kmax):
    return np.fft.ifft2(np.fft.fft2(image) * crosswell_discs(image.shape, kmax)).real


def _files(anomaly, prior, doubt, kmax, background, confidence):
    images = (
        background + anomaly,
        _blurred(background + anomaly, kmax),
        background + prior,
        1 - (1 - confidence) * doubt,
    )
    return [(image, DEPTH, DISTANCE) for image in images]


def _point(x, z):
    return np.exp(-0.5 * np.hypot(X - x, Z - z) ** 2)


def _three_points():
    return _point(-3, -3) + _point(3, -3) + _point(0, 3)


def scatterers(**options):
    return _files(_three_points(), _point(0, 3), np.exp(-(np.hypot(X / 12, (Z + 3) / 3) ** 2)), **options)


def barrier(**options):
    return _files(LAYER * (np.abs(X) > 2), LAYER, np.exp(-((np.hypot(X, Z) / 12) ** 2)), **options)


def slow_centre(**options):
    return _files(LAYER * (1 + (np.abs(X) <= 2)), LAYER, np.exp(-((np.hypot(X, Z) / 12) ** 2)), **options)


def faulted(kmax):
    x, z = np.mgrid[:96, :96]
    depth = z + 5 * np.sin(x / 18) + 7 * (x - 0.3 * z > 35)
    truth = np.array([1, 1.15, 0.85, 1.05, 1.3, 0.95, 0.75, 1.1, 0.9])[
        np.digitize(depth, [14, 24, 36, 47, 50, 64, 70, 86])
    ]
    blurred = _blurred(truth, kmax)
    rival = best_total_variation(blurred, crosswell_discs(truth.shape, kmax), 0, truth)
    return [(image, Axis(96, 0, 1, "Depth", "m"), Axis(96, 0, 1, "Distance", "m")) for image in (truth, blurred, rival)]


def share_left(image, blurred, truth):
    return np.linalg.norm(image - truth) / np.linalg.norm(blurred - truth)


def _least_background(entropy):
    """For which the appendix's Newton-Raphson converges on the three scatterers, in dB below their peak."""
    least = 20
    for decibels in range(10, -65, -5):
        blurred = _blurred(10 ** (decibels / 20) + _three_points(), 1 / 10.6)
        try:
            if not enhance(
                blurred, crosswell_discs(blurred.shape, 1 / 10.6), entropy=entropy, method="essay"
            ).converged:
                break
        except InputError:
            break
        least = decibels
    return least


def numbers(*arrays):
    found = {}
    for first, model in zip((0, 6, 12), ("scatterers", "barrier", "slow centre"), strict=True):
        truth, blurred, *images = arrays[first : first + 6]
        for name, image in zip(("H2", "H1", "prior", "weighted prior"), images, strict=True):
            found[f"{model}, {name}, share of error left"] = share_left(image, blurred, truth)
    found["scatterers, H2, midway over either one"] = arrays[2][16, 29] / arrays[2][13, 29]
    found["barrier, band-limited, centre over edge"] = arrays[7][16, 32] / arrays[7][0, 32]
    found["slow centre, band-limited, centre over edge"] = arrays[13][16, 32] / arrays[13][0, 32]
    truth, blurred, *images = arrays[18:]
    for name, image in zip(("H2", "total variation", "gradient"), images, strict=True):
        found[f"layers, {name}, share of error left"] = share_left(image, blurred, truth)
    forms = {"H2": "shannon", "H1": "burg"}
    return found | {
        f"least background for Newton-Raphson, {name}, dB": _least_background(forms[name]) for name in forms
    }
