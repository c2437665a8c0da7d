"""Entropy methods for seismic data. Arrays have time or depth on their last axis."""

import re
import sys
from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Loaded on first use: every stage of a pipe pays for what this file imports.
_PUBLIC = {
    "checks": ["InputError"],
    "decon.blind": ["Deconvolution", "debubble", "debubble_shot"],
    "decon.filters": ["apply_filter"],
    "entropy.measures": ["Measure"],
    "entropy.survey": ["measure_entropy"],
    "entropy.thermodynamics": ["Population", "convex_statistics"],
    "io.rsf.arrays": ["read_rsf", "write_rsf"],
    "io.rsf.header": ["Axis"],
    "separation.multiples": ["Demultiple", "remove_multiples"],
    "separation.mixtures": ["Unmixing", "unmix"],
    "synthetic.layered": ["layered_response"],
    "synthetic.marine_shot": ["Layers", "MarineShot", "marine_shot", "sediments"],
    "focusing.search": ["Focus", "focus"],
    "spectra.extension": ["Extension", "extend"],
    "spectra.interpolation": ["Interpolation", "interpolate"],
    "imaging.enhancement": ["Enhancement", "crosswell_discs", "enhance"],
    "imaging.survey": ["Grid"],
    "imaging.tomography": ["Tomogram", "tomography", "traveltimes"],
    "signals": ["Waveform"],
    "synthetic.airgun": ["airgun_signature"],
    "synthetic.earth": ["reflectivity"],
    "synthetic.recording": ["record"],
}
_HOME = {name: module for module, names in _PUBLIC.items() for name in names}
__all__ = sorted(_HOME)

# Only this file runs before a program's own imports.
_script = sys.orig_argv[-len(sys.argv)] if len(sys.orig_argv) > len(sys.argv) > 0 else ""
if _program := re.search(r"(?:(?:^|[/\\])sf|^seisentropy\.M)(me[a-z]+)(?:\.exe)?$", _script):
    import_module(f"{__name__}.running.startup").prepare_imports(f"sf{_program[1]}")


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    found = getattr(import_module(f"{__name__}.{_HOME[name]}"), name)
    if not isinstance(found, type) and name != "read_rsf":
        found = import_module(f"{__name__}.io.rsf.m8r_objects").accepting_m8r(found)
    globals()[name] = found
    return found


def __dir__() -> list[str]:
    return __all__
