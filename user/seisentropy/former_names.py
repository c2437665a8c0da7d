"""Released import paths and parameter names, which users' scripts rely on. Each leads to the present one."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import CodeType, ModuleType
from typing import Any

_IN_RSF = "arrays header m8r_objects on_m8r outputs reader samples writer"
_IN_RUNNING = "cluster decon_streams manual noah_streams parameters processes side_inputs tasks workers"
_IN_IO = {
    **{name: f"io.rsf.{name}" for name in _IN_RSF.split()},
    **{name: f"running.{name}" for name in _IN_RUNNING.split()},
    "segy_layout": "io.segy.layout_search",
    "segy_read": "io.segy.reading",
    "segy_traces": "io.segy.gathers",
    "segy_write": "io.segy.writing",
    "sgt": "io.tables.sgt",
}
_RENAMED = {
    "decon.blind": "decon.deconvolve",
    "decon.channels": "decon.spectral_balancing",
    "decon.descent": "decon.lbfgs",
    "decon.design": "decon.design_set",
    "decon.evidence": "decon.filter_prior",
    "decon.finishing": "decon.result",
    "decon.gathers": "decon.design_from_gathers",
    "decon.methods": "decon.estimate_filter",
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
    "running.endings": "running.messages_and_exit",
    "separation.matching": "separation.adaptive_subtraction",
    "separation.pairs": "separation.mixture_sharpness",
    "separation.stripping": "separation.layer_stripping",
    "separation.summary": "separation.multiples_summary",
    "spectra.framing": "spectra.time_windows",
}
MODULES = {
    f"seisentropy.{former}": f"seisentropy.{home}"
    for former, home in ({f"io.{name}": home for name, home in _IN_IO.items()} | _RENAMED).items()
}
PARAMETERS = {
    "sfmenoah": {"floor": "seafloor_time", "seafloor": "seafloor_picks"},
    "sfmesynth": {"floor": "seafloor_time", "seafloor": "seafloor_coefficient"},
}
_OF_PROGRAMS = (
    "Input Output Par binary_stdout has_stdin open_input other_input other_output program report say "
    "scratch_folder verbose warn warn_all where with_warnings"
)


class _Importer:
    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MODULES else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MODULES[module.__name__])

    def get_code(self, name: str) -> CodeType:
        """For `python -m`."""
        return compile(f"import runpy; runpy.run_module({MODULES[name]!r}, run_name='__main__')", name, "exec")


def keep_importable() -> None:
    sys.meta_path.append(_Importer())


def from_running(name: str) -> Any:
    if name not in _OF_PROGRAMS.split():
        raise AttributeError(f"module 'seisentropy.io.rsf' has no attribute {name!r}")
    return getattr(import_module("seisentropy.running.rsf"), name)
