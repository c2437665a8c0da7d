"""Released import paths, which users' scripts rely on. Each leads to the present one.

A module that has only moved into a subfolder is found by its file name. `RENAMED` is for the others.
Former names of the programs' parameters are in `running/parameters.py`.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import seisentropy.io.rsf

_FROM_IO = "cluster decon_streams manual noah_streams parameters processes side_inputs tasks workers"
RENAMED = {
    **{f"io.{name}": f"running.{name}" for name in _FROM_IO.split()},
    "decon.blind": "decon.deconvolve",
    "decon.channels": "decon.spectral_balancing",
    "decon.descent": "decon.lbfgs",
    "decon.design": "decon.design_set",
    "decon.evidence": "decon.filter_prior",
    "decon.finishing": "decon.result",
    "decon.gathers": "decon.design_from_gathers",
    "decon.interface": "decon.deconvolve",
    "decon.restraint": "decon.phase_fallback",
    "decon.tilt": "decon.exponential_gain",
    "entropy.survey": "entropy.measurement",
    "focusing.applying": "focusing.apply_correction",
    "focusing.search": "focusing.focus",
    "imaging.dual": "imaging.fourier_multipliers",
    "imaging.fitting": "imaging.target_misfit",
    "imaging.retracing": "imaging.bent_ray_inversion",
    "imaging.subspace": "imaging.subspace_solver",
    "imaging.survey": "imaging.picks_and_grid",
    "imaging.variation": "imaging.total_variation",
    "io.foreign": "io.file_detection",
    "io.screening": "io.nonfinite",
    "io.segy.framing": "io.segy.layout_candidates",
    "io.segy.kinds": "io.segy.trace_kinds",
    "io.segy.matching": "io.segy.export_checks",
    "io.segy.origin": "io.segy.import_record",
    "io.segy.survey": "io.segy.gathers",
    "io.segy_layout": "io.segy.layout_search",
    "io.segy_read": "io.segy.reading",
    "io.segy_traces": "io.segy.gathers",
    "io.segy_write": "io.segy.writing",
    "running.endings": "running.messages_and_exit",
    "running.line_job": "job.line_job",
    "running.line_plan": "job.line_plan",
    "separation.matching": "separation.adaptive_subtraction",
    "separation.pairs": "separation.mixture_sharpness",
    "separation.stripping": "separation.layer_stripping",
    "separation.summary": "separation.multiples_summary",
    "spectra.framing": "spectra.time_windows",
}
_OF_PROGRAMS = (
    "Input Output Par binary_stdout has_stdin open_input other_input other_output program report say "
    "scratch_folder verbose warn warn_all where with_warnings"
)


def present_name(released: str) -> str | None:
    """Where a module of a release is now. None if no module ever had that path."""
    package, _, path = released.partition(".")
    if package != __package__ or not path:
        return None
    *folders, name = RENAMED.get(path, path).split(".")
    here = Path(__file__).parent
    found = list(here.joinpath(*folders).rglob(f"{name}.py")) if folders else []
    return ".".join([package, *found[0].relative_to(here).with_suffix("").parts]) if len(found) == 1 else None


class _Importer:
    """Python asks it last, so only for paths where there is no file."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if present_name(name) else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(str(present_name(module.__name__)))

    def get_code(self, name: str) -> CodeType:
        """For `python -m`."""
        return compile(f"import runpy; runpy.run_module({present_name(name)!r}, run_name='__main__')", name, "exec")


def _from_running(name: str) -> Any:
    """Users' own programs take `Par`, `Input`, `Output` and the rest from `io.rsf`, which knows nothing of them."""
    if name not in _OF_PROGRAMS.split():
        raise AttributeError(f"module 'seisentropy.io.rsf' has no attribute {name!r}")
    from seisentropy.running import rsf

    return getattr(rsf, name)


def keep_importable() -> None:
    sys.meta_path.append(_Importer())
    vars(seisentropy.io.rsf)["__getattr__"] = _from_running
