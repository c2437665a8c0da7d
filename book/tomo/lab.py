import numpy as np

from seisentropy import Axis, Grid, traveltimes


def survey(noise):
    """The paper's model: 2000 m/s, a layer 15% slower and a body 15% faster, with ten sources and ten receivers."""
    velocity = np.full((10, 10), 2000.0)
    velocity[:, 2:4] *= 0.85
    velocity[3:7, 6:8] *= 1.15
    sources, receivers = np.meshgrid(np.arange(5, 100, 10), np.arange(5, 100, 10))
    ends = np.c_[np.zeros(100), sources.ravel(), np.full(100, 100), receivers.ravel()]
    times = traveltimes(ends, velocity, Grid(10, 10, 5, 10, 10, 5))
    noisy = times * (1 + noise * np.random.default_rng(1).standard_normal(100))
    picks = np.c_[ends, noisy, noise * times] if noise else np.c_[ends, times]
    return [(picks,), (velocity, Axis(10, 5, 10, "Depth", "m"), Axis(10, 5, 10, "Distance", "m"))]


def numbers(truth, *arrays):
    names = ["SVD with all values", "SVD truncated", "Burg as printed", "Burg", "Shannon"]
    found = {
        f"error of {name}, m/s": np.sqrt(np.mean((x - truth) ** 2)) for name, x in zip(names, arrays, strict=False)
    }
    histories, images = arrays[5:13], np.array(arrays[13:])
    for first, name in ((0, "Shannon"), (4, "Burg")):
        found[f"{name}, iterations from λ = 0.01"] = histories[first + 1].shape[1]
        found[f"{name}, most iterations from any λ"] = max(history.shape[1] for history in histories[first : first + 4])
        found[f"{name}, largest difference between starts, m/s"] = np.ptp(images[first : first + 4], axis=0).max()
    return found
