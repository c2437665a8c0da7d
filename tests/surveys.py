"""Surveys laid out as in the field, with the header words that describe them in full."""

import numpy as np

from segy_files import build

LAYOUTS = ("marine", "rolling", "fixed")


def stations(layout, shots, channels, spacing):
    """Distances along the line of each trace's source and receiver, as shots by channels."""
    shot, channel = np.arange(shots)[:, None], np.arange(channels)
    if layout == "marine":
        source = spacing * (channels + 4 + shot)
        receiver = source - spacing * (4 + channel)
    elif layout == "rolling":  # a split spread, with the source between two geophones
        receiver = spacing * (shot + channel)
        source = spacing * (shot + channels // 2 - 0.5)
    else:
        receiver, source = spacing * channel, spacing * (0.5 + np.round(shot * (channels - 2) / max(1, shots - 1)))
    return np.broadcast_arrays(source, receiver)


def words_of(source, receiver, azimuth=90.0, origin=(0, 0), scalar=-100, bin_size=None):
    """Flat header words, and the true offsets."""
    source, receiver, shape = source.ravel(), receiver.ravel(), source.shape
    east, north = np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))
    scale = 1 / scalar if scalar > 0 else abs(scalar) or 1
    words = {"scalco": np.full(len(source), scalar), "offset": np.round(receiver - source).astype(int)}
    for name, along in (("s", source), ("g", receiver)):
        words[f"{name}x"] = np.round((origin[0] + along * east) * scale).astype(int)
        words[f"{name}y"] = np.round((origin[1] + along * north) * scale).astype(int)
    words["fldr"], words["tracf"] = (
        index.ravel() + first for index, first in zip(np.indices(shape), (101, 1), strict=True)
    )
    if bin_size:
        words["cdp"] = 1000 + np.floor((source + receiver) / 2 / bin_size + 0.26).astype(int)
    return words, receiver - source


def numbered_file(words, order=slice(None), **options):
    """Each trace holds its own number, counting from 1 before the sorting."""
    numbers = np.arange(1, len(words["tracf" if "tracf" in words else next(iter(words))]) + 1)[order]
    return build(np.outer(numbers, [1, 1]), **{name: values[order] for name, values in words.items()}, **options)


def without(words, *names):
    return {name: values for name, values in words.items() if name not in names}


COORDINATES = ("sx", "sy", "gx", "gy", "scalco")
