"""The table of picks: its usable rows, the rows that are no picks, and tables whose columns are not those of picks.

A row holds the x and z of a source, the x and z of a receiver, a time, and perhaps its standard deviation. Start at
`rows_left_out`. Its tests rest on one fact: a longer ray takes more time, so distance over time stays among the
velocities of rocks. If a table fails them, other orders of its columns are tried, so that the refusal can name one.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.checks import Array, InputError, real_array
from seisentropy.core.findings import Finding, named

MOST_ROUNDING = 1e-3  # of a coordinate, over the length of a ray
FEWEST_PICKS = 8  # fewer can be uncorrelated with distance by chance
ROWS_TRIED = 5000  # in each other order of the columns
# Rank correlations of time with distance. Strong layers, or rays of nearly one length, leave a survey in between.
UNRELATED, RELATED = 0.15, 0.9
BOUNDS = 0.3  # share of a time, within which its lower and upper bounds lie
WIDE_APERTURE = 1.5  # long rays over short ones, at which distance outweighs the layers that a ray meets
MOST_CONTRAST = 5.0  # between the mean velocities along rays of like length
REUSED = 3  # picks at the usual station, for a station with only one to be suspect
TOO_FAST = 1.1  # times the highest mean velocity of the other picks
FAR_OFF = 3.0  # lengths of the survey. Shots beyond the ends of a spread stand within about two
DEEPEST = 1e5  # in metres or feet. No station is so deep, and most northings are larger
ORDER = "source x and z, receiver x and z, time"

ROUNDED = Finding(
    "rounded_coordinates",
    "in single precision these coordinates are rounded to {step:.2g}, and rays are about {ray:.3g} long; "
    "import the picks from their text again, or subtract an origin first",
)
ZERO_OFFSET = Finding("zero_offset_picks", "{count} picks at zero offset have no ray and were left out, in {rows}")
UNPICKED = Finding(
    "unpicked_traces", "{count} traces are not picked, since their time is 0 or less, and were left out, in {rows}"
)
MISTYPED = Finding(
    "mistyped_coordinates",
    "{count} picks were left out for a coordinate that is far from the rest and does not fit the time, in {rows}",
)


def distances(table: Array) -> Array:
    """From the source to the receiver of each row."""
    return np.hypot(*(table[:, :2] - table[:, 2:4]).T)


@dataclass(frozen=True)
class Picks:
    """The usable rows of a table."""

    rows: Array
    ends: Array  # source x, z, receiver x, z
    times: Array
    deviations: Array  # all alike if none were `stated`
    stated: bool

    @classmethod
    def of(cls, table: Array, usable: Array) -> "Picks":
        rows, stated = np.flatnonzero(usable), table.shape[1] == 6
        times = table[rows, 4]
        if (wrong := table[rows, -1] <= 0).any():
            row = rows[wrong.argmax()] + 1
            raise InputError(f"row {row}: the standard deviation is not positive; correct or remove that pick")
        return cls(rows, table[rows, :4], times, table[rows, 5] if stated else np.full(len(rows), times.mean()), stated)

    @property
    def offsets(self) -> Array:
        return distances(self.ends)

    def take(self, some: Array) -> "Picks":
        return Picks(self.rows[some], self.ends[some], self.times[some], self.deviations[some], self.stated)


def checked_picks(picks: ArrayLike) -> Array:
    table = np.atleast_2d(real_array("the picks", picks)).astype(np.float64)
    if table.ndim != 2 or table.shape[1] not in (5, 6):
        raise InputError(
            f"row 1 has {table.shape[-1]} columns; a pick has 5 or 6: source x and z, receiver x and z, time, "
            "and optionally its standard deviation. columns= of sfmeimport chooses them"
        )
    return table


def rounding_findings(picks: Array) -> list[Finding]:
    """Map coordinates that come in single precision have lost their decimals."""
    ends = np.atleast_2d(picks)[:, :4]
    step, usual_ray = float(np.spacing(np.abs(ends).max())), float(np.median(distances(ends)))
    if ends.dtype != np.float32 or step < MOST_ROUNDING * usual_ray:
        return []
    return [ROUNDED.of(step=step, ray=usual_ray)]


@dataclass(frozen=True)
class LeftOut:
    """Masks over the rows of a table."""

    zero_offset: Array
    unpicked: Array
    mistyped: Array

    @property
    def usable(self) -> Array:
        return ~(self.zero_offset | self.unpicked | self.mistyped)

    def findings(self) -> list[Finding]:
        reasons = (ZERO_OFFSET, self.zero_offset), (UNPICKED, self.unpicked), (MISTYPED, self.mistyped)
        return [in_rows(reason, marked) for reason, marked in reasons if marked.any()]


def in_rows(finding: Finding, marked: Array) -> Finding:
    """The finding, with the count and the numbers of the rows that are marked."""
    return finding.of(count=int(marked.sum()), rows=named("row", np.flatnonzero(marked).tolist()))


def rows_left_out(table: Array, force: bool = False) -> LeftOut:
    """With `force`, the columns and the coordinates are believed, whatever the times."""
    zero_offset = distances(table) == 0
    if zero_offset.all():
        raise InputError("row 1: the source and the receiver are at one place, as in every row; no pick has a ray")
    unpicked, mistyped = ~zero_offset & (table[:, 4] <= 0), np.zeros(len(table), bool)
    picked = ~(zero_offset | unpicked)
    if not picked.any():
        order = _better_order(table, is_wrong=True)
        raise InputError(f"no time is positive, so the columns are not {ORDER}; {_remedy(order)}")
    if not force and picked.sum() >= FEWEST_PICKS:
        mistyped[picked] = _mistyped(table[picked])
        fault = _wrong_columns(table[picked & ~mistyped])
        if (order := _better_order(table, is_wrong=bool(fault))) or fault:
            fault = fault or "the rows make no likely survey"
            raise InputError(f"{fault}, so the columns are not {ORDER}; {_remedy(order)}. If they are, give force=y")
    return LeftOut(zero_offset, unpicked, mistyped)


def require_depths(ends: Array) -> None:
    """A line across the map would be taken for a slope or a well. Stations all over it give a map, as they should."""
    stations = ends.reshape(-1, 2)
    length, width = np.linalg.svd(stations - stations.mean(axis=0), compute_uv=False)
    if (z := np.abs(stations[:, 1]).min()) > max(DEEPEST, 10 * np.ptp(stations[:, 1])) and width < 0.1 * length:
        raise InputError(
            f"z is {z:.0f} or more, which is a northing and no depth; head the table's columns Source easting, "
            "Source northing, Receiver easting, Receiver northing and Time, and import it again. Or give force=y"
        )


def _correlation(first: Array, second: Array) -> float:
    """Of ranks, so that a few wild picks do not count."""
    first, second = _ranks(first), _ranks(second)
    return float(first @ second / (np.linalg.norm(first) * np.linalg.norm(second) or 1))


def _ranks(values: Array) -> Array:
    """About zero. Equal values share one."""
    ordered = np.sort(values)
    return np.searchsorted(ordered, values, "left") + np.searchsorted(ordered, values, "right") - float(len(values))


def _ratio(values: Array) -> float:
    low, high = np.quantile(values, [0.1, 0.9])
    return float(high / low)


def _wrong_columns(table: Array) -> str:
    """Why these cannot be picks, if they cannot."""
    lengths, times = distances(table), table[:, 4]
    if all(np.median(np.abs(x / times - 1)) < BOUNDS and _correlation(x, times) > RELATED for x in table.T[2:4]):
        return "columns 3 to 5 look like a time and its bounds"
    if _are_numbers(table[:, 0:4:2], table[:, 1:4:2]):
        return "columns 1 and 3 look like the numbers of shots, channels or lines"
    should_grow = _ratio(lengths) > WIDE_APERTURE or (np.ptp(lengths) > 0 and _ratio(lengths / times) > MOST_CONTRAST)
    return "the times do not grow with distance" if should_grow and _correlation(lengths, times) < UNRELATED else ""


def _are_numbers(x: Array, z: Array) -> bool:
    """Whether x only counts from 1, while a z of whole numbers changes by more."""
    counts = all(np.array_equal(np.unique(column), np.arange(1, len(np.unique(column)) + 1)) for column in x.T)
    return bool(counts and not (z % 1).any() and np.ptp(z) >= np.ptp(x))


def _remedy(order: list[int]) -> str:
    if order:
        columns = ",".join(str(column + 1) for column in order)
        return f"columns={columns} of sfmeimport fits, unless those are station numbers"
    return "choose them with columns= of sfmeimport, and put coordinates in place of any station numbers"


def _better_order(table: Array, is_wrong: bool) -> list[int]:
    """Columns that make a far likelier survey than the first five do, if there are any."""
    table, candidates = table[:ROWS_TRIED], []
    as_given = _Reading.of(table)
    for time in range(table.shape[1]):
        for a, b, c, d in combinations((column for column in range(table.shape[1]) if column != time), 4):
            for order in ([a, b, c, d, time], [a, c, b, d, time]):
                picks = table[:, order]
                usable = picks[(picks[:, 4] > 0) & (distances(picks) > 0)]
                if 2 * len(usable) <= len(table):
                    continue
                reading = _Reading.of(picks)
                is_plausible = reading.growth > RELATED and reading.stations < reading.rays
                if (reading.beats(as_given) or (is_wrong and is_plausible)) and not _wrong_columns(usable):
                    candidates.append((reading.stations / reading.rays, reading.contrast, order))
    return min(candidates)[2] if candidates else []


@dataclass(frozen=True)
class _Reading:
    """The survey that some five columns make."""

    stations: int
    rays: int
    growth: float  # of time with distance, as their correlation; 1 if all rays have one length
    contrast: float  # the high mean velocities along the rays, over the low ones

    @classmethod
    def of(cls, table: Array) -> "_Reading":
        stations, which = np.unique(table[:, 0:4:2] + 1j * table[:, 1:4:2], return_inverse=True)
        rays, lengths = np.unique(which.reshape(-1, 2) @ [len(stations), 1]), distances(table)
        growth = _correlation(lengths, table[:, 4]) if np.ptp(lengths) else 1.0
        usable = (table[:, 4] > 0) & (lengths > 0)
        contrast = _ratio(lengths[usable] / table[usable, 4]) if usable.any() else np.inf
        return cls(len(stations), len(rays), growth, contrast)

    def beats(self, other: "_Reading") -> bool:
        """A survey gets many rays from few stations, and a time that is taken for a coordinate spoils that.

        But a real survey whose probe moved freely has many stations too. So the times must also fit better.
        """
        needs_far_fewer = 2 * self.stations < other.stations and 2 * self.rays > other.rays
        fits_better = self.growth >= other.growth and self.contrast < other.contrast
        is_thriftier = self.rays > other.rays and self.rays * other.stations > other.rays * self.stations
        grows_far_better = self.growth > max(RELATED, other.growth + UNRELATED)
        return (needs_far_fewer and fits_better) or (is_thriftier and grows_far_better)


def _mistyped(table: Array) -> Array:
    """Picks that are too fast for a station that lies outside the survey.

    A slip in one row makes a station with one pick. A slip in a list of stations moves all the picks of one, and that
    can be told from a distant shot only if it is gross.
    """
    stations, speeds = table[:, :4].reshape(-1, 2, 2), distances(table) / table[:, 4]
    _, which, uses = np.unique(stations.reshape(-1, 2), axis=0, return_inverse=True, return_counts=True)
    lone = (uses[which].reshape(-1, 2) == 1).any(axis=1)
    lone &= np.median(uses[which].reshape(-1, 2).min(axis=1)) >= REUSED  # not if the probe moved freely
    usual = speeds <= np.quantile(speeds, 0.75)
    gross = (_outside(stations, usual) > FAR_OFF) & (speeds > FAR_OFF * speeds[usual].max())
    if (rest := ~(lone | gross)).any():
        return gross | lone & (_outside(stations, rest) > 0.1) & (speeds > TOO_FAST * speeds[rest].max())
    return gross


def _outside(stations: Array, others: Array) -> Array:
    """How far each pick's stations lie outside the box around those of the others, in lengths of that box."""
    low, high = stations[others].min(axis=(0, 1)), stations[others].max(axis=(0, 1))
    return np.maximum(low - stations, stations - high).max(axis=(1, 2)) / np.max(high - low)
