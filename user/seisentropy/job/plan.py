"""Choose the steps of the job, and give each of the user's words to the step that it belongs to.

A step is planned as the command that a user would type. The job runs the step itself, with the settings that those
words stand for, so the commands that it prints give the same result. To add a step, give it its words in `STEP_KEYS`
and its command in `Plan.before_deconvolution`, and let `clean` call it.
"""

import shlex
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields
from functools import cache
from typing import Any

from seisentropy.core.checks import InputError, require_choice
from seisentropy.core.findings import Finding
from seisentropy.core.geometry.record import Geometry
from seisentropy.core.geometry.spreads import PANEL, shares_receivers
from seisentropy.core.line import Line
from seisentropy.job.first_look import KINDS, LAND, MARINE, PROFILE, RADAR, SECTION, SHOTS, DataKind
from seisentropy.programs import SOURCES
from seisentropy.running.manual import Manual
from seisentropy.running.parameters import Parameters
from seisentropy.running.well_tie import FOR_EACH_WELL

SPAN = 5
Q_SPAN = 50  # gathers that differ in Q would differ in time too, so it may change only slowly
_WATER, _SCAN = ("gun", "cable", "velocity", "offset"), ("force", "min", "max", "n", "maxgain")
# The switches of the steps before the deconvolution, in the order in which they run, and the words that each takes.
STEP_KEYS = {
    "repair": ("fill",),
    "heave": ("period", "velocity", "offset"),
    "multiples": (*_WATER, "domain", "seafloor_time", "model", "width", "correct"),
    "ghost": (*_WATER, *_SCAN),
    "absorption": (*_SCAN, "fref", "window"),
}
AT_SEA = ("heave", "multiples", "ghost")  # the steps that must know how far sound goes in a sample
OWN_KEYS = (*STEP_KEYS, "decon", "overwrite", "folder", "kind")
IMPORT_KEYS = (
    "key",
    "format",
    "ignore",
    "iline",
    "xline",
    "endian",
    "component",
    "descale",
    "d1",
    "o1",
    "unit1",
    "nan",
)
WELL_KEYS = (*FOR_EACH_WELL, "maxshift", "decimal")
WINDOW_KEYS = ("tmin", "tmax")  # which serve the deconvolution and the tie alike
REPORT_KEYS, WORKER_KEYS = ("title", "gathers"), ("nproc", "scheduler")
FOR_THE_REPORT = ("wavelet", "halves", "trust", "phase_error")
ESTIMATES = (*FOR_THE_REPORT, "filter", "history")  # of the deconvolution
FURTHER_OUTPUTS = (*ESTIMATES, "geometry", "aux", "synthetic")  # which the user may ask for
_ROUTED = {*OWN_KEYS, *IMPORT_KEYS, *REPORT_KEYS, *FURTHER_OUTPUTS, *WELL_KEYS, "impedance", "findings"}.union(
    *STEP_KEYS.values()
)
STEP_IS_OFF = Finding("ignored_option", "{key}= is ignored, since it belongs to {steps}")
Words = dict[str, str]


@dataclass(frozen=True)
class Command:
    """One program's run. `inputs` and `outputs` name a file of the job's for each parameter that takes one."""

    program: str
    words: Words
    result: str = ""  # the name of the file that it writes to standard output
    inputs: Words = field(default_factory=dict)
    outputs: Words = field(default_factory=dict)

    def shown(self, source: str = "") -> str:
        """As a shell takes it."""
        files = {key: f"{name}.rsf" for key, name in (self.inputs | self.outputs).items()}
        words = self.words | files | ({"findings": f"{self.result}.json"} if self.result else {})
        parts = [shlex.join([self.program, *(f"{key}={value}" for key, value in words.items())])]
        parts += [f"{sign} {name}.rsf" for sign, name in (("<", source), (">", self.result)) if name]
        return " ".join(parts)

    def options(self, settings: type) -> dict[str, Any]:
        """Those of its words that are fields of these settings, with the types that the program's manual gives."""
        par, names = Parameters(f"{key}={x}" for key, x in self.words.items()), {x.name for x in fields(settings)}
        readers: dict[str, Callable[[str], Any]]
        readers = {"bool": par.bool, "int": par.int, "float": par.float, "string": par.string}
        entries = (
            entry for entry in manual_of(self.program).entries if entry.name in self.words and entry.name in names
        )
        return {entry.name: readers[entry.kind](entry.name) for entry in entries if entry.kind in readers}


@cache
def manual_of(program: str) -> Manual:
    return Manual.of(SOURCES[program])


