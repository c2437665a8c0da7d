"""The wave physics that methods share.

Times are in samples, and a distance is the number of samples that sound in water takes to cover it.
So the velocity of water is 1 here, whatever the units of the data.

What a raw shot holds, in the order in which it is found:

1. `acquisition` has the survey's units and depths, and `sampling` takes the traces into the units above.
2. `shot` splits them into the sides of the gun, and runs the next three on each.
3. `channels` finds the bad channels, the gains and the noisy frequencies.
4. `seafloor` finds the time and the dip of the seafloor.
5. `direct_wave` tells the direct wave from the reflections.
6. `notch` finds the depth of the cable.

The operators, in the order in which they take a shot to its plane waves:

7. `whitening` collapses the bubble.
8. `moveout` flattens hyperbolas, and `filling` then makes the traces close and even.
9. `plane_waves` is the transform, and `ghosts` is what the sea surface does to each wave.

What a single-channel profile holds:

10. `tracking` follows the seafloor, its multiple and the beds, and `heave` finds what the swell added to their times.

A comment such as "halved −0.3 dB (flat)" is a constant's measured sensitivity, as docs/marine.md defines it.
"""
