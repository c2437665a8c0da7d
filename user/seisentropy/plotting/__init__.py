"""Figures, drawn with matplotlib. This file has the colours and fonts that they all share.

`figures` draws RSF files for sfmeplot, and `results` is the `plot()` of the library's results.
"""

from typing import Any

# Okabe and Ito's colours, which survive colour blindness. Dashes tell the lines apart in grey too.
COLOURS = ("#000000", "#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
DASHES = ("-", "-", "--", "-.", ":", "--", "-.")
LOOK: Any = {
    "font.size": 10,
    "axes.titlesize": 11,
    "legend.fontsize": 9,
    "lines.linewidth": 1.2,
    "text.parse_math": False,  # a $ in a label is a dollar sign
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "seisentropy",
}
