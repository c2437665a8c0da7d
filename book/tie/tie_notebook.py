# %% [markdown]
# # Lab 18: Tying a stack to a well
#
# This notebook goes with [the lab's text](README.md), whose figures appear after `./run tie`.
# Read that first; the equations have its numbers. Run each cell with Shift-Enter.
#
# You will tie a trace by hand, and then turn a log into reflections.

# %%
import numpy as np
from scipy import signal

from seisentropy import reflectivity
from seisentropy.book.notebooks import expect, marking, show_curves, sliders

TIMES = 0.004 * np.arange(250)
BAND = signal.butter(4, [10, 50], "band", fs=250, output="sos")
SYNTHETIC = signal.sosfiltfilt(BAND, reflectivity("well", 1, 250, seed=3)[0])


def changed(trace, milliseconds, degrees):
    """The trace, delayed and rotated."""
    phase = np.radians(degrees) - 2e-3 * np.pi * milliseconds * np.fft.rfftfreq(len(trace), 0.004)
    return np.fft.irfft(np.fft.rfft(trace) * np.exp(1j * phase))


TRACE = changed(SYNTHETIC, 14, 120)

# %% [markdown]
# ## A tie by hand
#
# The trace is the synthetic with a delay and a rotation. Find both. A polarity is a rotation of 0 or 180°.
# How high can the correlation get with only a polarity?


# %%
@sliders(delay=(0, -30, 30, 1), rotation=(0, -180, 180, 10))
def tie(delay, rotation):
    corrected = changed(TRACE, -delay, -rotation)
    name = f"Trace, with a correlation of {np.corrcoef(corrected, SYNTHETIC)[0, 1]:.2f}"
    show_curves(TIMES, {"Synthetic": SYNTHETIC, name: corrected}, overlay=True)


# %% [markdown]
# ## Your turn: reflections from logs
#
# Write the exact form of equation 1. The check then adds your coefficients up again, to get the impedance back.


# %% tags=["exercise"]
def coefficients_of(velocity, density):
    """One reflection coefficient between each sample of the logs and the next."""
    raise NotImplementedError  # your code goes here


# %% tags=["check"]
with marking("The impedance is the velocity times the density.", "A rise of impedance gives a positive coefficient."):
    expect("water over sand", coefficients_of(np.array([1500.0, 2000]), np.array([1000.0, 2250])), [0.5])
    expect("a slow bed", coefficients_of(np.array([3000.0, 2000, 3000]), np.full(3, 2400.0)), [-0.2, 0.2])

    velocity, density = 2500 * np.exp(np.cumsum(0.05 * SYNTHETIC)), np.full(250, 2300.0)
    summed = velocity[0] * 2300 * np.exp(2 * np.cumsum(np.r_[0, coefficients_of(velocity, density)]))
    show_curves(TIMES, {"Impedance": velocity * density, "From your coefficients": summed}, overlay=True)
