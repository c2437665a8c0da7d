"""Separate channels that leak into each other (Claerbout's "The Purification of Binary Mixtures").

1. `search` measures the sharpness of a mixture of two channels, and searches for the sharpest mixtures.
2. `unmixing` tests whether the data bears out what the search found, and has the public function (sfmeunmix).

A comment such as "halved −0.3 dB (mixtures)" is a constant's measured sensitivity, as docs/marine.md defines it.
"""
