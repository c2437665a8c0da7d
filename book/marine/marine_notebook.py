# %% [markdown]
# # Lab 7: A whole marine shot
#
# This notebook goes with the lab's text, README.md in this folder. Read that first; the equations have its numbers.
# Run each cell with Shift-Enter.
#
# You will tune the cable depth on a modelled shot, and then write the ghost and its inverse.

# %%
import numpy as np

import seisentropy as se
from seisentropy.book.notebooks import expect, marking, show_curves, show_sections, sliders
from seisentropy.book.scores import match

OFFSETS, TIME = 100 + 12.5 * np.arange(48), 0.004 * np.arange(300)
PULSE = se.Waveform(np.diff(np.hanning(7), 2)[None], 2)
SHOT = se.marine_shot(se.sediments(0.4, 1.2, 0.004), OFFSETS, 300, 0.004, PULSE, cable=13)

# %% [markdown]
# ## Find the cable
#
# This shot has no multiples and no bubble, so only its ghosts are left. Slide `cable`, in metres, until the ringing
# stops. `maxgain` limits the boost in the notches, in dB. What does an error of 1 m cost? At the right depth, how much
# boost is needed?


# %%
@sliders(cable=(9.0, 6, 20, 0.5), maxgain=(20, 5, 40, 5))
def deghost(cable, maxgain):
    output = se.focus(SHOT.primaries, 0.004, "ghost", OFFSETS, cable=cable, maxgain=maxgain).output
    before, after, truth = (x[:, 90:225] for x in (SHOT.primaries, output, SHOT.ghost_free))
    show_sections({"With ghosts": before, f"Deghosted: {match(after, truth):.0f} dB": after, "True": truth}, t0=0.36)


# %% [markdown]
# ## Your turn: the ghost
#
# Write equation 2, for water at 1500 m/s. The result is complex.


# %% tags=["exercise"]
def ghost(hertz, depth, degrees):
    """The spectrum of a wave and its ghost, at this depth in metres and this angle from the vertical."""
    raise NotImplementedError  # your code goes here


# %% tags=["check"]
with marking(
    "The ghost goes up and back down.", "Its delay shrinks as the cosine of the angle.", "A delay is exp(-2πi f t)."
):
    expect("10 m, straight down", ghost(np.array([0, 37.5, 75]), 10, 0), [0, 2, 0])
    expect("10 m, at 60°", ghost(np.array([75, 150]), 10, 60), [2, 0])
    expect("a quarter of the notch frequency", ghost(np.array([18.75]), 10, 0), [1 + 1j])

# %% [markdown]
# ## Your turn: dividing by it
#
# Write equation 3. `np.conj` gives the complex conjugate.


# %% tags=["exercise"]
def divided(spectrum, g, damping):
    """The spectrum with the ghost g taken out."""
    raise NotImplementedError  # your code goes here


# %% tags=["check"]
with marking("Multiply by the conjugate of g.", "Add the damping to |g|²."):
    expect("no damping", divided(np.array([2j]), np.array([1 + 1j]), 0), [1 + 1j])
    expect("a notch, and a peak", divided(np.ones(2), np.array([0, 2]), 0.5), [0, 2 / 4.5])

    hertz = np.fft.rfftfreq(300, 0.004)
    truth = np.fft.rfft(np.convolve(se.reflectivity("sparse", 1, 300, 1, 0.02)[0], PULSE.samples[0], "same"))
    recorded = truth * ghost(hertz, 15, 0)
    spectra = {"With its ghost": recorded, "Deghosted": divided(recorded, ghost(hertz, 15, 0), 0.01), "True": truth}
    show_curves(TIME, {name: np.fft.irfft(x) for name, x in spectra.items()})
