"""Read a well's logs from LAS, and its checkshots and deviation survey from tables.

Files often leave out a unit, or do not say whether a time is one-way or two-way. The readings that such a file allows
differ by a factor of 1.6 or more, so that usually only one of them gives the velocities of rock, or those of the sonic
log. That reading is used. If there is none, or more than one, the file is refused.
"""

import io
import logging
import re
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from seisentropy.core.axes import FOOT, METRES, SECONDS
from seisentropy.core.checks import Array, InputError
from seisentropy.core.findings import warn
from seisentropy.core.well import Well
from seisentropy.io import text
from seisentropy.io.tables import Table, parse_table

MOST_BYTES = 2**28
SLOWEST, FASTEST = 1200.0, 8000.0  # m/s, in rock
LIGHTEST, HEAVIEST = 1000.0, 3500.0  # kg/m³
SHORTEST_LOG = 20.0  # m
MOST_DRIFT = 1.25  # the factor by which the checkshots' interval times may differ from the sonic's
# By unit, the slowness in s/m that a value of 1 stands for. A velocity has a negative power.
SONIC_UNITS = {
    r"[uµμ]s(ec)?/?(f|ft|feet|foot)": (1e-6 / FOOT, 1),
    r"[uµμ]s(ec)?/?m": (1e-6, 1),
    r"m/s(ec)?": (1.0, -1),
    r"(f|ft)/s(ec)?": (1 / FOOT, -1),
    r"km/s(ec)?": (1e-3, -1),
}
CURVE_NAMES = {
    "sonic": r"DT(|C|CO|COMP|P|4P|L|LN|LF|24|35|CR)|AC|BATC|P?_?SONIC|SON|P_?WAVE|VP|VEL|P_?VEL|VELP|VINT",
    "density": r"RHO[BZM8]?|Z?DEN[SB]?|DENSITY|BDEN|DENC|ZDNC|SBD2?|ROBB",
    "caliper": r"H?CAL[ISXD]?|CALIPER|C1|HDAR",
}
ELEVATIONS = ("EKB", "KB", "EDF", "DF", "EREF")


def _lines_of(path: Path) -> text.Lines:
    if not path.is_file() or path.stat().st_size > MOST_BYTES:
        raise InputError(f"{path} is {'not there' if not path.exists() else 'not a file of under 256 MiB'}")
    return text.Lines(path.read_bytes())


def read_logs(path: Path, sonic: str | None = None, density: str | None = None) -> Well:
    """`sonic` and `density` name the curves, if they do not have the usual names."""
    import lasio  # slow to load

    logging.getLogger("lasio").addHandler(logging.NullHandler())
    content = io.StringIO("\n".join(_lines_of(path)))
    try:
        las = lasio.read(content)
    except Exception as error:
        raise InputError(f"{path} cannot be read as LAS: {text.shorten(text.one_line(str(error)))}") from None
    curves = [curve for curve in las.curves if curve.data.dtype.kind == "f"]

    def curve_for(role: str, named: str | None) -> tuple[Array, str]:
        """The values and the unit of the most complete one. A name may have an ending, as in DT_ED."""
        pattern = re.escape(named) if named else rf"({CURVE_NAMES[role]})([_-].*)?"
        found = [each for each in curves[1:] if re.fullmatch(pattern, each.original_mnemonic, re.IGNORECASE)]
        found = [each for each in found if (each.data > 0).any() and "shear" not in each.descr.lower()]
        if not found and (named or role == "sonic"):
            there = text.shorten(", ".join(each.original_mnemonic for each in curves[1:]) or "none")
            raise InputError(f"{path} has no {named or role} curve with values; name one with {role}= (it has {there})")
        best = max(found, key=lambda each: np.count_nonzero(each.data > 0), default=None)
        if best is None:
            return np.full(len(curves[0].data), np.nan), ""
        return np.where(best.data > 0, best.data, np.nan), best.unit.strip().lower()

    slowness = _slowness(*curve_for("sonic", sonic), path)
    weights, caliper = curve_for("density", density)[0], curve_for("caliper", None)[0]
    weights = np.where(weights < 100, 1000 * weights, weights)
    weights[(weights < LIGHTEST) | (weights > HEAVIEST)] = np.nan

    in_metre = {"M": 1.0, "FT": 1 / FOOT}.get(las.index_unit) or METRES.get(curves[0].unit.lower())
    if in_metre is None or curves[0] is not las.curves[0]:
        raise InputError(f"the first curve of {path} must be a depth in M or FT, not in {curves[0].unit or 'no unit'}")
    depth, rows = np.unique(np.abs(curves[0].data) / in_metre, return_index=True)
    depth, rows = depth[depth < 2e4], rows[depth < 2e4]
    logged = depth[np.isfinite(slowness[rows])]
    if len(logged) < 10 or np.ptp(logged) < SHORTEST_LOG:
        raise InputError(f"the sonic of {path} has under ten values or {SHORTEST_LOG:g} m, which is too little to tie")
    items = {item.mnemonic.upper(): item for item in (*las.well, *las.params) if text.is_number(str(item.value))}
    heights = (items[key] for key in ELEVATIONS if key in items and float(items[key].value) > -999)
    elevation = next(
        (float(x.value) / METRES.get(x.unit.lower(), 1 / FOOT if x.unit else in_metre) for x in heights), None
    )
    name = text.shorten(text.one_line(str(las.well.get("WELL").value).strip() or path.stem))
    return Well(name, depth, slowness[rows], weights[rows], caliper[rows], elevation)


