"""Released import paths, which users' scripts rely on. Each leads to the module that has the code."""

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
    "segy_traces": "io.segy.survey",
    "segy_write": "io.segy.writing",
    "sgt": "io.tables.sgt",
}
MODULES = {f"seisentropy.io.{former}": f"seisentropy.{home}" for former, home in _IN_IO.items()}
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
