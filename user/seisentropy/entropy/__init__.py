"""Measures of entropy and the positive variables that they act on, each with its gradient.

Read `variables` and `inequalities` first: `measures` applies one of the latter to one of the former, and `probability`
adds Shannon's measure. `measurement` is the function behind sfmemeasure, and `thermodynamics` that behind sfmeconvex.
`relative` has the entropies of an image against a prior, for imaging.
"""
