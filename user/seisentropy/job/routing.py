"""Which step each of the user's words belongs to. All that no other step takes go to the deconvolution."""

from dataclasses import dataclass
from functools import cache

from seisentropy.programs import SOURCES
from seisentropy.running.manual import Manual
from seisentropy.running.parameters import Parameters

_WATER, _SCAN = ("gun", "cable", "velocity", "offset"), ("force", "min", "max", "n", "maxgain")
# In the order in which they run.
STEP_KEYS = {
    "heave": ("period", "velocity", "offset"),
    "multiples": (*_WATER, "domain", "seafloor_time", "model", "width", "correct"),
    "ghost": (*_WATER, *_SCAN),
    "absorption": (*_SCAN, "fref", "window"),
}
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
IMPORT_OUTPUTS = ("geometry", "aux")
REPORT_KEYS = ("title", "gathers")
WORKER_KEYS = ("nproc", "scheduler")
FOR_THE_REPORT = ("wavelet", "halves", "trust", "phase_error")
FURTHER_OUTPUTS = (*FOR_THE_REPORT, "filter", "history")
OTHER_KEYS = {*OWN_KEYS, *IMPORT_KEYS, *IMPORT_OUTPUTS, *REPORT_KEYS, *FURTHER_OUTPUTS}.union(*STEP_KEYS.values())


@dataclass(frozen=True)
class Routing:
    par: Parameters

    @property
    def steps(self) -> list[str]:
        """Those before the deconvolution that are on."""
        return [step for step in STEP_KEYS if self.par.bool(step, False)]

    def words(self, *keys: str) -> list[str]:
        return [f"{key}={value}" for key, value in self.par.values.items() if key in keys]

    def for_step(self, step: str) -> list[str]:
        """A range of cable depths is no range of Q, so the deghosting keeps those words to itself."""
        taken = _SCAN if step == "absorption" and "ghost" in self.steps else ()
        return self.words(*(key for key in STEP_KEYS[step] if key not in taken), *WORKER_KEYS)

    @property
    def deconvolution_keys(self) -> list[str]:
        elsewhere = {*OTHER_KEYS, *self.par.unknown(_every_key())}
        return [key for key in self.par.values if key not in elsewhere]

    @property
    def warnings(self) -> list[str]:
        """Of the words that no step knows, and those whose steps are all off."""
        owners = {key: [step for step, keys in STEP_KEYS.items() if key in keys] for key in self.par.values}
        return [*self.par.unknown(_every_key()).values()] + [
            f"{key}= is ignored, since it belongs to {' or '.join(f'{step}=y' for step in steps)}"
            for key, steps in owners.items()
            if steps and not set(steps) & set(self.steps)
        ]


@cache
def _every_key() -> set[str]:
    manuals = (Manual.of(SOURCES[program]) for program in ("sfmeshot", "sfmedebubble"))
    return OTHER_KEYS | {entry.name for manual in manuals for entry in manual.entries}