@dataclass(frozen=True)
class Request:
    """The user's words. Those that no other step takes go to the deconvolution."""

    par: Parameters

    def __post_init__(self) -> None:
        require_choice("kind", self.par.string("kind"), KINDS)
        if self.has("apply"):
            raise InputError("apply= estimates nothing, so there would be nothing to report; use sfmeshot itself")
        if self.has("out", "--out", "datapath", "findings"):
            raise InputError("out=, datapath= and findings= are for the programs; folder= says where the results go")
        for key, name in self.words(*FURTHER_OUTPUTS).items():
            if name in ("y", "n"):
                raise InputError(f"{key}= is no switch here; it names a file to write, such as {key}.rsf")
        if not self.has("well") and (stray := self.words(*WELL_KEYS, "synthetic", "impedance")):
            raise InputError(f"{min(stray)}= belongs to the tie of a well; name the well's LAS file with well=")
        if self.has("impedance") and self.par.values["impedance"] not in ("y", "n"):
            raise InputError("impedance= is y or n here, and the file is named after the input")
        if not self.par.bool("decon", True):
            if not (self.steps or self.has("well")):
                raise InputError(f"decon=n repair=n leaves nothing to do; add one of {'=y, '.join(STEP_KEYS)}=y")
            unread = {*self.for_deconvolution, *self.words(*ESTIMATES)} - {*WORKER_KEYS, "verb"}
            if "multiples" in self.steps or self.has("well"):  # which have a wavelet too
                unread.discard("wavelet")
            if self.has("well"):
                unread -= set(WINDOW_KEYS)
            if unread:
                raise InputError(f"{min(unread)}= would go to the deconvolution, which decon=n leaves out")

    def has(self, *keys: str) -> bool:
        return bool(self.words(*keys))

    def words(self, *keys: str) -> Words:
        return {key: value for key, value in self.par.values.items() if key in keys and value}

    @property
    def steps(self) -> list[str]:
        """The switches of the steps before the deconvolution that are on."""
        return [step for step in STEP_KEYS if self.par.bool(step, step == "repair")]

    def for_step(self, step: str) -> Words:
        """A range of cable depths is no range of Q, so the deghosting keeps those words to itself."""
        taken = _SCAN if step == "absorption" and "ghost" in self.steps else ()
        return self.words(*(key for key in STEP_KEYS[step] if key not in taken), *WORKER_KEYS)

    @property
    def for_deconvolution(self) -> Words:
        taken_or_unknown = {*_ROUTED, *self._unknown()}
        return self.words(*(key for key in self.par.values if key not in taken_or_unknown))

    def findings(self) -> list[Finding]:
        """Of the words that no step knows, and those whose steps are all off."""
        findings = list(self._unknown().values())
        for key in self.par.values:
            owners = [step for step, keys in STEP_KEYS.items() if key in keys]
            if owners and not set(owners) & set(self.steps):
                findings.append(STEP_IS_OFF.of(key=key, steps=" or ".join(f"{step}=y" for step in owners)))
        return findings

    def _unknown(self) -> dict[str, Finding]:
        return self.par.unknown(_ROUTED | _keys_of(["sfmeshot", "sfmedebubble"]))

    def importing(self, file: str) -> Command:
        words = {"file": file} | self.words(*IMPORT_KEYS)
        if kind := self.par.string("kind"):
            words["radar"] = "y" if kind == RADAR else "n"
        return Command("sfmeimport", words, "raw", {}, {key: key for key in ("geometry", *self.words("aux"))})


def _keys_of(programs: Iterable[str]) -> set[str]:
    return {entry.name for program in programs for entry in manual_of(program).entries}


