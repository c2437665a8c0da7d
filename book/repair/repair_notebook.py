# %% [markdown]
# # Lab 17: Repairing a raw record
#
# This notebook goes with [the lab's text](README.md), whose figures appear after `./run repair`.
# Read that first; the equations have its numbers. Run each cell with Shift-Enter.
#
# You will try a notch filter on hum, and then do better with a weighted fit.

# %%
import numpy as np
from scipy import ndimage

from seisentropy.book.notebooks import expect, marking, show_curves, sliders
from seisentropy.book.rivals import notched
from seisentropy.book.scores import decibels

TIMES = 0.004 * np.arange(600)
WAVE = np.sin(2 * np.pi * 50 * TIMES)
NOISE = ndimage.gaussian_filter1d(np.random.default_rng(1).standard_normal(600), 0.7)
SIGNAL = NOISE * (0.01 + (TIMES > 0.5) * np.exp(-3 * (TIMES - 0.5)))  # it starts at 0.5 s, and dies away

# %% [markdown]
# ## The notch filter
#
# The trace has a hum of 50 Hz, whose amplitude is `hum`. The notch is `width` Hz wide. Find the best width for a
# `hum` of 0.1. Where is the error when there is no hum at all?


# %%
@sliders(width=(8.0, 0.5, 12.0, 0.5), hum=(0.1, 0.0, 0.5, 0.05))
def notch(width, hum):
    trace = SIGNAL + hum * WAVE
    output = notched(trace, 0.004, [50], width)
    show_curves(TIMES, {"Recorded": trace, f"Error, for a score of {decibels(SIGNAL, output):.1f} dB": output - SIGNAL})


# %% [markdown]
# ## Your turn: the amplitude of the hum
#
# Write equation 2. The check then uses it for a few rounds, each with the local power that the round before has left.


# %% tags=["exercise"]
def amplitude_of(trace, wave, power):
    """The amplitude of the wave in the trace, given the local power at each sample."""
    raise NotImplementedError  # your code goes here


# %% tags=["check"]
with marking("Each term of both sums is divided by the power.", "The lower sum has the square of the wave."):
    wave, power = np.array([1.0, -2, 0.5]), np.array([1.0, 4, 0.25])
    expect("a trace that is all hum", amplitude_of(-3 * wave, wave, power), -3)
    expect("a loud second sample", amplitude_of(np.array([2.0, 8, 1.5]), wave, power), 1 / 3)

    trace, power, errors = SIGNAL + 0.1 * WAVE, np.ones(600), []
    for _ in range(4):
        rest = trace - amplitude_of(trace, WAVE, power) * WAVE
        power = ndimage.uniform_filter1d(rest**2, 21)
        errors.append(rest - SIGNAL)
    show_curves(TIMES, {"Error of least squares": errors[0], "Error after three more rounds": errors[-1]}, overlay=True)
