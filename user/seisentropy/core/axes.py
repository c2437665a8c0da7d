"""The regular axes of the data, and the units of time and length as people spell them."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.findings import warn

MOST_AXES = 9
_CARRIED = re.compile(r"segy_\w+|pick_t?unit|predict|scope")  # from import, and of saved filters
SAMPLE_LABEL = "Sample"  # of an axis 1 whose interval is not known

FOOT = 0.3048  # metres


def _spellings(sizes: dict[str, float]) -> dict[str, float]:
    return {name: size for names, size in sizes.items() for name in names.split()}


# How many of each make one second, or one metre.
SECONDS = _spellings(
    {"s sec second seconds": 1.0, "ms msec millisec milliseconds": 1e3, "us µs μs": 1e6, "ns": 1e9, "ps": 1e12}
)
FEET = _spellings({"ft feet foot": 1 / FOOT, "kft": 1e-3 / FOOT, "usft ftus": 3937 / 1200})
METRES = _spellings({"m meter meters metre metres": 1.0, "km": 1e-3, "cm": 100.0, "mm": 1e3}) | FEET


def unit_factor(unit: str, wanted: str) -> float | None:
    """What turns a number in one unit into the other, if both are known and of one kind."""
    unit, wanted = unit.strip().lower(), wanted.strip().lower()
    return next((kind[wanted] / kind[unit] for kind in (SECONDS, METRES) if unit in kind and wanted in kind), None)


@dataclass(frozen=True)
class Axis:
    """An axis of the data, with n samples from o in steps of d.

    `carried` holds the header keys that must stay with the samples, such as how they were imported.
    """

    n: int = 1
    o: float = 0.0
    d: float = 1.0
    label: str = ""
    unit: str = ""
    carried: Mapping[str, str] = field(default_factory=dict, compare=False, repr=False, kw_only=True)

    @property
    def values(self) -> Array:
        return self.o + self.d * np.arange(self.n)

    @property
    def second(self) -> float:
        """One second in this axis's unit. An unknown unit counts as seconds."""
        return unit_factor("s", self.unit) or 1.0

    @property
    def metre(self) -> float | None:
        """One metre in this axis's unit, if that is a length."""
        return unit_factor("m", self.unit)

    @property
    def in_feet(self) -> bool:
        return self.unit.strip().lower() in FEET

    @property
    def is_time(self) -> bool:
        return unit_factor("s", self.unit) is not None

    @property
    def counts_samples(self) -> bool:
        return self.label == SAMPLE_LABEL and not self.unit and self.d == 1

    def carrying(self, keys: Mapping[str, str]) -> "Axis":
        """With those of a header's keys that must stay with the samples."""
        return replace(self, carried={key: value for key, value in keys.items() if _CARRIED.fullmatch(key)})

    def denser(self, factor: int) -> "Axis":
        return replace(self, n=(self.n - 1) * factor + 1, d=self.d / factor)

    def frequencies(self, size: int, two_sided: bool) -> "Axis":
        """The axis of a Fourier transform of this size, from zero or from minus Nyquist."""
        step = 1 / (size * self.d)
        unit = {"s": "Hz", "ms": "kHz", "us": "MHz", "ns": "GHz", "": ""}.get(self.unit, f"1/{self.unit}")
        label = "Wavenumber" if self.unit in ("m", "km", "ft") else "Frequency"
        return (
            Axis(size, -(size // 2) * step, step, label, unit)
            if two_sided
            else Axis(size // 2 + 1, 0, step, label, unit)
        )


def axis_in_samples(samples: int) -> Axis:
    warn("no_interval", "no header gives the sample interval, so axis 1 counts samples, unless d1= is given")
    return Axis(samples, 0, 1, SAMPLE_LABEL)


def carried_keys(axes: Iterable[Axis]) -> dict[str, str]:
    return {key: value for axis in axes for key, value in axis.carried.items()}
