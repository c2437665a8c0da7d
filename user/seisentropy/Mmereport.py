#!/usr/bin/env python3
"""Make the quality-control page of a job, as one HTML file that works offline.

Reads the data as it was, and after= the result. The verdict has a line for each step, and checks the
result against the input for shifts, reversals, new events and blots of low frequencies. The page shows
the near traces, a brute stack and a few gathers, before and after, and what each step measured along
the line. The further inputs are what the steps wrote. Without them it judges and shows less.

    sfmeshot < shots.rsf wavelet=w.rsf halves=h.rsf trust=t.rsf > clean.rsf 2> log.txt
    sfmereport < shots.rsf after=clean.rsf wavelet=w.rsf halves=h.rsf trust=t.rsf log=log.txt file=report.html
"""

import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from seisentropy.core.checks import InputError, require_range
from seisentropy.io import text
from seisentropy.io.segy.headers import read_text_header
from seisentropy.report.inputs import sources_of
from seisentropy.report.log import Log
from seisentropy.running import rsf

MOST_SHOWN = 5


@rsf.program
def main() -> None:
    par = rsf.Par()
    file = par.string("file")  # the page to write; default standard output
    log = par.string("log")  # a file of what the programs printed; lines that start with "$ " are shown as commands
    segy = par.string("segy")  # the SEG-Y file that the data came from, to show its text header
    title = par.string("title")  # what the data is called; default the name of segy= or of the input
    gathers = par.string("gathers")  # up to 5 to show, comma-separated; default first, middle, last and worst
    tpow = par.float("tpow")  # [0 to 10] gain the pictures by this power of time; default chosen from the input
    nproc = par.int("nproc")  # number of threads; default one per core, up to 5
    require_range("tpow", tpow, 0, 10)
    require_range("nproc", nproc, 1, 256)
    chosen = [text.to_int("gathers", word) for word in text.split_list(gathers)]
    if len(chosen) > MOST_SHOWN:
        raise InputError(f"gathers= lists {len(chosen)}, and the page has room for {MOST_SHOWN}")

    before = rsf.Input()
    after = rsf.Input("after")  # the result
    geometry = rsf.Input("geometry")  # where each trace stands, for the near traces and the stack; default axis 2
    wavelet = rsf.Input("wavelet")  # the estimated sources, from the deconvolution
    halves = rsf.Input("halves")  # its sources from the early and the late data, for the uncertainty band
    trust = rsf.Input("trust")  # its trust figures, by which it is judged
    phase_error = rsf.Input("phase_error")  # its errors of phase, which the verdict states
    multiples = rsf.Input("multiples")  # what sfmenoah removed
    primaries = rsf.Input("primaries")  # what sfmenoah left, if another step came before it
    heave = rsf.Input("heave")  # pick= of sfmefocus what=heave
    cable = rsf.Input("cable")  # pick= of sfmefocus what=ghost
    q = rsf.Input("q")  # pick= of sfmefocus what=q span=
    for number in chosen:
        require_range("gathers", number, 1, before.gather_count)
    messages = Log.of(text.Lines(rsf.other_input(log, may_change=True).read_bytes())) if log else None
    segy_text = read_text_header(rsf.other_input(segy)) if segy else ""
    files = {"after": after, "geometry": geometry, "multiples": multiples, "primaries": primaries}
    files |= {"wavelet": wavelet, "halves": halves, "trust": trust, "phase_error": phase_error}
    sources = sources_of(before, files | {"heave": heave, "cable": cable, "q": q}, messages, segy_text)
    target = rsf.other_output(file).stream if file else rsf.binary_stdout()

    from seisentropy.report.page import render  # its libraries are slow to load

    name = title or Path(segy or before.name).name
    with ThreadPoolExecutor(nproc or min(os.cpu_count() or 1, MOST_SHOWN)) as pool:
        page, verdict = render(sources, name, tpow, [number - 1 for number in chosen], pool)
    target.write(page.encode(errors="replace"))
    for line in str(verdict).splitlines():
        rsf.report(line)


if __name__ == "__main__":
    main()