def _slowness(values: Array, unit: str, path: Path) -> Array:
    """In s/m, and NaN where no rock is so slow or so fast."""
    stated = [reading for pattern, reading in SONIC_UNITS.items() if re.fullmatch(pattern, unit)]
    readings = [size * values**power for size, power in stated or SONIC_UNITS.values()]
    possible = [each for each in readings if SLOWEST < 1 / np.nanmedian(each) < FASTEST]
    if len(possible) != 1:
        fault = "may be in more than one unit" if possible else "gives no velocities of rock"
        raise InputError(f"the sonic of {path} {fault}; its curve must state the right one, such as US/F or US/M")
    return np.where((possible[0] > 1 / FASTEST) & (possible[0] < 1 / SLOWEST), possible[0], np.nan)


# The tables. A column is known by the words of its name, and of its unit if that stands on a line of its own.

SEA_LEVEL = r"\b(tvd ?)?(ss|msl|srd|sd|sub ?sea)\b|sea level"
VERTICAL, MEASURED = r"\btvd|vertical", r"\b(mdkb|mdrt|md|measured|ahd)\b"
DEPTH = rf"{MEASURED}|\btvd|\bdept|^z\b|{SEA_LEVEL}"
TWO_WAY, ONE_WAY = r"\btwt|(two|2) ?way", r"\bowt|(one|1) ?way"
TIME = rf"{TWO_WAY}|{ONE_WAY}|\btime|^t\b"


def _named_columns(path: Path, decimal: str | None) -> tuple[Table, list[str]]:
    """Each name is in lower case, with spaces between its words. It is empty if the table has no heading."""
    table = parse_table(_lines_of(path), str(path), decimal, [], has_picks=False)
    lines = [[re.sub(r"[\W_]+", " ", cell.lower()).strip() for cell in line] for line in table.headings]
    names = max(reversed(lines), key=lambda line: sum(bool(re.search(f"{DEPTH}|{TIME}", x)) for x in line), default=[])
    units = next((line for line in lines if all(x in (*METRES, *SECONDS, "", "deg", "m s", "ft s") for x in line)), [])
    columns = range(table.values.shape[1])
    return table, [" ".join(line[index] for line in (names, units) if line).strip() for index in columns]


def _units(name: str, known: dict[str, float], usual: tuple[str, ...]) -> dict[str, float]:
    """Those that a column with this name may have."""
    return {unit: known[unit] for unit in [word for word in name.split() if word in known][-1:] or usual}


