"""Measures of entropy, each with its gradient. Every method takes its measure from here.

1. `inequalities` has the convex inequalities that the measures rest on, their thermodynamics (sfmeconvex),
   and the relative entropies of an image.
2. `measures` turns traces into a positive variable, and applies an inequality to it (sfmemeasure).
3. `rotation` weighs the evidence that sharpness gives of a constant rotation of phase.
"""
