"""From the user's words for the wells to the settings of the tie, and the public function `tie`."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.axes import Axis
from seisentropy.core.checks import Array, InputError, real_array, require_positive, require_range
from seisentropy.core.findings import Finding, WithFindings, collected, with_code
from seisentropy.core.geometry.tables import GeometryLike, as_geometry
from seisentropy.core.line import Line, Work, waveform_in
from seisentropy.core.samples import InMemory
from seisentropy.core.signals import Waveform
from seisentropy.io import text
from seisentropy.io.well_files import read_logs, with_checkshots, with_survey
from seisentropy.wells.site import TieSettings
from seisentropy.wells.step import ESTIMATES, tie_line

FILES, PLACES = ("well", "checkshots", "survey"), ("trace", "x", "y", "inline", "crossline")
FOR_EACH_WELL = (*FILES, *PLACES, "sonic", "density", "elevation")
FARTHEST = 20  # times the spacing of the traces, from a well to the nearest


def settings_of(words: dict[str, Any], line: Line) -> TieSettings:
    """Each of the words `FOR_EACH_WELL` is one value, a list, or a text with commas. An item may be empty."""
    lists = {key: _items(words.get(key)) for key in FOR_EACH_WELL}
    if not (count := len(lists["well"])):
        raise InputError("name the well's LAS file with well=")
    for key, items in lists.items():
        if len(items) == 1 and key in ("sonic", "density"):
            items *= count
        if len(items) not in (0, count):
            raise InputError(f"well= names {count} and {key}= has {len(items)}; give one for each well, with commas")
    wells, places = [], []
    for number in range(count):
        own = {key: items[number] for key, items in lists.items() if items and items[number]}
        well = read_logs(Path(own.get("well", "")), own.get("sonic"), own.get("density"))
        if "elevation" in own:
            well = replace(well, elevation=text.to_float("elevation", own["elevation"]))
        for key, added in (("survey", with_survey), ("checkshots", with_checkshots)):
            well = added(well, Path(own[key]), words.get("decimal")) if key in own else well
        wells.append(well)
        places.append(_place({key: text.to_float(key, own[key]) for key in PLACES if key in own}, line))
    return TieSettings(wells, places, words.get("tmin"), words.get("tmax"), words.get("maxshift"))


def files_in(words: dict[str, Any]) -> list[Path]:
    return [Path(item) for key in FILES for item in _items(words.get(key)) if item]


def _items(value: Any) -> list[str]:
    if isinstance(value, str) and not os.path.isfile(value):
        return text.split_list(value)
    return [] if value is None else ["" if each is None else str(each) for each in np.array(value, object).flat]


def _place(given: dict[str, float], line: Line) -> int:
    """The index of the well's trace."""
    count, places = line.count * line.channels, line.places
    if set(given) == {"trace"} or (count == 1 and not given):
        require_range("trace", trace := text.to_int("trace", str(given.get("trace", 1))), 1, count)
        return trace - 1
    if set(given) == {"x", "y"}:
        if places is None or not places.is_placed.any():
            raise InputError("x= and y= need the coordinates of the traces; give geometry=, or the well's trace=")
        points = places.midpoint.reshape(-1, 2)
        distances, steps = np.hypot(*(points - [given["x"], given["y"]]).T), np.hypot(*np.diff(points, axis=0).T)
        if np.nanmin(distances) > FARTHEST * np.median(steps[steps > 0] if (steps > 0).any() else np.inf):
            raise InputError(
                f"the nearest trace is {np.nanmin(distances):.6g} from x= and y=; check their system and unit"
            )
        return int(np.nanargmin(distances))
    if set(given) != {"inline", "crossline"}:
        raise InputError("give the well's place as trace=, as x= and y=, or as inline= and crossline=")
    numbers = {"inline": line.samples.axis(3).values[:, None], "crossline": line.samples.axis(2).values}
    if line.samples.axis(2).label.lower() == "inline":
        numbers = {"inline": numbers["crossline"], "crossline": numbers["inline"]}
    if places is not None and places.inline.any():
        numbers = {"inline": places.inline, "crossline": places.crossline}
    found = np.flatnonzero((numbers["inline"] == given["inline"]) & (numbers["crossline"] == given["crossline"]))
    if not len(found):
        ranges = " and ".join(f"{name}s {each.min():g} to {each.max():g}" for name, each in numbers.items())
        raise InputError(f"no trace has that inline= and crossline=; the data has {ranges}")
    return int(found[0])


@dataclass(frozen=True, repr=False)
class Tie(WithFindings):
    """What `tie` returns.

    Attributes
    ----------
    output : ndarray
        The section at zero phase, on which a rise of impedance is positive. It is unchanged if no well ties.
    applied : bool
        Whether a well ties.
    synthetic : ndarray
        The synthetic trace of each well, at the times and in the scale of the output.
    wavelet : Waveform
        The wavelet that the input had, as the wells show it.
    impedance : ndarray
        The acoustic impedance in kg/m²/s, or zeros if no well ties.
    findings : tuple[Finding, ...]
        One for each well, with its `correlation` and `chance`. The `values` of the one whose code is "tied" have the
        `shift`, `polarity`, `rotation` and `slope` of the input, with their standard errors.
    """

    output: Array
    applied: bool
    synthetic: Array
    wavelet: Waveform
    impedance: Array
    findings: tuple[Finding, ...]


