import numpy as np

from seisentropy import Axis, airgun_signature, record, reflectivity
from seisentropy.book.scores import match_by_time
from seisentropy.synthetic.sections import absorbed, diffractions, folded_beds, folded_reflectors, recoloured

TIME, DISTANCE = Axis(500, 0, 0.004, "Time", "s"), Axis(160, 0, 12.5, "Distance", "m")
SPIKES = reflectivity("sparse", 60, TIME.n, seed=1, density=0.03)
POINTS = np.random.default_rng(2).integers([25, 70], [135, 400], (12, 2))


def _pair(flawed, truth, noise):
    noisy = flawed + noise * flawed.std() * np.random.default_rng(3).standard_normal(flawed.shape)
    return [(noisy, TIME, DISTANCE), (truth, TIME, DISTANCE)]


def _scatterers():
    image = np.zeros((DISTANCE.n, TIME.n))
    image[tuple(POINTS.T)] = 1
    return absorbed(image)


def phase(value, noise):
    return _pair(absorbed(SPIKES, degrees=value), absorbed(SPIKES), noise)


def q(value, noise):
    return _pair(absorbed(SPIKES, q=value), absorbed(SPIKES), noise)


def velocity(value, noise):
    return _pair(diffractions(POINTS, value * TIME.d / DISTANCE.d, DISTANCE.n, TIME.n), _scatterers(), noise)


def color(value, noise):
    return _pair(recoloured(_scatterers(), value * TIME.d / DISTANCE.d**2), _scatterers(), noise)


def stack(value, noise):
    """Beds like those of a well log, absorbed, and shot with an airgun."""
    beds = folded_beds(60, 700, seed=1)
    return [
        (record(absorbed(beds, q=value), airgun_signature(TIME.d), noise / 4), TIME, DISTANCE),
        (absorbed(beds), TIME, DISTANCE),
    ]


def folds(value, noise):
    points = diffractions(POINTS, value * TIME.d / DISTANCE.d, DISTANCE.n, TIME.n)
    return _pair(points + folded_reflectors(DISTANCE.n, TIME.n), points, noise / 2)[:1]


def numbers(truth, once, varying, *picks):
    names = ["phase, degrees", "Q", "velocity, m/s", "dip absorption, m²/s"]
    names += [
        f"{case}, {method}" for case in ("Q of the stack", "velocity under folds") for method in ("field", "essay")
    ]
    found = {name: pick.item() for name, pick in zip(names, picks, strict=True)}
    return found | {
        "one filter, dB": match_by_time(once, truth),
        "Q, then one filter, dB": match_by_time(varying, truth),
    }
