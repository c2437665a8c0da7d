"""Start-up over the time that Python takes to import numpy, and the cost of the report."""

from pathlib import Path

from benchmarks.timing import ENVIRONMENT, cost, row, scratch_folder

with scratch_folder():
    # With compiled modules kept, as they are in any usual installation.
    ENVIRONMENT.update(PYTHONDONTWRITEBYTECODE="", PYTHONPYCACHEPREFIX=str(Path("compiled").resolve()))
    cost("sfmesynth n1=600 n2=24 > shot.rsf", 1)
    numpy = cost("python -c 'import numpy'", 15)[0]
    commands = {
        "sfmedebubble --help": "sfmedebubble --help",
        "sfmedebubble, with no arguments": "sfmedebubble < /dev/null",
        "a parameter error of sfmedebubble": "! sfmedebubble white=5 < shot.rsf",
        "of sfmenoah": "! sfmenoah method=x < shot.rsf",
        "of sfmefocus": "! sfmefocus what=x < shot.rsf",
        "of sfmeplot": "! sfmeplot kind=x < shot.rsf",
        "sfmedebubble on one small gather": "sfmedebubble < shot.rsf out=stdout",
    }
    for name, command in commands.items():
        time = cost(f"{command} > /dev/null 2>&1", 15)[0]
        row(f"{name}: time over import numpy", time / numpy, f"{time:.3f} s")

    peaks = []
    for shots in (40, 4000):
        cost(f"sfmesynth kind=sparse n1=600 n2=24 n3={shots} > raw.rsf", 1)
        plain = cost("sfmeshot < raw.rsf > clean.rsf 2> log.txt", 1)[0] if shots == 40 else 0
        files = "wavelet=w.rsf halves=h.rsf trust=t.rsf"
        checked = cost(f"sfmeshot < raw.rsf {files} > clean.rsf 2> log.txt", 1)[0]
        if plain:
            row("sfmeshot, 40 shots: time with trust= over that without", checked / plain)
        time, peak = cost(f"sfmereport < raw.rsf after=clean.rsf {files} log=log.txt file=page.html", 1)
        row(
            f"sfmereport, {shots} shots: page, MB",
            Path("page.html").stat().st_size / 1e6,
            f"{time:.1f} s, {peak:.0f} MiB",
        )
        peaks.append(peak)
    row("sfmereport, 4000 shots: memory over that of 40", peaks[1] / peaks[0])
