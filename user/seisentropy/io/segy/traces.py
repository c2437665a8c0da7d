"""What the headers say of each trace: its kind, its gain, and its place in time.

`trace_kinds` tells seismic traces from auxiliary and dead ones. `integer_weights` and `varying_gains` give the factors
by which the stored samples must be multiplied. `find_timing` puts traces with different delays and lengths on one axis.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from seisentropy.core.axes import Axis, axis_in_samples, unit_factor
from seisentropy.core.checks import Array, InputError
from seisentropy.core.findings import warn
from seisentropy.core.geometry.tables import time_scales
from seisentropy.io.segy import headers
from seisentropy.io.segy.headers import read_text_header, says_radar
from seisentropy.io.segy.import_record import Options
from seisentropy.io.segy.layout import Layout

# What each trace is, by its identification code (trid).

OTHER, SEISMIC, DUMMY, DEPTH = -1, 1, 3, 25
DEAD = (2, 3)
COMPONENTS = range(11, 18)  # pressure, and the components of a geophone
SWEEPS = (6, 18, 19, 20, 21)  # the pilot, and the signals of a vibrator
SU_LABELS = {130: "Depth"} | dict.fromkeys(range(116, 120), "Frequency")  # of axis 1
SU_PAIRS = (110, 111, 112, 113, 114, 115, 122)  # two numbers to each sample


@dataclass(frozen=True)
class Kinds:
    """Masks over the traces of the file. `code` is that of the first live one."""

    live: Array
    auxiliary: Array
    dead: Array
    code: int


def trace_kinds(layout: Layout, options: Options) -> Kinds:
    """A file with no seismic traces, such as one of gun signatures, is all data.

    If the user has chosen a component, the other seismic traces count as auxiliary.
    """
    path, component = layout.path, options.component
    codes = np.zeros(len(layout.starts), int) if "trid" in options.ignored else layout.fields["trid"]
    if layout.is_su and (pairs := np.isin(codes, SU_PAIRS)).any():
        remedy = "transform them back in SU, or give ignore=trid to read the numbers as they stand"
        raise InputError(f"{path} holds complex or packed spectra (trid={codes[pairs][0]}); {remedy}")
    live = np.isin(codes, [0, SEISMIC, DEPTH, *COMPONENTS]) | (layout.is_su & (codes > DEPTH))
    unknown = codes == 0
    if 0 < unknown.sum() * layout.header["fold"] == (~unknown).sum() * layout.header["auxiliary"]:
        live &= ~unknown  # they are as many as the binary header has auxiliary traces
    if component is not None:
        if component not in codes:
            raise InputError(f"component={component} is not in {path}, whose traces have trid={listed(codes)}")
        live = codes == component
    live = live if live.any() else ~np.isin(codes, DEAD)
    live = live if live.any() else ~live
    dead = ~live & np.isin(codes, DEAD)
    if (auxiliary := ~live & ~dead).any():
        what = f"{auxiliary.sum()} auxiliary traces (trid={listed(codes[auxiliary])}) are set aside"
        warn("auxiliary_traces", f"{what}; aux= saves them, and an export with template= restores them")
    if dead.any():
        warn("dead_traces", f"{dead.sum()} traces are marked dead and are read as zeros, unless ignore=trid")
    return Kinds(live, auxiliary, dead, int(codes[live.argmax()]))


def listed(codes: Array) -> str:
    return ",".join(map(str, np.unique(codes)[:8]))


# The factors by which trace headers say that the samples must be multiplied.

MOST_WEIGHT = 64  # of N in 2^−N; beyond it the field holds something else
PROBED_STEPS = 64  # of the gain, at which the samples are looked at
NEAR = 0.35  # share of a step in gain, within which the samples' own step counts as all of it, or as none


def integer_weights(layout: Layout) -> Array | None:
    """The factor for each trace, or None if there is none. The last bit of an integer sample is worth 2^−N."""
    exponents = layout.fields["weight"].astype(float)
    if layout.format_code in headers.FLOATS or not exponents.any():
        return None
    if np.abs(exponents).max() > MOST_WEIGHT:
        warn("weights_ignored", "the trace weighting factor (bytes 169 to 170) is out of range, and is ignored")
        return None
    return 2.0**-exponents


def varying_gains(layout: Layout, live: Array, weights: Array | None, descale: bool | None) -> Array | None:
    """A factor for each trace that undoes the gains which differ between traces, or None if there is nothing to undo.

    Many writers take such a gain out of the samples and leave its word in the header. So unless `descale` says which
    it is, the samples decide: they still hold the gain if their level steps wherever the word does.
    """
    total = np.zeros(len(live))
    for name, logs in _stated_logs(layout).items():
        if descale is False or np.ptp(logs[live]) == 0:
            continue
        share = 1.0 if descale else _share_in_samples(layout, np.flatnonzero(live), logs, weights)
        if abs(share) < NEAR:
            warn("gain_not_applied", f"the {name} varies, but not the samples' level, so it is not applied")
        elif abs(share - 1) < NEAR and np.abs(logs[live]).max() < MOST_WEIGHT:
            warn("gain_removed", f"the {name} varies between traces, and is taken out of the samples")
            total += logs * live
        else:
            cause = f"the {name} varies between the traces of {layout.path}"
            remedy = "give descale=y to take it out, or descale=n to read them as they are stored"
            raise InputError(f"{cause}, and the samples do not show whether they still hold it; {remedy}")
    return np.exp(total) if total.any() else None


def _stated_logs(layout: Layout) -> dict[str, Array]:
    """The natural logarithm of the factor that undoes each kind of gain."""
    fields = layout.fields
    logs = {"instrument gain (bytes 121 to 122)": fields["gain"] * (-np.log(10) / 20)}
    if layout.header.revision:
        mantissa = np.abs(fields["transduction"] * 1.0).clip(1)
        logs["transduction constant (bytes 205 to 210)"] = np.log(mantissa) + np.log(10) * fields["transduction_power"]
    if layout.format_code in headers.FLOATS:
        logs["weighting factor (bytes 169 to 170)"] = fields["weight"] * -np.log(2)
    return logs


def _share_in_samples(layout: Layout, live: Array, logs: Array, weights: Array | None) -> float:
    """The usual step of the samples' level between neighbouring traces, over the step of their gain."""
    steps = np.flatnonzero(np.diff(logs[live]))
    steps = steps[:: math.ceil(len(steps) / PROBED_STEPS)]
    pairs, levels = np.array([live[steps], live[steps + 1]]), []
    with layout.path.open("rb") as file:
        for trace in pairs.ravel().tolist():
            samples = layout.read_samples(file, trace)
            levels.append(np.abs(np.nan_to_num(samples * 1.0)).mean() * (1 if weights is None else weights[trace]))
    before, after = np.log(np.reshape(levels, pairs.shape) + 1e-300)
    return float(np.median((before - after) / (logs[pairs[1]] - logs[pairs[0]])))


