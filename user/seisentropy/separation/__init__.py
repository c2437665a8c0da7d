"""Separation by minimum entropy. The two folders share no code, and either can be read first.

`multiples/` takes surface multiples from primaries (Essay 5). `mixtures/` unmixes channels that leak into each other.

A comment such as "halved −0.3 dB (flat)" is a constant's measured sensitivity, as docs/marine.md defines it.
"""
