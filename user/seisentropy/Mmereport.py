#!/usr/bin/env python3
"""Make the quality-control page of a job, as one HTML file that works offline.

Reads the data as it was, and after= the result. The verdict has a line for each step, and checks the
result against the input for shifts, reversals, new events and blots of low frequencies. The page shows
the near traces, a brute stack and a few gathers, before and after, and what each step measured along
the line. The further inputs are what the steps wrote. Without them it judges and shows less.

    sfmeshot < shots.rsf wavelet=w.rsf halves=h.rsf trust=t.rsf findings=f.json > clean.rsf
    sfmereport < shots.rsf after=clean.rsf wavelet=w.rsf halves=h.rsf trust=t.rsf findings=f.json file=report.html
"""

from collections import Counter
from pathlib import Path
from types import SimpleNamespace

from seisentropy.core.checks import InputError, require_range
from seisentropy.core.executor import Executor
from seisentropy.core.findings import from_json
from seisentropy.io import text
from seisentropy.io.segy.headers import read_text_header
from seisentropy.report.inputs import chosen_gathers, sources_of
from seisentropy.running import rsf


@rsf.program
def main() -> None:
    par, given = rsf.Par(), SimpleNamespace()
    file = par.string("file")  # the page to write; default standard output
    findings = par.string("findings")  # the files that findings= of the programs wrote, comma-separated
    log = par.string("log")  # a file of the commands and of what they printed, which is shown on the page
    segy = par.string("segy")  # the SEG-Y file that the data came from, to show its text header
    title = par.string("title")  # what the data is called; default the name of segy= or of the input
    gathers = par.string("gathers")  # up to 5 to show, comma-separated; default first, middle, last and worst
    tpow = par.float("tpow")  # [0 to 10] gain the pictures by this power of time; default chosen from the input
    nproc = par.int("nproc")  # number of threads; default one per core, up to 8
    require_range("tpow", tpow, 0, 10)
    executor = Executor(nproc)
    before = rsf.Input()
    after = rsf.Input("after")  # the result
    given.geometry = rsf.Input("geometry")  # where each trace stands, for the near traces and the stack; default axis 2
    given.repaired = rsf.Input("repaired")  # the result of sfmerepair, with which the later steps are then compared
    given.faults = rsf.Input("faults")  # its faults=
    given.wavelet = rsf.Input("wavelet")  # the estimated sources, from the deconvolution
    given.halves = rsf.Input("halves")  # its sources from the early and the late data, for the uncertainty band
    given.trust = rsf.Input("trust")  # its trust figures, by which it is judged
    given.phase_error = rsf.Input("phase_error")  # its errors of phase, which the verdict states
    given.multiples = rsf.Input("multiples")  # what sfmenoah removed
    given.primaries = rsf.Input("primaries")  # what sfmenoah left, if a step other than the repair came before it
    given.heave = rsf.Input("heave")  # pick= of sfmefocus what=heave
    given.cable = rsf.Input("cable")  # pick= of sfmefocus what=ghost
    given.q = rsf.Input("q")  # pick= of sfmefocus what=q span=
    given.panel = rsf.Input("panel")  # panel= of sfmetie
    if after is None:
        raise InputError("name the result with after=")
    for twice_read in (before, given.repaired) if given.repaired else ():
        twice_read.keep(rsf.scratch_folder())
    chosen = chosen_gathers(gathers, before.gather_count)
    found = [x for name in text.split_list(findings) for x in from_json(rsf.other_input(name).read_bytes(), name)]
    old, new = (Counter(word for words, _ in x.header.steps() for word in words[:2]) for x in (before, after))
    estimates = {key: each for key, each in vars(given).items() if each}
    sources = sources_of(before, after, estimates, found, [word for word in new - old if word.startswith("sf")])
    target = rsf.other_output(file).stream if file else rsf.binary_stdout()
    from seisentropy.report.page import assess, log_to_show, page_of  # its libraries are slow to load

    shown = log_to_show(text.decode_lines(rsf.other_input(log, may_change=True).read_bytes())) if log else ""
    text_header = read_text_header(rsf.other_input(segy)) if segy else ""
    assessment = assess(sources, chosen, executor, tpow)
    target.write(
        page_of(assessment, title or Path(segy or before.name).name, found if findings else None, shown, text_header)
    )
    for line in str(assessment.verdict).splitlines():
        rsf.report(line)


if __name__ == "__main__":
    main()
