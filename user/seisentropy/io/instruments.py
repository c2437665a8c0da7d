"""The files that instruments write: three makers' radar, and the SEG-2 of engineering seismographs.

Ground-penetrating radar comes from GSSI (DZT), Sensors & Software (DT1 with HD) and MALÅ (RD3 or RD7 with RAD). All
three store one trace after another as little-endian numbers, with or without a few words of header before each. So each
maker's function only reads the settings, and describes the file as a `Radargram`. ObsPy parses SEG-2.
"""

import math
import re
import struct
import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from seisentropy.core.axes import FEET, METRES, Axis, axis_in_samples, unit_factor
from seisentropy.core.checks import Array, InputError, require_range
from seisentropy.core.findings import warn
from seisentropy.core.geometry.record import Geometry
from seisentropy.core.geometry.sorting import PROFILE, SHOTS
from seisentropy.core.geometry.tables import of_coordinates
from seisentropy.core.samples import BLOCK_SAMPLES
from seisentropy.io import text
from seisentropy.io.segy.survey import Grouping, Survey


@dataclass(frozen=True)
class Imported:
    """What every reader of a file that is not RSF gives. The blocks of samples are read only when they are taken."""

    axes: list[Axis]
    blocks: Iterator[Array]
    survey: Survey | None = None  # for SEG-Y and SU
    needs_double: bool = False
    keys: dict[str, str] = field(default_factory=dict)
    geometry: Geometry | None = None  # with one axis, in the order of the file


# Ground-penetrating radar.

MALA_TYPES = {".rd3": "<i2", ".rd7": "<i4"}
SUFFIXES = (".dzt", ".dt1", *MALA_TYPES)
DT1_HEADER_BYTES, DZT_BLOCK_BYTES = 128, 1024
DZT_SCAN_WORDS = 2  # a scan starts with its number and its marks
_SETTING = re.compile(r"\s*([^:=]+?)\s*[:=]\s*(.*?)\s*")


