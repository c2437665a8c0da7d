"""Recognise a table of traveltime picks by the names of its columns, and put it in the order that sfmetomo takes."""

import re
import warnings
from dataclasses import replace

import numpy as np

from seisentropy.checks import Array, InputError
from seisentropy.io import units
from seisentropy.io.tables.names import ENDS, Name

DEEPEST = 1e5  # in metres or feet. No station is so deep or so high, and most northings are larger
_ON_THE_MAP = re.compile("east|north", re.IGNORECASE)
MOST_SLIPS = 0.05  # share of the stations that can be off the line by mistake
OFF_LINE = 0.02  # of the length of a survey, which is how far its stations may lie from one vertical plane


def pick_columns(names: dict[int, Name], file: str) -> dict[str, int] | None:
    """The column of each role, if the names of these numeric columns make up picks."""
    taken = [name.role for name in names.values()]
    # Beside tx_x and rx_x, plain tx and rx number the stations.
    names = {
        i: name for i, name in names.items() if name.words.lower() not in ("tx", "rx") or taken.count(name.role) < 2
    }
    strangers = [index for index, name in names.items() if not name.role]
    if len(strangers) == 1 and "time" not in taken and sum(" " in role for role in taken) >= 4:
        names[strangers[0]] = replace(names[strangers[0]], role="time")
        warnings.warn(
            f"in {file}, {names[strangers[0]].words} is not understood, and is taken for the time", stacklevel=2
        )
    roles = {name.role: index for index, name in names.items() if name.role not in ("", "label")}
    known = [name.role for name in names.values() if name.role in roles]
    sources, receivers = ({role.split()[1] for role in roles if role.startswith(end)} for end in ENDS)
    unknown = ", ".join(name.words for name in names.values() if not name.role)
    vertical = [{"z" if each == "elevation" else each for each in found} for found in (sources, receivers)]
    if (
        "time" in roles
        and len(known) == len(roles)
        and "x" in sources
        and len(vertical[0]) > 1
        and vertical[0] == vertical[1]
    ):
        if unknown:
            warnings.warn(
                f"in {file}, the columns {unknown} are not understood and are left out; see columns=", stacklevel=2
            )
        return roles
    if len(names) in (5, 6) or (len(names) > 6 and roles):
        what = f"the names {unknown} are not understood" if unknown else "the names do not make up a pick"
        warnings.warn(
            f"in {file}, {what}, so the columns keep their order; sfmetomo takes source x and z, receiver x and z, "
            "time and its deviation, which columns= can choose",
            stacklevel=2,
        )
    return None


def as_picks(columns: dict[str, Array], names: dict[str, Name], file: str) -> tuple[Array, dict[str, str]]:
    """The picks, in the units of the source's x and of the time; and header keys that name those units."""
    lengths, times = names["source x"].unit, names["time"].unit
    for role, name in names.items():
        common = times if role in ("time", "deviation") else lengths
        if role == "deviation" and name.unit == "%":
            columns[role] = columns[role] * columns["time"] / 100
        elif name.unit and common and name.unit.lower() != common.lower():
            if (factor := units.factor(name.unit, common)) is None:
                raise InputError(
                    f"in {file}, the unit of {name.words} cannot be converted to {common}; "
                    "rename it, or choose the columns with columns= to take the numbers as they stand"
                )
            columns[role] = columns[role] * factor
            warnings.warn(f"in {file}, {name.words} is converted to {common}", stacklevel=2)
    has_depth = any(role.endswith((" z", " elevation")) for role in columns)
    across = [columns[f"{end} x"] for end in ENDS]
    down = [_depths(columns, end) for end in ENDS]
    if "source y" in columns:
        x, y = np.concatenate(across), np.concatenate([columns[f"{end} y"] for end in ENDS])
        rows = np.tile(np.arange(1, len(x) // 2 + 1), 2)
        if has_depth:
            across = np.split(along_line(x, y, file, rows), 2)
        elif are_northings(y) or any(_ON_THE_MAP.search(name.words) for name in names.values()):
            across, down = (np.split(values, 2) for values in from_map(x, y, file, rows))
    rest = [columns[role] for role in ("time", "deviation") if role in columns]
    keys = {key: unit for key, unit in (("pick_unit", lengths), ("pick_tunit", times)) if unit}
    return np.column_stack([across[0], down[0], across[1], down[1], *rest]), keys


def _depths(columns: dict[str, Array], end: str) -> Array:
    """With both a depth and an elevation, the depth is below that elevation, as in a borehole."""
    depth, elevation = columns.get(f"{end} z"), columns.get(f"{end} elevation")
    if depth is None and elevation is None:
        return columns[f"{end} y"]
    return np.subtract(0 if depth is None else depth, 0 if elevation is None else elevation)


def are_northings(y: Array) -> bool:
    low, high = np.quantile(np.abs(y), [MOST_SLIPS, 1 - MOST_SLIPS])
    return bool(low > max(DEEPEST, 10 * (high - low)))


def from_map(x: Array, y: Array, file: str, rows: Array) -> tuple[Array, Array]:
    """Stations with no height: a line on level ground, or else a survey in the plane of the map."""
    if _distances(x, y, file, rows) is None:
        warnings.warn(
            f"the stations of {file} have no height and are not on one line, so a tomogram of them is a map, "
            "with northing in place of depth",
            stacklevel=2,
        )
        return x, y
    warnings.warn(f"the stations of {file} have no height, so the ground is taken to be level", stacklevel=2)
    return along_line(x, y, file, rows), np.zeros_like(x)


def along_line(x: Array, y: Array, file: str, rows: Array) -> Array:
    """Map coordinates as one distance. That is x or y itself where the other is constant.

    `rows` has the number that each point has for the user.
    """
    if (distances := _distances(x, y, file, rows)) is None:
        raise InputError(f"the stations of {file} are not on one line of the map; tomography here is in a plane")
    if np.ptp(x) and np.ptp(y):
        warnings.warn(f"the map coordinates of {file} are turned into distance along the line", stacklevel=2)
    return distances


def _distances(x: Array, y: Array, file: str, rows: Array) -> Array | None:
    """Along the line, if there is one. A few stations far from a line that all the others lie on are mistakes."""
    if np.ptp(x) == 0 or np.ptp(y) == 0:
        return x if np.ptp(y) == 0 else y
    points = np.column_stack([x - np.median(x), y - np.median(y)])
    misfit = np.hypot(*points.T)
    for _ in range(3):
        usual = misfit <= np.quantile(misfit, 1 - MOST_SLIPS)
        along, aside = _along_and_aside(points, points[usual])
        misfit = np.abs(aside)
    astray = misfit > 2 * OFF_LINE * np.ptp(along[usual])
    if astray.mean() > MOST_SLIPS or np.ptp(aside[~astray]) > 2 * OFF_LINE * np.ptp(along[~astray]):
        return None
    if astray.any():
        raise InputError(
            f"in {file}, row {rows[astray.argmax()]} has a station {misfit[astray.argmax()]:.4g} off the line that the "
            "others are on; correct its coordinates, or remove it"
        )
    return along - along.min()


def _along_and_aside(points: Array, fitted: Array) -> tuple[Array, Array]:
    """From the straight line that best fits some of the points."""
    centred = (fitted - fitted.mean(axis=0)) / (np.abs(fitted).max() or 1)
    direction = np.linalg.eigh(centred.T @ centred)[1][:, 1]
    east, north = direction * np.sign(direction[np.abs(direction).argmax()])
    return (points - fitted.mean(axis=0)) @ [east, north], (points - fitted.mean(axis=0)) @ [-north, east]