def with_checkshots(well: Well, path: Path, decimal: str | None = None) -> Well:
    """Read the survey first, if there is one."""
    table, names = _named_columns(path, decimal)
    columns = np.abs(table.values.T)  # some programs write depths and times as negative numbers
    times = [i for i, name in enumerate(names) if re.search(TIME, name)]
    depths = [i for i, name in enumerate(names) if re.search(DEPTH, name) and i not in times]
    pairs = list(product(depths, times))
    if not pairs and len(columns) != 2:
        raise InputError(f"no columns of {path} are named as a depth and a time; give it a heading like MD(m) TWT(ms)")
    # A measured depth needs no datum, and a time that says how it was counted needs no guess.
    pairs.sort(key=lambda x: (not re.search(MEASURED, names[x[0]]), not re.search(f"{TWO_WAY}|{ONE_WAY}", names[x[1]])))
    readings = {}
    for depth, time in pairs[:1] or [(0, 1), (1, 0)]:
        ways = {"two-way": 1} if re.search(TWO_WAY, names[time]) else {"two-way": 1, "one-way": 2}
        ways = {"one-way": 2} if re.search(ONE_WAY, names[time]) else ways
        lengths, spans = _units(names[depth], METRES, ("m", "ft")), _units(names[time], SECONDS, ("s", "ms"))
        for length, span, way in product(lengths, spans, ways):
            vertical = _vertical(columns[depth] / lengths[length], names[depth], well, path)
            words = f"depth in {length} in column {depth + 1}, and {way} time in {span} in column {time + 1}"
            readings[words] = np.column_stack([vertical, columns[time] / spans[span] * ways[way]])
    possible = [words for words, levels in readings.items() if _agrees(levels, well)]
    if len(possible) != 1:
        fault = "can be read in several ways" if possible else "do not agree with the sonic's velocities"
        raise InputError(f"the checkshots of {path} {fault}; name the columns in full, as in MD(m) TWT(ms) or OWT(s)")
    if len(readings) > 1:
        warn("checkshots_inferred", f"{path} is taken to have {possible[0]}, since only that agrees with the sonic")
    return replace(well, checkshots=readings[possible[0]][np.argsort(readings[possible[0]][:, 0])])


def _vertical(depths: Array, name: str, well: Well, path: Path) -> Array:
    """Below the point from which the logs are measured."""
    if re.search(SEA_LEVEL, name):
        if well.elevation is None:
            raise InputError(f"{path} has depths below sea level, and the logs' datum is not stated; give elevation=")
        return depths + well.elevation
    if well.survey is not None and not re.search(f"{VERTICAL}|{MEASURED}", name):
        raise InputError(f"the well is deviated, so {path} must name its depths as MD, TVD or TVDSS")
    return depths if re.search(VERTICAL, name) else well.path(depths)[0]


def _agrees(levels: Array, well: Well) -> bool:
    """Whether these checkshots give about the sonic's interval time, where both were measured."""
    depths, times = levels[np.argsort(levels[:, 0])].T
    logged = well.path(well.depth)[0]
    shared = np.isfinite(well.slowness) & (logged >= depths[0]) & (logged <= depths[-1])
    if not shared.any() or np.ptp(logged[shared]) < SHORTEST_LOG:
        return False
    slowness = np.diff(times) / np.diff(depths).clip(1e-3) / 2
    intervals = (np.searchsorted(depths, logged[shared]) - 1).clip(0)
    return bool(1 / MOST_DRIFT < slowness[intervals].mean() / well.slowness[shared].mean() < MOST_DRIFT)


def with_survey(well: Well, path: Path, decimal: str | None = None) -> Well:
    """From measured depth, inclination and azimuth in degrees. Each leg has the mean direction of its two ends."""
    table, names = _named_columns(path, decimal)
    roles = rf"{MEASURED}|^dept", r"^(inc|dev|drift|angle)", r"^(az|bearing|dir)"
    found = [next((i for i, name in enumerate(names) if re.search(role, name)), -1) for role in roles]
    lengths = _units(names[found[0]], METRES, ())
    if min(found) < 0 or not lengths:
        raise InputError(f"the survey {path} needs a heading like MD(m) INC AZI, with the unit of its depths")
    stations = np.vstack([[0, 0, 0], table.values[:, found]])
    depth, rows = np.unique(stations[:, 0] / next(iter(lengths.values())), return_index=True)
    tilt, azimuth = np.radians(stations[rows, 1:].T)
    if len(depth) < 2 or depth[0] < 0 or np.abs(tilt).max() >= np.pi / 2:
        raise InputError(f"the survey {path} must go down all the way, with positive depths and inclinations under 90°")
    directions = np.column_stack([np.cos(tilt), np.sin(tilt) * np.sin(azimuth), np.sin(tilt) * np.cos(azimuth)])
    legs = directions[1:] + directions[:-1]
    legs *= np.diff(depth)[:, None] / np.linalg.norm(legs, axis=1, keepdims=True)
    return replace(well, survey=np.column_stack([depth, np.vstack([[0, 0, 0], np.cumsum(legs, axis=0)])]))