@dataclass(frozen=True)
class Radargram:
    """Rows of `width` numbers from byte `first` on. Each has one trace in the columns `samples`."""

    path: Path
    dtype: np.dtype
    first: int
    width: int
    samples: slice
    interval: float  # ns, or 0 if it is not known
    spacing: float  # of the traces, or 0 if they were triggered by time
    unit: str = "m"
    separation: float = 0.0  # of the antennas
    start: float = 0.0  # the position of the first trace
    zero: float = 0.0  # the sample at time zero
    scan_words: int = 0  # at the start of a trace, which are no samples

    def imported(self) -> Imported:
        count, left = divmod(max(0, self.path.stat().st_size - self.first), self.width * self.dtype.itemsize)
        if not count:
            raise InputError(f"{self.path} is radar data, but ends before its first trace does")
        if left:
            warn("cut_trace", f"{self.path} ends within trace {count + 1}, which is left out")
        samples = self.samples.stop - self.samples.start
        start = 0.0 - self.zero * self.interval
        time = Axis(samples, start, self.interval, "Time", "ns") if self.interval else axis_in_samples(samples)
        line = Geometry.of_offsets(np.full(count, self.separation), unit_factor("m", self.unit))
        across = Axis(count, 1, 1, "Trace")
        if self.spacing:
            across = Axis(count, self.start, self.spacing, "Distance", self.unit)
            midpoints, half = np.outer(across.values, [1, 0]), np.array([self.separation / 2, 0])
            line = replace(line, source=midpoints - half, receiver=midpoints + half)
        line = replace(line, record=np.arange(1, count + 1))
        return Imported([time, across], self._blocks(count), keys={"segy_holds": PROFILE}, geometry=line)

    def _blocks(self, count: int) -> Iterator[Array]:
        step = max(1, BLOCK_SAMPLES // self.width)
        middle = 2 ** (8 * self.dtype.itemsize - 1) if self.dtype.kind == "u" else 0
        with self.path.open("rb") as file:
            file.seek(self.first)
            for done in range(0, count, step):
                rows = np.fromfile(file, self.dtype, min(step, count - done) * self.width).reshape(-1, self.width)
                traces = rows[:, self.samples].astype(np.float32) - middle
                # The first true sample takes their place. Zeros would make a step where the trace has a bias.
                traces[:, : self.scan_words] = traces[:, self.scan_words, None]
                yield traces


def as_mala(path: Path) -> Radargram:
    """The time window of its header is not always the samples' span, so the interval is from the sampling frequency."""
    words, numbers = _settings_beside(path, ".rad")
    samples, megahertz = int(numbers["SAMPLES"]), numbers["FREQUENCY"]
    if samples < 1:
        raise InputError(f"{path} is MALÅ radar data; put its .rad file, which gives SAMPLES, beside it")
    return Radargram(
        path,
        np.dtype(MALA_TYPES[path.suffix.lower()]),
        first=0,
        width=samples,
        samples=slice(0, samples),
        interval=1e3 / megahertz if megahertz > 0 else max(numbers["TIMEWINDOW"], 0) / samples,
        spacing=0.0 if words.get("DISTANCE FLAG") == "0" else numbers["DISTANCE INTERVAL"],
        separation=numbers["ANTENNA SEPARATION"],
        start=numbers["START POSITION"],
    )


def as_dzt(path: Path, start: bytes, channel: int | None) -> Radargram | None:
    """None if the file is not GSSI's. The scans of its channels take turns, and each has a block of header."""
    start = start.ljust(8 * DZT_BLOCK_BYTES, b"\0")
    blocks, samples, bits, per_metre, window, channels = struct.unpack_from("<2xHHH6xf8xf22xH", start)
    if not (blocks and samples > DZT_SCAN_WORDS and bits in (8, 16, 32) and 0 < window < 1e6 and 1 <= channels <= 8):
        return None
    if channels > 1 and channel is None:
        raise InputError(f"{path} is GSSI radar data with {channels} channels; choose one, as with component=1")
    require_range("component", channel, 1, channels)
    before = (channel or 1) - 1
    (own_window,) = struct.unpack_from("<26xf", start, before * DZT_BLOCK_BYTES)
    return Radargram(
        path,
        np.dtype("<i4" if bits == 32 else f"<u{bits // 8}"),
        first=DZT_BLOCK_BYTES * (blocks if blocks < DZT_BLOCK_BYTES else channels),
        width=channels * samples,
        samples=slice(before * samples, (before + 1) * samples),
        interval=(own_window if 0 < own_window < 1e6 else window) / samples,
        spacing=1 / per_metre if 1e-6 < per_metre < 1e6 else 0.0,
        scan_words=DZT_SCAN_WORDS,
    )


def as_dt1(path: Path, start: bytes) -> Radargram | None:
    """None if the file is not Sensors & Software's. Each trace has a header of floats, and `start` has the first."""
    number, position, count, _, _, size, _, _, window = struct.unpack_from("<9f", start.ljust(DT1_HEADER_BYTES, b"\0"))
    if not (number.is_integer() and count.is_integer() and 0 <= number < 2**24 and 1 <= count < 2**24):
        return None
    samples, dtype = int(count), np.dtype("<f4" if size == 4 else "<i2")
    if path.suffix.lower() != ".dt1" and path.stat().st_size % (DT1_HEADER_BYTES + dtype.itemsize * samples):
        return None
    words, numbers = _settings_beside(path, ".hd")
    before = DT1_HEADER_BYTES // dtype.itemsize
    window, unit = numbers["TOTAL TIME WINDOW"] or window, words.get("POSITION UNITS", "").lower()
    is_reversed = numbers["FINAL POSITION"] < position and bool(words.get("FINAL POSITION"))
    return Radargram(
        path,
        dtype,
        first=0,
        width=before + samples,
        samples=slice(before, before + samples),
        interval=window / samples if 0 < window < 1e6 else 0.0,
        spacing=abs(numbers["STEP SIZE USED"]) * (-1 if is_reversed else 1),
        unit=unit if unit in METRES else "m",
        separation=numbers["ANTENNA SEPARATION"],
        start=position if math.isfinite(position) else 0.0,
        zero=numbers["TIMEZERO AT POINT"],
    )


def _settings_beside(path: Path, suffix: str) -> tuple[dict[str, str], defaultdict[str, float]]:
    """The settings in the text header that goes with a file, as words and as numbers. A missing number is 0."""
    words = {}
    for header in filter(Path.is_file, map(path.with_suffix, (suffix, suffix.upper()))):
        with header.open("rb") as file:
            matches = map(_SETTING.fullmatch, (line[:200] for line in text.decode_lines(file.read(2**16))))
            words = {match[1].upper(): match[2] for match in matches if match}
    # The instrument's computer may have had a decimal comma.
    numbers = {key: text.number_in(word.replace(",", ".")) for key, word in words.items()}
    return words, defaultdict(float, {key: number for key, number in numbers.items() if math.isfinite(number)})


# SEG-2, which holds one record of an engineering seismograph. ObsPy parses it.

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
    source, receiver = (np.array([_point(x, f"{end}_LOCATION") for x in record]) for end in ("SOURCE", "RECEIVER"))
    line = of_coordinates(source, receiver, unit_factor("m", unit) or 1.0)
    shot = np.full(len(record), int(np.clip(_numbers(record[0], "SHOT_SEQUENCE_NUMBER")[0], 1, 2**31 - 1)))
    unit = "ft" if unit in FEET else "m"
    line = replace(line.in_unit(METRES[unit]), record=shot, channel=np.arange(1, len(record) + 1))
    (across,) = Grouping(np.arange(len(record))[None]).axes(line.offset, unit)
    traces = np.array([trace.data * float(trace.stats.calib or 1) for trace in record])
    axes = [Axis(samples, np.nan_to_num(delay).item(), interval, "Time", "s"), across]
    return Imported(axes, iter([traces]), keys={"segy_holds": SHOTS}, geometry=line)


def _point(trace: Any, key: str) -> Array:
    """A location may be only a distance along the line."""
    return np.array(_numbers(trace, key)[:2]) if key in trace.stats.seg2 else np.full(2, np.nan)


def _numbers(trace: Any, key: str) -> list[float]:
    """The numbers after a keyword of this trace, and then two zeros, which stand for any that are missing."""
    words = str(trace.stats.seg2.get(key, "")).split()
    return [text.to_float(key, word) for word in words if text.is_number(word)] + [0.0, 0.0]
