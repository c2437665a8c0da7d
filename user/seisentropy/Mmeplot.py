#!/usr/bin/env python3
"""Draw images, wiggles, graphs or spectra to PNG, PDF or SVG.

Further inputs are named on the command line; standard input is then drawn too only if it holds RSF.
They stand side by side on one clip, or overlay as graphs. Axes and units come from the headers.
Positive samples are black. Of a single input with several gathers the first four are drawn.
Complex images show their magnitude. Samples equal to the header's blank= are left white.

    sfmeplot < shots.rsf clean.rsf titles=Before,After tpow=2 file=compare.png
"""

from pathlib import Path
from types import SimpleNamespace

from seisentropy.core.checks import require_choice
from seisentropy.io.text import split_list, to_float
from seisentropy.plotting.figures import check_style, read_marks, read_panels, read_survey, save_figure
from seisentropy.running import rsf


@rsf.program
def main(*others: str) -> None:
    par, use = rsf.Par(), SimpleNamespace()
    file = par.string("file")  # the figure to write; default standard output
    file_format = par.string("format")  # [png|pdf|svg] default from the ending of file=, else png
    use.kind = par.string("kind")  # [image|wiggle|graph|spectrum] default graph for up to 7 traces, else image
    use.gather = par.int("gather")  # the gather to draw, counting from 1
    use.trace = par.int("trace")  # draw this trace alone, counting from 1
    use.title = par.string("title")  # title of the whole figure
    titles = par.string("titles")  # titles of the inputs, comma-separated; default their title= or file names
    names = par.string("names")  # legend entries for the traces of a graph, comma-separated
    use.label1 = par.string("label1")  # replaces the label and unit of axis 1
    use.label2 = par.string("label2")  # replaces the label and unit of axis 2
    use.label = par.string("label")  # label of the values, on a scale bar or a graph
    use.min1 = par.float("min1")  # start of axis 1, or of frequency in a spectrum
    use.max1 = par.float("max1")  # end of axis 1, or of frequency in a spectrum
    use.min2 = par.float("min2")  # start of axis 2, or lowest value in a graph
    use.max2 = par.float("max2")  # end of axis 2, or highest value in a graph
    use.clip = par.float("clip")  # amplitude of full black; default from pclip=
    use.min = par.float("min")  # lowest value of a colour scale that runs up to clip=, for an image such as velocity
    use.pclip = par.float("pclip", 98)  # [1 to 100] percentile of the nonzero magnitudes that sets the clip
    use.tpow = par.float("tpow", 0)  # [0 to 10] gain by this power of time
    use.normalize = par.bool("normalize", False)  # [y/n] scale each input to unit rms, or in graphs to unit peak
    use.color = par.string("color")  # a matplotlib colour map; default grey, or viridis if nothing is negative
    use.scalebar = par.bool("scalebar", False)  # [y/n] add a scale bar; images with nothing negative always have one
    use.blank = par.float("blank")  # samples of this value are left white in an image; default blank= of the header
    use.log = par.bool("log", False)  # [y/n] logarithmic values in a graph
    use.overlay = par.bool("overlay", True)  # [y/n] draw graphs and spectra in one frame
    use.columns = par.int("columns")  # panels in a row, up to 8
    use.width = par.float("width")  # [2 to 50] width of the figure in inches
    use.height = par.float("height")  # [2 to 50] height of the figure in inches
    use.dpi = par.int("dpi", 130)  # [30 to 600] pixels per inch
    marks = par.string("marks")  # vertical lines in a graph, comma-separated: numbers, or RSF files such as a pick=
    marknames = par.string("marknames")  # names of the marks in the legend, comma-separated
    shade = par.string("shade")  # start and end of a stretch of axis 1 to shade in a graph, comma-separated
    stdin = par.bool("stdin")  # [y/n] draw standard input beside the named files; default if it holds RSF
    use.titles, use.names = split_list(titles), split_list(names)
    use.shade = [to_float("shade", word) for word in split_list(shade)]
    check_style(use)
    file_format = file_format or Path(file or "").suffix.lower()[1:] or "png"
    require_choice("format", file_format, ("png", "pdf", "svg"))

    inputs = [rsf.open_input(name) for name in others]
    if not others or (rsf.has_rsf_on_stdin() if stdin is None else stdin):
        data = rsf.Input()
        inputs.insert(0, data)
    stations = rsf.Input("stations")  # a table of picks, whose sources and receivers are marked on the image
    rays = rsf.Input("rays")  # a paths= file from sfmetomo; up to 250 rays are drawn on the image
    use.survey = read_survey(stations, rays, use.gather)
    use.marks = read_marks(split_list(marks), split_list(marknames), rsf.open_input)
    target = rsf.other_output(file).stream if file else rsf.binary_stdout()
    save_figure(read_panels(inputs, use), use, target, file_format)


if __name__ == "__main__":
    main()