@dataclass(frozen=True)
class Plan:
    """The steps for data that has been imported. `held` says in words what the file holds."""

    request: Request
    kind: DataKind
    line: Line
    geometry: Geometry  # gathers by traces
    held: str

    def __post_init__(self) -> None:
        """Stop before any work, if the steps would spoil data of this kind."""
        steps = self.request.steps
        marine = [step for step in steps if step in AT_SEA]
        if self.kind.is_envelope and "heave" not in steps:
            raise InputError(
                f"{self.held}; they are envelopes, which have no wavelet to remove, so only heave=y can help"
            )
        if self.kind.is_envelope and (wanted := self.request.words(*ESTIMATES)):
            raise InputError(f"envelopes have lost the phase that the deconvolution needs; leave {min(wanted)}= out")
        if marine and self.line.time.counts_samples:
            raise InputError(f"no header gives the sample interval, which {marine[0]}=y needs; give d1=, in seconds")
        if "heave" in steps and not self.is_profile:
            advice = "" if self.kind.is_prestack else "; if it is a profile from a boat after all, give kind=profile"
            raise InputError(f"heave=y needs a single-channel profile over a seafloor, and {self.held}{advice}")
        if self.request.has("well") and (self.kind.is_prestack or self.kind.is_envelope):
            raise InputError(f"well= needs a stack, and {self.held}; if it is a stack after all, give kind=stack")
        if "ghost" in steps and not self.kind.is_prestack:
            raise InputError(f"ghost=y needs marine shots with offsets, and {self.held}")

    @property
    def is_profile(self) -> bool:
        return self.kind.name == PROFILE or (self.kind.name == SECTION and "heave" in self.request.steps)

    @property
    def deconvolves(self) -> bool:
        return bool(self.request.par.bool("decon", True)) and not self.kind.is_envelope

    @property
    def takes_any_signature(self) -> bool:
        """Whether the user's words leave the deconvolution free to use a source for each shot."""
        option = self.request.par.string
        if self.request.has("signature", "polarity") or option("domain") == "trace":
            return False
        defaults = {"method": "log", "scope": "gather", "remove": "wavelet"}
        return all(option(key, default) == default for key, default in defaults.items())

    def before_deconvolution(self) -> list[Command]:
        request, commands = self.request, []
        steps = ["heave"] if self.kind.is_envelope else request.steps
        if "repair" in steps:
            auxiliary = {} if self.geometry.is_seismic.all() else {"geometry": "geometry"}
            commands.append(
                Command("sfmerepair", request.for_step("repair"), "repaired", auxiliary, {"faults": "faults"})
            )
        has_places = self.is_profile or self.kind.is_prestack or self.geometry.offset.any()
        place = {"geometry": "geometry"} if has_places and not request.has("offset") else {}
        if "heave" in steps:
            words = {"what": "heave"} | request.for_step("heave")
            commands.append(Command("sfmefocus", words, "calm", place, {"pick": "heave"}))
        if self.is_profile and self.deconvolves and {"heave", "multiples"} & set(steps):
            words = {"what": "bubble"} | request.words("velocity", "offset", *WORKER_KEYS)
            commands.append(Command("sfmefocus", words, "even", place))
        if "multiples" in steps:
            commands.append(self._demultiple(place))
        if "ghost" in steps:
            words = {"what": "ghost"} | ({"span": f"{SPAN}"} if self.line.count > 1 else {}) | request.for_step("ghost")
            commands.append(Command("sfmefocus", words, "upgoing", place, {"pick": "cable"}))
        if "absorption" in steps:
            words = {"what": "q", "span": f"{Q_SPAN}"} | request.for_step("absorption")
            place = {"geometry": "geometry"} if self.kind.is_prestack and self.geometry.offset.any() else {}
            commands.append(Command("sfmefocus", words, "compensated", place, {"pick": "q"}))
        return commands

    def _demultiple(self, place: Words) -> Command:
        words, outputs = self.request.for_step("multiples"), {"multiples": "multiples"}
        if self.is_profile and place and not self.geometry.offset.any():
            words, place = {"offset": "0"} | words, {}
        if self.kind.is_shots and self.line.count > 1 and not self.request.has("domain", "offset"):
            words = {"domain": "line"} | words
        if self.deconvolves and self.takes_any_signature and (self.kind.is_shots or self.is_profile):
            outputs["ghosted"] = "ghosted"
            if "ghost" in self.request.steps:
                outputs["wavelet"] = "source"
        elif self.request.has("wavelet") and not self.deconvolves:
            outputs["wavelet"] = "wavelet"
        return Command("sfmenoah", words, "primaries", place, outputs)

    def deconvolution(self, source: str | None = None, band_top: float | None = None) -> Command:
        """`source` names the signatures that the multiples showed, if they did, and `band_top` is where those end."""
        words, inputs = self._scope(has_source=bool(source)), {}
        if source:
            inputs["signature"] = source
            if not self.request.par.bool("refine", False):
                words["flatten"] = "y"
            if band_top:
                words["fhi"] = f"{band_top:.3g}"
            words["precursors"] = "n"
        words |= self.request.for_deconvolution
        is_blind_at_sea = self.kind.name in (MARINE, SHOTS) and not source and words.get("scope") != "surface"
        if is_blind_at_sea and self.takes_any_signature and self.geometry.offset.any():
            words["polarity"] = "seafloor"
        if words.get("scope") == "surface" or words.get("polarity") == "seafloor":
            inputs["geometry"] = "geometry"
        outputs = {key: key for key in ESTIMATES if key in FOR_THE_REPORT or self.request.has(key)}
        return Command("sfmeshot" if self.kind.is_prestack else "sfmedebubble", words, "clean", inputs, outputs)

    def tie(self) -> Command:
        request, has_places = self.request, self.geometry.is_placed.any() or self.geometry.inline.any()
        wanted = request.words("synthetic") if self.deconvolves else request.words("synthetic", "wavelet")
        outputs = {key: key for key in ("panel", *wanted)}
        if request.par.bool("impedance", False):
            outputs["impedance"] = "impedance"
        inputs = {"geometry": "geometry"} if has_places else {}
        return Command("sfmetie", request.words(*WELL_KEYS, *WINDOW_KEYS), "tied", inputs, outputs)

    def _scope(self, has_source: bool) -> Words:
        """What shares a filter. Only a shot has a source of its own, and other gathers are often too small for one."""
        if self.request.has("span", "scope"):
            return {}
        if self.line.count == 1:  # scope=line holds only a part of a long section in memory
            is_long = self.kind.name in (PROFILE, RADAR, SECTION) and self.line.channels > PANEL
            return {"scope": "line"} if is_long else {}
        if self.kind.name == LAND and not has_source and shares_receivers(self.geometry):
            return {"scope": "surface"}
        return {"span": f"{SPAN}"} if self.kind.is_shots else {"scope": "line"}
