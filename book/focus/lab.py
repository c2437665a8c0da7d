import numpy as np

from seisentropy import Axis, reflectivity
from seisentropy.synthetic.sections import absorbed, diffractions, recoloured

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


def numbers(*picks):
    names = ["phase, degrees", "Q", "velocity, m/s", "colour, m²/s"]
    return {name: pick.item() for name, pick in zip(names, picks, strict=True)}
