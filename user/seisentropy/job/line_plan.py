"""The commands that take a SEG-Y file to a clean one and its report."""

import shlex
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from seisentropy.core.checks import InputError, require_choice
from seisentropy.core.geometry.record import Geometry
from seisentropy.core.geometry.spreads import PANEL
from seisentropy.core.geometry.stations import shares_receivers
from seisentropy.io.rsf.reader import Header
from seisentropy.job.data_kind import KINDS, LAND, MARINE, PROFILE, RADAR, SECTION, SHOTS, DataKind
from seisentropy.job.first_look import in_words
from seisentropy.job.routing import (
    FOR_THE_REPORT,
    FURTHER_OUTPUTS,
    IMPORT_KEYS,
    IMPORT_OUTPUTS,
    REPORT_KEYS,
    WORKER_KEYS,
    Routing,
)
from seisentropy.running.parameters import Parameters

SPAN = 5
Q_SPAN = 50  # gathers that differ in Q would differ in time too, so it may change only slowly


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
    kind: DataKind = field(default_factory=lambda: DataKind(""))  # known once the file is imported
    has_template: bool = True  # whether the file is SEG-Y or SU, whose headers the result keeps

    def __post_init__(self) -> None:
        require_choice("kind", self.par.string("kind"), KINDS)
        if self.par.string("apply"):
            raise InputError("apply= estimates nothing, so there would be nothing to report; use sfmeshot itself")
        if any(self.par.string(key) for key in ("out", "--out", "datapath")):
            raise InputError("out= and datapath= are for RSF files; folder= says where the results go")
        if not self.par.bool("decon", True):
            if not self.routing.steps:
                raise InputError("decon=n leaves nothing to do; add heave=y, multiples=y, ghost=y or absorption=y")
            still_read = {*WORKER_KEYS, "verb", *["wavelet"] * ("multiples" in self.marine)}
            own = {*self.routing.deconvolution_keys, *FURTHER_OUTPUTS}
            if unread := sorted(own & set(self.par.values) - still_read):
                raise InputError(f"{unread[0]}= would go to the deconvolution, which decon=n leaves out")

    @property
    def routing(self) -> Routing:
        return Routing(self.par)

    @property
    def undoes_absorption(self) -> bool:
        return "absorption" in self.routing.steps and not self.kind.is_envelope

    @property
    def deconvolves(self) -> bool:
        return bool(self.par.bool("decon", True)) and not self.kind.is_envelope

    @property
    def clean(self) -> str:
        return f"{self.segy.stem}-clean{self.segy.suffix if self.has_template else '.sgy'}"

    @property
    def report(self) -> str:
        return f"{self.segy.stem}-report.html"

    @property
    def marine(self) -> list[str]:
        return [step for step in self.routing.steps if step != "absorption"]

    @property
    def _marine_result(self) -> str:
        return "marine.rsf" if self.deconvolves or self.undoes_absorption else "clean.rsf"

    def importing(self) -> Pipe:
        words: list[str | Made] = [f"file={self.segy}", *self.routing.words(*IMPORT_KEYS)]
        if kind := self.par.string("kind"):
            words.append(f"radar={'y' if kind == RADAR else 'n'}")
        wanted = [key for key in IMPORT_OUTPUTS if self.par.string(key) or key == "geometry"]
        words += [Made(f"{key}.rsf", key) for key in wanted]
        return Pipe([["sfmeimport", *words]], None, "raw.rsf")

    @property
    def is_profile(self) -> bool:
        return self.kind.name == PROFILE or (self.kind.name == SECTION and "heave" in self.marine)

    def require_suitable(self, header: Header) -> None:
        """Stop before any work, if the steps would spoil data of this kind."""
        held = f"{self.segy.name} holds {in_words(header)}"
        if self.kind.is_envelope and "heave" not in self.marine:
            raise InputError(
                f"{self.segy.name} holds envelopes, which have no wavelet to remove; only heave=y can help"
            )
        if self.marine and header.axis(1).counts_samples:
            raise InputError(
                f"no header gives the sample interval, which {self.marine[0]}=y needs; give d1=, in seconds"
            )
        if "heave" in self.marine and not self.is_profile:
            advice = "" if self.kind.is_prestack else "; if it is a profile from a boat after all, give kind=profile"
            raise InputError(f"heave=y needs a single-channel profile over a seafloor, and {held}{advice}")
        if "ghost" in self.marine and not self.kind.is_prestack:
            raise InputError(f"ghost=y needs marine shots with offsets, and {held}")

    def _demultiple(self, place: Command) -> list[str | Made]:
        own_wavelet = [Made("wavelet.rsf", "wavelet")] * bool(self.par.string("wavelet") and not self.deconvolves)
        return [
            "sfmenoah",
            *place,
            *self.routing.for_step("multiples"),
            Made("multiples.rsf", "multiples"),
            *own_wavelet,
        ]

    def _profile_steps(self, geometry: Geometry) -> list[Command]:
        place: Command = [] if self.par.string("offset") else [Made("geometry.rsf", "geometry")]
        commands: list[Command] = []
        if "heave" in self.marine:
            commands.append(
                ["sfmefocus", "what=heave", *place, *self.routing.for_step("heave"), Made("heave.rsf", "pick")]
            )
        if self.deconvolves:
            commands.append(
                ["sfmefocus", "what=bubble", *place, *self.routing.words("velocity", "offset", *WORKER_KEYS)]
            )
        if "multiples" in self.marine and not self.kind.is_envelope:
            source = [Made("ghosted.rsf", "ghosted")] * (self.deconvolves and self._takes_any_signature)
            place = place if geometry.offset.any() or not place else ["offset=0"]
            commands.append([*self._demultiple(place), *source])
        return commands

    def marine_steps(self, header: Header, geometry: Geometry) -> Pipe | None:
        """For the imported data."""
        if not self.marine:
            return None
        if self.is_profile:
            return Pipe(self._profile_steps(geometry), "raw.rsf", self._marine_result)
        commands: list[Command] = []
        is_line, has_offsets = len(header.sizes()) > 2, self.kind.is_prestack or geometry.offset.any()
        place = [Made("geometry.rsf", "geometry")] if has_offsets and not self.par.string("offset") else []
        if "multiples" in self.marine:
            words = self._demultiple(place)
            if self.kind.is_shots and is_line and not {"domain", "offset"} & set(self.par.values):
                words.insert(1, "domain=line")
            if self.deconvolves and self.kind.is_shots and self._takes_any_signature:
                words += [Made("source.rsf", "wavelet")] * ("ghost" in self.marine) + [Made("ghosted.rsf", "ghosted")]
            commands.append(words)
        if "ghost" in self.marine:
            words = ["sfmefocus", "what=ghost", *[f"span={SPAN}"] * is_line, *place, *self.routing.for_step("ghost")]
            commands.append([*words, Made("cable.rsf", "pick")])
        return Pipe(commands, "raw.rsf", self._marine_result)

    @property
    def _takes_any_signature(self) -> bool:
        """Whether the user's words leave the deconvolution free to use a source for each shot."""
        usual = {"signature": None, "method": "log", "scope": "gather", "remove": "wavelet", "polarity": None}
        is_by_trace = self.par.string("domain") == "trace"
        return not is_by_trace and all(self.par.values.get(key, value) == value for key, value in usual.items())

    def processing(self, header: Header, geometry: Geometry, source: Command = ()) -> Pipe | None:
        """Absorption and deconvolution. `source` has the words for a signature that the marine steps found."""
        commands: list[Command] = []
        if self.undoes_absorption:
            place = [Made("geometry.rsf", "geometry")] if self.kind.is_prestack and geometry.offset.any() else []
            words: Command = ["sfmefocus", "what=q", f"span={Q_SPAN}", *place, *self.routing.for_step("absorption")]
            commands.append([*words, Made("q.rsf", "pick")])
        if self.deconvolves:
            commands.append(self._deconvolution(header, geometry, source))
        return Pipe(commands, "marine.rsf" if self.marine else "raw.rsf", "clean.rsf") if commands else None

    def _deconvolution(self, header: Header, geometry: Geometry, source: Command) -> Command:
        kind, given = self.kind, set(self.par.values)
        words: list[str | Made] = ["sfmeshot" if kind.is_prestack else "sfmedebubble"]
        if len(header.sizes()) > 2 and not {"span", "scope"} & given:
            # Only a shot has a source of its own. Other gathers mix many, and are often too small for a filter each.
            by_surface = kind.name == LAND and not source and shares_receivers(geometry.reshape(-1, header.axis(2).n))
            words.append("scope=surface" if by_surface else f"span={SPAN}" if kind.is_shots else "scope=line")
        elif kind.name in (PROFILE, RADAR, SECTION) and header.axis(2).n > PANEL and not {"span", "scope"} & given:
            words.append("scope=line")  # which holds only a part of it in memory
        replaced = given | {"flatten"} if self.par.bool("refine", False) else given
        words += [word for word in source if isinstance(word, Made) or word.partition("=")[0] not in replaced]
        words += self.routing.words(*self.routing.deconvolution_keys)
        is_blind_at_sea = (
            kind.name in (MARINE, SHOTS) and not source and "scope=surface" not in words and self._takes_any_signature
        )
        words += ["polarity=seafloor"] * bool(is_blind_at_sea and geometry.offset.any())
        if "scope=surface" in words or "polarity=seafloor" in words:
            words.append(Made("geometry.rsf", "geometry"))
        words += [Made(f"{key}.rsf", key) for key in FURTHER_OUTPUTS if key in FOR_THE_REPORT or self.par.string(key)]
        return words

    def exporting(self, notes: list[str]) -> Pipe:
        """The `notes` are for the text header."""
        words: list[str | Made] = [f"template={self.segy}" if self.has_template else Made("geometry.rsf", "geometry")]
        if "heave" in self.marine and self.has_template:
            words.append("crop=y")  # a trace that is shifted leaves its own window of time at one end
        if notes:
            words.append(f"note={'; '.join(notes)}")
        return Pipe([["sfmeexport", Made(self.clean, "file"), *words]], "clean.rsf")

    def reporting(self, header: Header, made: Collection[str]) -> Pipe:
        """`made` are the names of the files that the steps wrote."""
        keys = ["geometry", "heave", "multiples", "cable", "q", *FOR_THE_REPORT * self.deconvolves]
        files = [Made("clean.rsf", "after"), *(Made(f"{key}.rsf", key) for key in keys if f"{key}.rsf" in made)]
        if "multiples.rsf" in made and self.is_profile:  # other steps came before the demultiple
            files.append(Made(self._marine_result, "primaries"))
        named = f"segy={self.segy}" if self.has_template else f"title={self.segy.name}"
        words: Command = [Made("log.txt", "log"), named, *self.routing.words("nproc", *REPORT_KEYS)]
        return Pipe([["sfmereport", *files, *words, Made(self.report, "file")]], "raw.rsf")
