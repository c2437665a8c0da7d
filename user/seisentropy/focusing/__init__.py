"""Pick a physical parameter as one focuses a microscope, by the sharpness of the picture (Essay 1), and correct for it.

Read the files in this order:

1. `settings` has the parameters and the result.
2. `corrections` undoes a rotation of phase, absorption, diffraction or a loss of steep dips, for any trial value.
3. `sharpness` scans the trial values, and gives the best one with its uncertainty.
4. Three subjects need more than such a scan. `absorption` also takes Q from the decay of the spectrum. `ghosts` takes
   the cable's depth from its notch. `profiles` finds the heave and the bubble of each trace of a profile.
5. `step` runs any of these over a line, and has the public `focus`.
"""
