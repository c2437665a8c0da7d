"""The places on the ground that the traces of a land line share.

Surface-consistent deconvolution has a term for each shot, each receiver station and each class of offsets. `Stations`
numbers these from the coordinates. The functions beside it tell whether a line's geometry allows such terms.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from seisentropy.core.checks import Array, InputError
from seisentropy.core.geometry.record import Geometry

SAME_PLACE = 0.1  # of the spacing of the receivers
LEAST_FOLD = 3  # shots that the usual receiver hears; with fewer, its term could not be told from theirs
OFFSET_CLASSES = 24  # the wave field changes slowly with offset
MOVING_SHARE = 0.25  # of the shots. A few may have wrong coordinates


@dataclass(frozen=True)
class Stations:
    """Gathers by traces. The numbers count from 0, and are −1 for a trace that has no place."""

    shot: Array
    receiver: Array
    offset_class: Array
    distance: Array  # from shot to receiver

    @classmethod
    def of(cls, geometry: Geometry) -> Stations:
        """`geometry` is gathers by traces."""
        placed = geometry.is_placed
        if not placed.any():
            raise InputError("the geometry has no coordinates of sources and receivers, which scope=surface needs")
        cell = SAME_PLACE * _spacing(geometry.receiver, placed)
        places = _numbered(np.round(geometry.source / cell), placed)
        # Two shots at one place are two charges. In any other order than by shots, the place is all that is known.
        is_shot = np.all((places == places.max(axis=1, keepdims=True)) | ~placed, axis=1, keepdims=True)
        records = np.broadcast_to(np.arange(1, len(places) + 1)[:, None] * is_shot, places.shape)
        distance = np.linalg.norm(np.nan_to_num(geometry.receiver - geometry.source), axis=-1)
        classes = np.floor(distance * OFFSET_CLASSES / (distance[placed].max() or 1))
        return cls(
            shot=_numbered(np.stack([records, places], axis=-1), placed),
            receiver=_numbered(np.round(geometry.receiver / cell), placed),
            offset_class=_numbered(np.stack([classes, classes], axis=-1), placed),
            distance=distance.astype(np.float32),
        )

    def __getitem__(self, index: int | Array) -> Stations:
        return Stations(*(values[index] for values in vars(self).values()))

    @property
    def fold(self) -> float:
        """The number of traces at the usual trace's receiver."""
        receivers = self.receiver[self.receiver >= 0]
        return float(np.median(np.bincount(receivers)[receivers]))


def shares_receivers(geometry: Geometry) -> bool:
    """Whether these shots, gathers by traces, meet at the same places often enough for surface-consistent terms."""
    return bool(geometry.is_placed.any()) and Stations.of(geometry).fold >= LEAST_FOLD


def receivers_stand_still(geometry: Geometry) -> bool:
    """Whether these shots, gathers by traces, were surely not recorded by a towed streamer.

    A streamer's channels also come to the places of those before them. But it lies to one side of the source, at the
    same offsets in every shot. So does a land spread that rolls along end-on, and its headers cannot tell it apart.
    """
    if not shares_receivers(geometry):
        return False
    placed = geometry.is_placed
    shots = placed.any(axis=1)
    vectors = np.where(placed[..., None], geometry.receiver - geometry.source, 0)[shots]
    distances = np.linalg.norm(vectors, axis=-1)
    farthest = np.take_along_axis(vectors, distances.argmax(axis=1)[:, None, None], axis=1)
    far_end = distances.max(axis=1)
    other_end = np.where(placed[shots], (vectors * farthest).sum(axis=-1), np.inf).min(axis=1) / (far_end + 1e-30)
    is_split = other_end < -0.1 * far_end
    # A streamer that loses channels changes at one end, or shrinks from both.
    far_step, other_step = np.diff(far_end), np.diff(other_end)
    least = _spacing(geometry.receiver, placed) / 4
    moved = (np.minimum(far_step, other_step) > least) | (np.maximum(far_step, other_step) < -least)
    return bool(max(is_split.mean(), moved.mean() if len(moved) else 0) >= MOVING_SHARE)


def _spacing(receivers: Array, placed: Array) -> float:
    steps = np.linalg.norm(np.diff(receivers[placed], axis=0), axis=-1)
    return float(np.median(steps[steps > 0])) if steps.any() else 1.0


def _numbered(pairs: Array, placed: Array) -> Array:
    """The same number for the same pair of values."""
    numbers = np.full(placed.shape, -1, np.int32)
    numbers[placed] = np.unique(pairs[placed] @ np.array([1, 1j]), return_inverse=True)[1]
    return numbers


def surface_stations(geometry: Geometry | None) -> Stations:
    """For a geometry of shots by traces, if its shots share receivers as surface-consistent terms need."""
    if geometry is None:
        raise InputError("scope=surface needs geometry=, which sfmeshot takes and sfmeimport writes")
    stations = Stations.of(geometry)
    if not stations.distance.any():
        raise InputError("every source in geometry= stands on its receiver; scope=surface needs their coordinates")
    if stations.fold < 2:
        raise InputError("no two shots share their receivers' places, as scope=surface needs; use span= or scope=line")
    return stations
