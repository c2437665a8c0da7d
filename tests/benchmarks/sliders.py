"""The time from moving a notebook's slider to its picture, at the start and at both ends of every slider."""

import io
import runpy
import time
from contextlib import redirect_stdout

import matplotlib
from matplotlib import pyplot

from course import LABS, notebook_of


def drawn():
    pyplot.savefig(io.BytesIO())
    pyplot.close("all")


def seconds(function, values):
    start = time.perf_counter()
    function(**values)
    return time.perf_counter() - start


matplotlib.use("agg")
pyplot.show = drawn
for lab in LABS:
    with redirect_stdout(io.StringIO()):
        (function,) = (x for x in runpy.run_path(str(notebook_of(lab))).values() if hasattr(x, "widget"))
        start, ends = dict(function.widget.kwargs), []
        for control in function.widget.kwargs_widgets:
            choices = control.options if hasattr(control, "options") else (control.min, control.max)
            ends += [seconds(function, start | {control.description: choice}) for choice in choices]
        usual = seconds(function, start)
    print(f"{lab:11} {usual:.2f} s at the start, and {max(ends):.2f} s at most")
