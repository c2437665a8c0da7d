"""Coordinates that a writer stored as floats, in header words that the standard defines as integers."""

import warnings

import numpy as np

from seisentropy.checks import Array
from seisentropy.geometry.header_words import COORDINATES, MAP_SCALE_ERROR, scale_of

FARTHEST = 4e7  # m or ft: once round the earth
# As integers, the bits of every IEEE or IBM float from about a thousandth up are at least this large.
LEAST_FLOAT_BITS = 0x3A000000


def with_floats_decoded(words: dict[str, Array], ibm_first: bool) -> dict[str, Array]:
    """Of the readings as integers, IEEE floats and IBM floats, take the first that gives the offsets in the offset
    word, or else the first that lies on the earth. `ibm_first` tells that the samples are IBM floats.
    """
    names = [name for name in COORDINATES if words[name].any()]
    bits = np.array([words[name] for name in names], np.int32)
    if not names or (bits[bits != 0] & 0x7FFFFFFF).min() < LEAST_FLOAT_BITS:
        return words
    floats = {"IEEE": np.nan_to_num(bits.view(np.float32), nan=np.inf).astype(float), "IBM": _as_ibm(bits)}
    order = ("IBM", "IEEE") if ibm_first else ("IEEE", "IBM")
    readings = {"": bits * 1.0} | {kind: floats[kind] for kind in order}
    scale = scale_of(words["scalco"])
    possible = {
        kind: words | dict(zip(names, values, strict=True))
        for kind, values in readings.items()
        if np.abs(values * scale).max() < FARTHEST
    }
    kind = next((kind for kind, each in possible.items() if _fits_offsets(each, scale)), next(iter(possible), ""))
    if kind:
        warnings.warn(f"the coordinates are stored as {kind} floats, and are read as such", stacklevel=3)
    return possible.get(kind, words)


def _as_ibm(bits: Array) -> Array:
    return np.sign(bits) * (bits & 0xFFFFFF) * 16.0 ** ((bits >> 24 & 0x7F) - 70.0)


def _fits_offsets(words: dict[str, Array], scale: Array) -> bool:
    distances = np.hypot(words["gx"] * 1.0 - words["sx"], words["gy"] * 1.0 - words["sy"]) * scale
    misfits = np.abs(distances - np.abs(words["offset"]))
    return bool(words["offset"].any() and np.mean(misfits <= 2 + MAP_SCALE_ERROR * distances) > 0.5)
