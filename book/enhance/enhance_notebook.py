# %% [markdown]
# # Lab 12: Image enhancement
#
# This notebook goes with the lab's text, README.md in this folder. Read that first; the equations have its numbers.
# Run each cell with Shift-Enter.
#
# You will find when positivity can split two points, and then write the iteration yourself.

# %%
import numpy as np

import seisentropy as se
from seisentropy.book.notebooks import expect, marking, show_curves, sliders

X = np.arange(128)
MEASURED = np.abs(np.fft.fftfreq(128)) < 0.06


def low_pass(image):
    """Keep only the measured Fourier components."""
    return np.fft.ifft(np.fft.fft(image) * MEASURED).real


def two_points(separation, background):
    return background + sum(np.exp(-(((X - 64 + side * separation / 2) / 1.5) ** 2)) for side in (-1, 1))


# %% [markdown]
# ## Two points
#
# The shortest measured wavelength is 18 samples. How close can the points be and still come out as two? Then raise
# the background, whose logarithm is `log_background`, and try again.


# %%
@sliders(separation=(10, 4, 24, 1), log_background=(-2.5, -3, 0.5, 0.25))
def resolve(separation, log_background):
    truth = two_points(separation, 10**log_background)
    blurred = low_pass(truth)
    sharp = se.enhance(blurred[None], MEASURED[None]).output[0]
    show_curves(X, {"True": truth, "Maximum entropy": sharp, "Band-limited": blurred}, "Sample", overlay=True)


# %% [markdown]
# ## Your turn: the iteration
#
# Write equation 4, with a prior and a weight of 1, so that the image is $e^u$. Use `low_pass` for $L$.


# %% tags=["exercise"]
def update(u, blurred, rate):
    """A better field u, for the band-limited image `blurred`."""
    raise NotImplementedError  # your code goes here


# %% tags=["check"]
with marking("The image is exp(u).", "Pass the misfit through L.", "Add the rate times the misfit."):
    ones, ripple = np.ones(128), np.cos(np.pi * X / 2)
    expect("an image that fits already", update(ones, np.e * ones, 0.5), ones)
    expect("an image that is too weak", update(0 * ones, 3 * ones, 0.5), ones)
    expect("a misfit outside the band", update(0 * ones, 1 + ripple, 0.5), 0 * ones)

    truth, u = two_points(12, 0.003), np.zeros(128)
    blurred = low_pass(truth)
    for _ in range(10_000):
        u = update(u, blurred, 1.5)
    show_curves(X, {"True": truth, "Your image": np.exp(u), "Band-limited": blurred}, "Sample", overlay=True)
