"""The commands that take a SEG-Y file to a clean one and its report."""

import shlex
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from seisentropy.checks import Array, InputError
from seisentropy.io.rsf.header import Header
from seisentropy.running.parameters import Parameters

OWN_KEYS = ("multiples", "ghost", "overwrite", "folder")
IMPORT_KEYS = ("key", "format", "ignore", "d1", "nan")
MARINE_KEYS = ("gun", "cable", "velocity")
FOR_THE_REPORT = ("wavelet", "halves", "trust")
FURTHER_OUTPUTS = (*FOR_THE_REPORT, "filter", "history")
SPAN = 5


@dataclass(frozen=True)
class Made:
    """A word that names a file which the job makes. It is made in a scratch folder, and shown by its plain name."""

    name: str
    key: str = ""

    def word(self, folder: Path) -> str:
        return f"{self.key}={folder / self.name}" if self.key else str(folder / self.name)


Command = Sequence[str | Made]


@dataclass(frozen=True)
class Pipe:
    commands: Sequence[Command]
    source: str | None = None
    target: str | None = None

    def words(self, place: Callable[[str], Path]) -> list[list[str]]:
        return [[w if isinstance(w, str) else w.word(place(w.name)) for w in command] for command in self.commands]

    def shown(self, place: Callable[[str], Path]) -> str:
        """As a shell takes it."""
        first, *rest = (shlex.join(words) for words in self.words(place))
        text = " | ".join([f"{first} < {self.source}" if self.source else first, *rest])
        if self.target is None:
            return text
        return f"{f'({text})' if rest else text} > {self.target} 2>> log.txt"


@dataclass(frozen=True)
class Plan:
    segy: Path
    par: Parameters

    def __post_init__(self) -> None:
        if self.par.string("apply"):
            raise InputError("apply= estimates nothing, so there would be nothing to report; use sfmeshot itself")
        if any(self.par.string(key) for key in ("out", "--out", "datapath")):
            raise InputError("out= and datapath= are for RSF files; folder= says where the results go")

    @property
    def clean(self) -> str:
        return f"{self.segy.stem}-clean{self.segy.suffix}"

    @property
    def report(self) -> str:
        return f"{self.segy.stem}-report.html"

    @property
    def marine(self) -> list[str]:
        return [key for key in ("multiples", "ghost") if self.par.bool(key, False)]

    def _given(self, keys: Sequence[str]) -> list[str]:
        return [f"{key}={value}" for key, value in self.par.values.items() if key in keys]

    def importing(self) -> Pipe:
        words: Command = [f"file={self.segy}", *self._given(IMPORT_KEYS), Made("offsets.rsf", "offset")]
        return Pipe([["sfmeimport", *words]], None, "raw.rsf")

    def processing(self, header: Header, kind: str) -> Pipe:
        """`header` is that of the imported data."""
        commands: list[Command] = []
        shared: list[str | Made] = [*self._given([*MARINE_KEYS, "nproc", "scheduler"])]
        if kind == "shots" and header.axis(2).label != "Offset":
            shared.append(Made("offsets.rsf", "offset"))
        if "multiples" in self.marine:
            commands.append(["sfmenoah", *shared])
        if "ghost" in self.marine:
            if kind != "shots":
                raise InputError(f"ghost=y needs marine shots with offsets, and {self.segy} holds a {kind}")
            commands.append(["sfmefocus", "what=ghost", *shared])
        words: list[str | Made] = ["sfmeshot" if kind == "shots" else "sfmedebubble"]
        if len(header.sizes()) > 2 and not {"span", "scope"} & set(self.par.values):
            words.append("scope=line" if kind == "stacked cube" else f"span={SPAN}")
        elsewhere = {*OWN_KEYS, *IMPORT_KEYS, *FURTHER_OUTPUTS, *(MARINE_KEYS if self.marine else ())}
        words += self._given([key for key in self.par.values if key not in elsewhere])
        words += [Made(f"{key}.rsf", key) for key in FURTHER_OUTPUTS if key in FOR_THE_REPORT or self.par.string(key)]
        return Pipe([*commands, words], "raw.rsf", "clean.rsf")

    def exporting(self) -> Pipe:
        return Pipe([["sfmeexport", Made(self.clean, "file"), f"template={self.segy}"]], "clean.rsf")

    def reporting(self) -> Pipe:
        files = [
            Made("clean.rsf", "after"),
            *(Made(f"{key}.rsf", key) for key in FOR_THE_REPORT),
            Made("log.txt", "log"),
        ]
        return Pipe([["sfmereport", *files, f"segy={self.segy}", Made(self.report, "file")]], "raw.rsf")


def kind_of(header: Header, offsets: Array) -> str:
    """From how sfmeimport has grouped the traces. Gathers before stack, by shot or otherwise, count as shots."""
    if {header.axis(2).label, header.axis(3).label} == {"Inline", "Crossline"}:
        return "stacked cube"
    return "shots" if len(header.sizes()) > 2 or offsets.min() < offsets.max() else "stack"
