"""The geometry of a line, with one entry for each trace.

A `Geometry` is indexed and reshaped like the traces, so it can follow them through any selection. What is not known is
NaN in the coordinates and 0 everywhere else.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from seisentropy.core.checks import Array

# The fields that only number a trace, by their usual names in a trace header.
NUMBERS = {"fldr": "record", "tracf": "channel", "ep": "shot_point", "cdp": "cmp", "iline": "inline"}
NUMBERS |= {"xline": "crossline"}
DEPTH_FIELDS = ("source_depth", "receiver_depth", "water_depth")
_zero = partial(np.zeros, ())


@dataclass(frozen=True, repr=False, eq=False)
class Geometry:
    """Where each trace stands, as `read_geometry` gives it. It is indexed like the traces.

    Attributes
    ----------
    source : ndarray
        x and y on the last axis, or NaN if they are not known. A stack has its midpoints here and in `receiver`.
    receiver : ndarray
        The same for the receivers.
    offset : ndarray
        From source to receiver, and negative against the direction of shooting. It is 0 if it is not known.
    is_seismic : ndarray
        False for padding and for auxiliary traces.
    record : ndarray
        The field record's number. Each of the numbers is 0 if it is not known.
    channel : ndarray
        The trace's number in that record.
    shot_point : ndarray
        The shot point's number.
    cmp : ndarray
        The midpoint's number.
    inline : ndarray
        The inline's number.
    crossline : ndarray
        The crossline's number.
    metre : float | None
        One metre in the unit of length, if that is known.
    centre : tuple[float, float] | None
        If the headers had angles, the longitude and latitude from which x and y run east and north.
    source_depth : ndarray
        Below the surface, or 0 if it is not known. On land it may be minus an elevation.
    receiver_depth : ndarray
        Below sea level, or 0 if it is not known. On land it is minus the elevation.
    water_depth : ndarray
        At the source, or 0 if it is not known.
    delay : ndarray
        The seconds by which a trace starts later than the first. Only sfsegyread leaves traces so; sfmeimport puts them
        on one time axis.
    """

    source: Array
    receiver: Array
    offset: Array
    is_seismic: Array
    record: Array
    channel: Array
    shot_point: Array
    cmp: Array
    inline: Array
    crossline: Array
    metre: float | None = None
    centre: tuple[float, float] | None = None
    source_depth: Array = field(default_factory=_zero)
    receiver_depth: Array = field(default_factory=_zero)
    water_depth: Array = field(default_factory=_zero)
    delay: Array = field(default_factory=_zero)

    def __post_init__(self) -> None:
        for name in (*DEPTH_FIELDS, "delay"):
            object.__setattr__(self, name, np.broadcast_to(getattr(self, name), np.shape(self.offset)))

    @classmethod
    def of_offsets(cls, offset: Array, metre: float | None = None) -> Geometry:
        """A geometry of which only the offsets are known."""
        nowhere, zeros = np.broadcast_to(np.nan, (*offset.shape, 2)), np.broadcast_to(0, offset.shape)
        numbers = dict.fromkeys(NUMBERS.values(), zeros)
        return cls(nowhere, nowhere, offset, np.broadcast_to(True, offset.shape), metre=metre, centre=None, **numbers)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.offset.shape

    @property
    def midpoint(self) -> Array:
        return (self.source + self.receiver) / 2

    @property
    def is_placed(self) -> Array:
        """Which traces are seismic, and have coordinates for both their source and their receiver."""
        return self.is_seismic & is_known(self.source) & is_known(self.receiver)

    def __getitem__(self, index: Any) -> Geometry:
        return replace(self, **{name: values[index] for name, values in self._arrays().items()})

    def reshape(self, *shape: int) -> Geometry:
        axes = len(self.shape)
        return replace(self, **{name: x.reshape(*shape, *x.shape[axes:]) for name, x in self._arrays().items()})

    def in_unit(self, metre: float) -> Geometry:
        """In the unit that has this `metre`. Lengths of an unknown unit are taken to have it already."""
        scale = metre / (self.metre or metre)
        names = ("source", "receiver", "offset", *DEPTH_FIELDS) if scale != 1 else ()
        return replace(self, metre=metre, **{name: getattr(self, name) * scale for name in names})

    def __repr__(self) -> str:
        offsets = f", offsets {self.offset.min():g} to {self.offset.max():g}" if self.offset.size else ""
        return f"Geometry(<{' × '.join(map(str, self.shape)) or 1} traces>{offsets})"

    def _arrays(self) -> dict[str, Any]:
        return {name: values for name, values in vars(self).items() if name not in ("metre", "centre")}


def nearest_traces(gather: Geometry, count: int = 48) -> Array:
    """The indices of the traces nearest to the source, in the gather's order. So many suffice to find a seafloor."""
    seismic = np.flatnonzero(gather.is_seismic)
    return np.sort(seismic[np.argsort(np.abs(gather.offset[seismic]))[:count]])


def is_known(points: Array) -> Array:
    """Which of these points, with x and y on the last axis, have coordinates."""
    return ~np.isnan(points[..., 0])