Names = str | os.PathLike[str] | Sequence[str | os.PathLike[str] | None] | None
Numbers = float | Sequence[float] | None


def tie(
    data: ArrayLike,
    dt: float,
    well: Names,
    *,
    checkshots: Names = None,
    trace: Numbers = None,
    t0: float = 0.0,
    second: float = 1.0,
    geometry: GeometryLike | None = None,
    x: Numbers = None,
    y: Numbers = None,
    inline: Numbers = None,
    crossline: Numbers = None,
    survey: Names = None,
    elevation: Numbers = None,
    sonic: str | Sequence[str] | None = None,
    density: str | Sequence[str] | None = None,
    decimal: str | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    maxshift: float | None = None,
) -> Tie:
    """Tie a stack to wells: correct its shift, polarity, rotation and spectral slope, and give its impedance.

    This is sfmetie. Deconvolve the stack first. For several wells, give lists.

    Parameters
    ----------
    data : array_like
        One trace, traces by samples, or inlines by traces by samples.
    dt : float
        The sample interval.
    well : path or list
        The LAS file, with a sonic log.
    checkshots : path or list, optional
        A table of depths and times. Without it, the sonic gives the times.
    trace : int or list, optional
        The trace at the well, counted from 1.
    t0 : float, optional
        The time of the first sample.
    second : float, optional
        One second in the unit of `dt`.
    geometry : Geometry, array_like or path, optional
        See `read_geometry`. It lets `x` and `y` give the well's place, and lets the trace follow a deviated hole.
    x : float or list, optional
        The well's first coordinate, in the unit of `geometry`, in place of `trace`.
    y : float or list, optional
        Its second coordinate.
    inline : int or list, optional
        The well's inline in a cube, in place of `trace`.
    crossline : int or list, optional
        Its crossline.
    survey : path or list, optional
        For a deviated well, a table with a heading such as MD(m) INC AZI.
    elevation : float or list, optional
        The height of the logs' datum above sea level, in metres. The default is that of the LAS file.
    sonic : str or list, optional
        The name of the sonic or velocity curve, if it is not a usual one.
    density : str or list, optional
        The same for the density.
    decimal : {"point", "comma"}, optional
        The decimal mark of the tables, if that is not clear.
    tmin : float, optional
        The start of the times that are compared. The default is that of the logs.
    tmax : float, optional
        Their end.
    maxshift : float, optional
        The largest shift that is tried. The default is 0.1 s, or any shift without checkshots.

    Returns
    -------
    Tie
        The `output`, the `synthetic`, the `wavelet` and the `impedance`.

    Examples
    --------
    >>> import subprocess, sys
    >>> import seisentropy as se
    >>> model = "sfmesynth what=stack well=logs.las checkshots=times.txt"
    >>> with open("stack.rsf", "wb") as stack:
    ...     _ = subprocess.run([sys.executable, "-m", "seisentropy.programs", *model.split()], stdout=stack, check=True)
    >>> sharp = se.debubble(se.read_rsf("stack.rsf")[0], dt=0.004).output
    >>> se.tie(sharp, 0.004, "logs.las", checkshots="times.txt", trace=12).applied
    True
    """
    words: dict[str, Any] = {"well": well, "checkshots": checkshots, "survey": survey, "decimal": decimal}
    words |= {"trace": trace, "x": x, "y": y, "inline": inline, "crossline": crossline, "elevation": elevation}
    words |= {"sonic": sonic, "density": density, "tmin": tmin, "tmax": tmax, "maxshift": maxshift}
    require_positive("dt", dt)
    require_positive("second", second)
    unit = {1.0: "s", 1e3: "ms"}.get(second)
    if unit is None:
        raise InputError("the times of a stack must be in s or in ms, so second= must be 1 or 1000")
    samples = InMemory.of("the data", real_array("the data", data), [Axis(o=t0, d=dt, unit=unit)])
    line, read = Line(samples, None if geometry is None else as_geometry(geometry)), list[Finding]()
    with collected("tie", read.append):
        settings = settings_of(words, line)
    line = tie_line(line, settings, Work.in_memory(line, *ESTIMATES))
    output, impedance = (each.whole().reshape(np.shape(data)) for each in (line.samples, line.estimates["impedance"]))
    synthetic, wavelet = line.estimates["synthetic"].whole(), waveform_in(line.estimates["wavelet"])
    return Tie(output, bool(with_code(line.findings, "tied")), synthetic, wavelet, impedance, (*read, *line.findings))
