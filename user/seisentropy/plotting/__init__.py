"""Figures, drawn with matplotlib.

For sfmeplot, `selection` chooses `panels` from RSF inputs, and `figures` draws them. `results` is the `plot()` of the
library's results. `look` has the colours and fonts of both.
"""
