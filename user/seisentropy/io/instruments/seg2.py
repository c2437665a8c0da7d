"""SEG-2, which holds one record of an engineering seismograph. ObsPy parses it."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from seisentropy.checks import Array, InputError
from seisentropy.geometry.header_words import signed_distances
from seisentropy.geometry.record import Geometry
from seisentropy.geometry.sorting import SHOTS
from seisentropy.io import text, units
from seisentropy.io.imported import Imported
from seisentropy.io.rsf.header import Axis
from seisentropy.io.segy.grouping import Grouping

MAGIC = (b"\x55\x3a\x01\x00", b"\x3a\x55\x00\x01")


def read_seg2(path: Path) -> Imported:
    """Each channel is multiplied by its descaling factor, since their gains may differ."""
    try:
        from obspy.io.seg2.seg2 import SEG2
    except ImportError:
        raise InputError(f'{path} is SEG-2, which needs ObsPy; install it with pip install ".[seg2]"') from None
    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):  # of the delay, which is used here
            record = list(SEG2().read_file(file))
    except Exception as error:  # it has no one kind of error for a damaged file
        raise InputError(f"{path} is SEG-2, but is damaged or cut short ({error})") from None
    samplings = {(len(trace.data), float(trace.stats.delta), _numbers(trace, "DELAY")[0]) for trace in record}
    if len(samplings) != 1 or min(samplings)[:2] < (1, 0) or not min(samplings)[1] > 0:
        raise InputError(f"{path} is SEG-2, but is cut short, or its traces differ in length, interval or delay")
    (samples, interval, delay), unit = samplings.pop(), str(record[0].stats.seg2.get("UNITS", "")).lower()
    line = _geometry(record, units.factor("m", unit) or 1.0)
    unit = "ft" if unit in units.FEET else "m"
    line = line.in_unit(units.factor("m", unit) or 1.0)
    (across,) = Grouping(np.arange(len(record))[None]).axes(line.offset, unit)
    traces = np.array([trace.data * float(trace.stats.calib or 1) for trace in record])
    axes = [Axis(samples, np.nan_to_num(delay).item(), interval, "Time", "s"), across]
    return Imported(axes, iter([traces]), keys={"segy_holds": SHOTS}, geometry=line)


def _geometry(record: list[Any], metre: float) -> Geometry:
    source, receiver = (
        np.array([_point(trace, f"{end}_LOCATION") for trace in record]) for end in ("SOURCE", "RECEIVER")
    )
    is_placed = not np.isnan([source, receiver]).any()
    line = Geometry.of_offsets(signed_distances(source, receiver) if is_placed else np.zeros(len(record)), metre)
    shot = np.full(len(record), int(np.clip(_numbers(record[0], "SHOT_SEQUENCE_NUMBER")[0], 1, 2**31 - 1)))
    return replace(line, source=source, receiver=receiver, record=shot, channel=np.arange(1, len(record) + 1))


def _point(trace: Any, key: str) -> Array:
    """A location may be only a distance along the line."""
    return np.array(_numbers(trace, key)[:2]) if key in trace.stats.seg2 else np.full(2, np.nan)


def _numbers(trace: Any, key: str) -> list[float]:
    """Followed by two zeros, which stand for what is missing."""
    words = str(trace.stats.seg2.get(key, "")).split()
    return [text.to_float(key, word) for word in words if text.is_number(word)] + [0.0, 0.0]