# One axis of time or depth for all the traces, from their intervals, delays and lengths.

FORMER_INTERVAL = 4000  # µs, which `segy_version` 1 to 3 assumed where no header had one
LEAST_PICOSECONDS = 10  # no radar samples faster, so a smaller interval is in nanoseconds
MOST_SAMPLES, MOST_GROWTH = 2**22, 100  # of a trace on the common axis; and over the longest one as recorded
THOUSANDTHS = 100  # a depth interval this large is in thousandths of the unit, as most writers have it


@dataclass(frozen=True)
class Timing:
    axis: Axis
    shifts: Array  # where on the axis each trace of the file starts
    scales: Array  # the milliseconds in one count of each trace's delay
    in_su_floats: bool = False  # the axis is from SU's d1 and f1
    stated_interval: float = 0.0  # by the headers, in the axis's unit, if the user has replaced it


def header_values(axis: Axis) -> tuple[float, float]:
    """The interval and delay as headers hold them: µs and ms, or thousandths and whole metres or feet."""
    scale = unit_factor(axis.unit, "ft" if axis.in_feet else "m") or 1e3 / axis.second
    return axis.d * scale * 1e3, axis.o * scale


def is_radar(interval: float) -> bool:
    """Whether an interval in microseconds is a radar's: one that the old field holds in picoseconds."""
    return LEAST_PICOSECONDS <= interval * 1e6 < 2**15


