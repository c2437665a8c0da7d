"""What the steps so far have found, as words for the next: the source, and notes in the text header."""

import re
from contextlib import closing
from itertools import islice
from pathlib import Path

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.io.rsf.reader import Reader
from seisentropy.io.segy.headers import read_text_header
from seisentropy.job.line_plan import Made
from seisentropy.report.convention import convention_of
from seisentropy.report.log import Log
from seisentropy.version import __version__

# A fall of amplitude by this factor within this share of the frequency is the end of what the multiples showed.
# A gun's own spectrum falls far more gently, and what lay beyond would come out as ringing.
CLIFF, CLIFF_WIDTH = 4.0, 0.15
SAMPLED_SHOTS = 64
# By each step's switch: its name in the text header, and its file, which is all zero if it changed nothing.
STEPS = {
    "heave": ("heave", "heave.rsf"),
    "multiples": ("demultiple", "multiples.rsf"),
    "ghost": ("deghosting", "cable.rsf"),
    "absorption": ("Q", "q.rsf"),
    "decon": ("deconvolution", "trust.rsf"),
}
_NOTED_STEPS = re.compile(r"^C[ \d]\d seisentropy \S+: (.*)$", re.MULTILINE)


def source_words(folder: Path, is_profile: bool) -> list[str | Made]:
    """No words if no multiples were found. If the ghosts are still in the data, the signature must have them too."""
    name = "source.rsf" if _has_values(folder / "cable.rsf") else "ghosted.rsf"
    if not (folder / name).exists():
        return []
    with closing(Reader.from_path(folder / name)) as file:
        step, time = max(1, file.gather_count // SAMPLED_SHOTS), file.axis(1)
        wavelets = np.array(list(islice(file.chunks(1), 0, None, step)), float)
    if not wavelets.any():
        return []
    # A sparker's bubble is so quick that each of its notches would pass for a cliff.
    band = [f"fhi={_band_top(wavelets) / time.d:.3g}"] * (not is_profile)
    return [Made(name, "signature"), "flatten=y", *band, "precursors=n"]


def header_notes(folder: Path, log: Log) -> list[str]:
    steps = [name for name, file in STEPS.values() if _has_values(folder / file)]
    convention = convention_of(log)
    return [
        f"Time: {convention.time}",
        f"Polarity: {convention.polarity}",
        f"seisentropy {__version__}: {', '.join(steps) or 'no change'}",
    ]


def earlier_steps(segy: Path) -> dict[str, str]:
    """The names of the steps that earlier runs have noted in this file, by their switches."""
    noted = {name for line in _NOTED_STEPS.findall(read_text_header(segy)) for name in line.split(", ")}
    return {switch: name for switch, (name, _) in STEPS.items() if name in noted}


def _has_values(path: Path) -> bool:
    if not path.exists():
        return False
    with closing(Reader.from_path(path)) as file:
        return any(block.any() for block in file.trace_blocks())


def _band_top(wavelets: Array) -> float:
    """In cycles a sample. The outline of the spectrum passes over notches, if it recovers beyond them."""
    spectrum = np.median(np.abs(np.fft.rfft(wavelets, 4 * wavelets.shape[1])), axis=0)
    outline, cycles = np.maximum.accumulate(spectrum[::-1])[::-1], np.linspace(0, 0.5, len(spectrum))
    falls = outline > CLIFF * np.interp((1 + CLIFF_WIDTH) * cycles, cycles, outline)
    return min(float(cycles[falls.argmax()]) * (1 + CLIFF_WIDTH / 3), 0.48) if falls.any() else 0.48
