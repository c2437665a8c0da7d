"""Stacks whose wavelet is known, with the files of their wells."""

from pathlib import Path

import numpy as np
from scipy import fft

from seisentropy.synthetic.stack_with_well import StackWithWell

DT, TRACE = 0.004, 12
HERTZ = fft.rfftfreq(4096, DT)
BAND = np.interp(HERTZ, [4, 8, 65, 85], [0, 1, 1, 0])


def filtered(traces, spectrum=BAND):
    return fft.irfft(fft.rfft(traces, 4096) * spectrum)[..., : traces.shape[-1]]


def correlation(ours, truth):
    return float(np.sum(ours * truth) / np.linalg.norm(ours) / np.linalg.norm(truth))


def stack(seed=0, shift=0.0, degrees=0.0, slope=0.0, noise=0.1, name="well", traces=48):
    """The section and its earth. The well's files are written as name.las and name.txt."""
    earth = StackWithWell(traces, 800, DT, np.random.default_rng(seed))
    for ending, text in zip((".las", ".txt"), earth.files(), strict=True):
        Path(name + ending).write_text(text)
    phase = np.radians(degrees) - 2 * np.pi * HERTZ * shift
    data = filtered(earth.reflectivity, BAND * (HERTZ.clip(1) / 35) ** slope * np.exp(1j * phase))
    return data + noise * data.std() * filtered(np.random.default_rng([seed, 1]).standard_normal(data.shape)), earth


def found(result, code="tied"):
    (values,) = (each.values for each in result.findings if each.code == code)
    return values


def rotation_of(result):
    """In degrees, with the polarity."""
    return found(result)["rotation"] + 180 * (found(result)["polarity"] == "reversed")