def interval_field(interval: float) -> int:
    """The interval as the two old bytes hold it, unsigned. Only revision 2 has a field for any other."""
    if is_radar(interval):
        return round(interval * 1e6)  # in picoseconds, as radar software expects
    rounded = round(interval) if round(interval) < 2**16 else 0
    if not math.isclose(rounded, interval, rel_tol=1e-5):
        seen = f"see {rounded}" if rounded else "see 0, and may assume 4 ms"
        cause = f"bytes 117 to 118 cannot hold a sample interval of {interval:g}"
        warn("exact_interval", f"{cause}, so it is in revision 2's own field; older readers will {seen}")
    return rounded


def _time_scales(layout: Layout, version: int) -> Array:
    """The scalar's bytes are unassigned in SU and in revision 0, and writers keep other things there."""
    scalars = layout.fields["time_scalar"]
    if layout.is_su:
        return np.broadcast_to(1.0, len(scalars))
    if version < 3 or layout.header.revision:
        return time_scales(scalars)
    if (matters := (time_scales(scalars) != 1) & (layout.fields["delay"] != 0)).any():
        cause = f"bytes 215 to 216 hold {scalars[matters][0]:g}, but revision 0 has no time scalar there"
        warn("time_scalar_ignored", f"{cause}, so the delays are taken as ms; if that is wrong, give o1=")
    return np.broadcast_to(1.0, len(scalars))


def find_timing(layout: Layout, traces: Kinds, options: Options) -> Timing:
    """One axis that holds every live trace, each at its own delay to the nearest sample."""
    fields, scales = layout.fields, _time_scales(layout, options.version)
    heeds_delays = "delay" not in options.ignored
    stated = traces.live & ((fields["samples"] > 0) | (fields["interval"] > 0) | (fields["delay"] != 0))
    stated = stated if stated.any() and heeds_delays else traces.live
    longest, unshifted = int(layout.lengths[traces.live].max()), np.broadcast_to(0, len(fields))
    if (axis := _su_axis(layout, traces, longest)) is not None:
        return Timing(axis, unshifted, scales, in_su_floats=True)
    interval = _interval(layout, stated, options)
    delays = fields["delay"] * scales * layout.has_headers
    if not interval and options.version > 3:
        if np.ptp(delays[stated]) > 0 and heeds_delays:
            raise InputError(f"the delays of {layout.path} vary, but no header gives its sample interval; give d1=")
        return Timing(axis_in_samples(longest), unshifted, scales)
    start = float(delays[stated].min() if heeds_delays else delays[stated][0])
    axis, lags = _axis_and_lags(layout, traces.code, start, interval or FORMER_INTERVAL, delays - start, options)
    lags = np.where(stated & heeds_delays, lags, 0)
    samples = float((np.round(lags) + layout.lengths)[traces.live].max())
    if lags.any():
        unit = "ms" if axis.unit == "s" else axis.unit
        what = f"the traces of {layout.path} have delays from {start:g} to {delays[stated].max():g} {unit}"
        if samples > max(longest, min(MOST_SAMPLES, max(MOST_GROWTH * longest, 2**17))):
            raise InputError(f"{what}, so one axis would need {samples:.0f} samples; ignore=delay reads them as stored")
        error = np.abs(lags - np.round(lags)).max()
        rounded = f", to the nearest sample (at most {error:.2f} off)" if error > 0.01 else ""
        warn("delays_vary", f"{what}; they are put on one axis{rounded}")
    if (shortest := layout.lengths[traces.live].min()) < longest:
        warn("lengths_vary", f"traces have {shortest} to {longest} samples; zeros pad the short ones")
    shifts = np.round(lags).astype(np.int32) if lags.any() else unshifted
    return Timing(replace(axis, n=int(samples), d=options.d1 or axis.d), shifts, scales, stated_interval=axis.d)


