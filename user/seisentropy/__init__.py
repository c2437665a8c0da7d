"""Entropy methods for seismic data. Arrays have time or depth on their last axis.

The names in `__all__` are the public interface. To read the source, start with a program such as `Mmeextend.py`, and
follow its one library call into the folder of its method. docs/architecture.md is the map of the folders.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from seisentropy.core.results import Result
from seisentropy.version import __version__ as __version__

if TYPE_CHECKING:
    from seisentropy.core.axes import Axis as Axis
    from seisentropy.core.checks import InputError as InputError
    from seisentropy.core.findings import Finding as Finding
    from seisentropy.core.geometry.record import Geometry as Geometry
    from seisentropy.core.signals import Waveform as Waveform
    from seisentropy.core.traces import apply_filter as apply_filter
    from seisentropy.decon.result import Deconvolution as Deconvolution
    from seisentropy.decon.step import debubble as debubble
    from seisentropy.decon.step import debubble_shot as debubble_shot
    from seisentropy.entropy.inequalities import Population as Population
    from seisentropy.entropy.inequalities import Statistics as Statistics
    from seisentropy.entropy.inequalities import convex_statistics as convex_statistics
    from seisentropy.entropy.measures import Measure as Measure
    from seisentropy.entropy.measures import Measurement as Measurement
    from seisentropy.entropy.measures import measure_entropy as measure_entropy
    from seisentropy.focusing.settings import Focus as Focus
    from seisentropy.focusing.step import focus as focus
    from seisentropy.imaging.band import Enhancement as Enhancement
    from seisentropy.imaging.enhancement import crosswell_discs as crosswell_discs
    from seisentropy.imaging.enhancement import enhance as enhance
    from seisentropy.imaging.tomography.grid import Grid as Grid
    from seisentropy.imaging.tomography.tomogram import Tomogram as Tomogram
    from seisentropy.imaging.tomography.tomogram import tomography as tomography
    from seisentropy.imaging.tomography.tomogram import traveltimes as traveltimes
    from seisentropy.io.whole_files import read_geometry as read_geometry
    from seisentropy.io.whole_files import read_rsf as read_rsf
    from seisentropy.io.whole_files import read_segy as read_segy
    from seisentropy.io.whole_files import write_rsf as write_rsf
    from seisentropy.io.whole_files import write_segy as write_segy
    from seisentropy.job.clean import Cleaning as Cleaning
    from seisentropy.job.clean import clean as clean
    from seisentropy.mixtures.unmixing import Unmixing as Unmixing
    from seisentropy.mixtures.unmixing import unmix as unmix
    from seisentropy.multiples.settings import Demultiple as Demultiple
    from seisentropy.multiples.step import remove_multiples as remove_multiples
    from seisentropy.repairs.step import Repair as Repair
    from seisentropy.repairs.step import repair as repair
    from seisentropy.running.well_tie import Tie as Tie
    from seisentropy.running.well_tie import tie as tie
    from seisentropy.spectra.extension import Extension as Extension
    from seisentropy.spectra.extension import extend as extend
    from seisentropy.spectra.interpolation import Interpolation as Interpolation
    from seisentropy.spectra.interpolation import interpolate as interpolate
    from seisentropy.synthetic.marine import Layers as Layers
    from seisentropy.synthetic.marine import MarineShot as MarineShot
    from seisentropy.synthetic.marine import marine_shot as marine_shot
    from seisentropy.synthetic.marine import sediments as sediments
    from seisentropy.synthetic.recording import airgun_signature as airgun_signature
    from seisentropy.synthetic.recording import record as record
    from seisentropy.synthetic.sections import layered_response as layered_response
    from seisentropy.synthetic.sections import reflectivity as reflectivity

# Loaded on first use: every stage of a pipe pays for what this file imports.
_PUBLIC = {
    "core.checks": ["InputError"],
    "core.findings": ["Finding"],
    "job.clean": ["Cleaning", "clean"],
    "running.well_tie": ["Tie", "tie"],
    "core.signals": ["Waveform"],
    "decon.step": ["debubble", "debubble_shot"],
    "core.traces": ["apply_filter"],
    "decon.result": ["Deconvolution"],
    "entropy.measures": ["Measure", "Measurement", "measure_entropy"],
    "entropy.inequalities": ["Population", "Statistics", "convex_statistics"],
    "focusing.settings": ["Focus"],
    "focusing.step": ["focus"],
    "core.geometry.record": ["Geometry"],
    "imaging.band": ["Enhancement"],
    "imaging.enhancement": ["crosswell_discs", "enhance"],
    "imaging.tomography.grid": ["Grid"],
    "imaging.tomography.tomogram": ["Tomogram", "tomography", "traveltimes"],
    "io.whole_files": ["read_geometry", "read_rsf", "read_segy", "write_rsf", "write_segy"],
    "core.axes": ["Axis"],
    "multiples.settings": ["Demultiple"],
    "multiples.step": ["remove_multiples"],
    "repairs.step": ["Repair", "repair"],
    "mixtures.unmixing": ["Unmixing", "unmix"],
    "spectra.extension": ["Extension", "extend"],
    "spectra.interpolation": ["Interpolation", "interpolate"],
    "synthetic.sections": ["layered_response", "reflectivity"],
    "synthetic.marine": ["Layers", "MarineShot", "marine_shot", "sediments"],
    "synthetic.recording": ["airgun_signature", "record"],
}
_HOME = {name: module for module, names in _PUBLIC.items() for name in names}


def _load(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    found = getattr(import_module(f"{__name__}.{_HOME[name]}"), name)
    if not isinstance(found, type) and name not in ("read_rsf", "read_segy", "read_geometry", "clean"):
        from seisentropy.interface import taking_containers

        found = taking_containers(found)
    globals()[name] = found
    return found


def _draw(result: Result, before: Any, dt: float | None, t0: float) -> Any:
    from seisentropy.interface import as_array, with_arrays
    from seisentropy.plotting.results import figure_of  # here, since matplotlib is slow to load

    return figure_of(with_arrays(result), as_array(before), dt, t0)


Result.drawn_by = _draw


def __dir__() -> list[str]:
    return sorted(_HOME)


if not TYPE_CHECKING:  # or a type checker would take any misspelt name for a public one
    __getattr__, __all__ = _load, sorted(_HOME)
