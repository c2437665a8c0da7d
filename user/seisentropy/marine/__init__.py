"""One model of the sea, which the demultiple, the deghosting and the correction of heave all use.

Times are in samples, and a distance is the number of samples that sound in water takes to cover it.
So the velocity of water is 1 here, whatever the units of the data. Read the files in this order:

1. `acquisition` has a survey's units and depths, and takes its traces into the units above.
2. `seafloor` picks the seafloor on a shot, on single traces, and along a profile.
3. `direct_wave` tells the direct wave from the reflections that cross it.
4. `plane_waves` interpolates close and even traces, takes them to plane waves and back, and gives their ghosts.
5. `angle_spectrum` is a shot's spectrum against angle, in which the ghosts and shallow water leave their ripples.
6. `slant` finds a cable that is not level, and gives what a level one would have recorded.
7. `shot` splits a raw shot into the two sides of the gun, tests their channels, and finds each one's seafloor.
8. `notch` finds the depths of the gun and the cable from their ghosts.
9. `heave` finds what the swell added to the times of a single-channel profile.

A comment such as "halved −0.3 dB (flat)" is a constant's measured sensitivity, as docs/marine.md defines it.
"""