def _axis_and_lags(
    layout: Layout, code: int, start: float, interval: float, later: Array, options: Options
) -> tuple[Axis, Array]:
    """The axis in its true unit, and in samples how much `later` each trace starts. The arguments are as in headers."""
    if code == DEPTH:
        step = interval if interval < THOUSANDTHS or layout.header.exact_interval else interval / 1e3
        return Axis(0, start, step, "Depth", layout.header.length_unit), later / step
    is_radar_file = says_radar(read_text_header(layout.path)) if options.radar is None else options.radar
    if is_radar_file and options.version > 3 and options.d1 is None:
        # Radar software writes picoseconds for microseconds, and so nanoseconds for milliseconds.
        picoseconds = interval * 1e6 if interval < 1 else interval  # only revision 2 holds the true microseconds
        step = picoseconds / 1e3 if picoseconds >= LEAST_PICOSECONDS else picoseconds
        return Axis(0, start, step, "Time", "ns"), later / step
    return Axis(0, start / 1e3, interval / 1e6, "Time", "s"), later * 1e3 / interval


def _su_axis(layout: Layout, traces: Kinds, samples: int) -> Axis | None:
    """SU keeps the sampling of depth, frequency and radar data in floats of its own."""
    first = int(traces.live.argmax())
    label = SU_LABELS.get(traces.code, "")
    if not layout.is_su or not (label or layout.fields["interval"][first] == 0):
        return None
    floats = layout.read_fields(headers.SU_FIELDS)[traces.live]
    step, start = (float(str(floats[name][0])) for name in ("d1", "f1"))  # as typed, without single precision's tail
    if not (1e-12 < step < 1e12 and abs(start) < 1e12):
        return Axis(samples, label=label) if label else None
    if (floats != floats[0]).any():
        raise InputError(f"d1 or f1, the sample interval and origin, vary between the traces of {layout.path}")
    return Axis(samples, start, step, label, "Hz" if label == "Frequency" else "")


def _interval(layout: Layout, stated: Array, options: Options) -> float:
    """The sample interval in the headers' unit, or 0 if nothing gives it. Version 1 let it vary between the traces."""
    rounded, exact = layout.header["interval"], layout.header.exact_interval
    own = layout.fields["interval"].astype(float)
    if exact:
        own[(own == rounded) | (np.abs(own - exact) < 1)] = exact
    own = np.where((precise := layout.exact_intervals()) > 0, precise, own)
    traces, in_file = np.flatnonzero(stated & (own > 0)), exact or rounded
    if not len(traces) or "interval" in options.ignored:
        return in_file or (options.d1 or 0) * 1e6
    first = float(own[traces[0]])
    others = traces[~np.isclose(own[traces], first, rtol=1e-6, atol=0)]
    if options.d1 is None and options.version > 1 and len(others):
        change = f"changes from {first:g} to {own[others[0]]:g} µs at trace {others[0] + 1}"
        remedy = "split the file there or resample it, or give d1= if the headers are wrong"
        raise InputError(f"the sample interval of {layout.path} {change}; {remedy}")
    if options.d1 is None and in_file and abs(in_file - first) >= 1:
        both = f"the binary header's sample interval is {in_file:g} µs and the first trace's is {first:g}"
        # A binary header that has the wrong length too was not updated when the traces were resampled.
        if options.version > 3 and layout.header["samples"] in layout.lengths % 2**16:
            raise InputError(f"in {layout.path}, {both}; give the right one with d1=, in seconds")
        warn("interval_misstated", f"{both}; the binary header is out of date, so the trace's is used")
    return first
