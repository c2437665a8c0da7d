"""The factors by which trace headers say that the samples must be multiplied."""

import warnings

import numpy as np

from seisentropy.checks import Array, InputError
from seisentropy.io.segy import formats
from seisentropy.io.segy.layouts.layout import Layout

MOST_WEIGHT = 64  # of N in 2^−N; beyond it the field holds something else
PROBED_STEPS = 64
NEAR = 0.35  # share of a step in gain, within which the samples' own step counts as all of it, or as none


def integer_weights(layout: Layout) -> Array | None:
    """The last bit of an integer sample is worth 2^−N."""
    exponents = layout.fields["weight"].astype(float)
    if layout.framing.format_code in formats.FLOATS or not exponents.any():
        return None
    if np.abs(exponents).max() > MOST_WEIGHT:
        warnings.warn("the trace weighting factor (bytes 169 to 170) is out of range, and is ignored", stacklevel=3)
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
            warnings.warn(f"the {name} varies, but not the samples' level, so it is not applied", stacklevel=3)
        elif abs(share - 1) < NEAR and np.abs(logs[live]).max() < MOST_WEIGHT:
            warnings.warn(f"the {name} varies between traces, and is taken out of the samples", stacklevel=3)
            total += logs * live
        else:
            raise InputError(
                f"the {name} varies between the traces of {layout.path}, and the samples do not show whether they "
                "still hold it; give descale=y to take it out, or descale=n to read them as they are stored"
            )
    return np.exp(total) if total.any() else None


def _stated_logs(layout: Layout) -> dict[str, Array]:
    """The natural logarithm of the factor that undoes each kind of gain."""
    fields = layout.fields
    logs = {"instrument gain (bytes 121 to 122)": fields["gain"] * (-np.log(10) / 20)}
    if layout.header.revision:
        mantissa = np.abs(fields["transduction"] * 1.0).clip(1)
        logs["transduction constant (bytes 205 to 210)"] = np.log(mantissa) + np.log(10) * fields["transduction_power"]
    if layout.framing.format_code in formats.FLOATS:
        logs["weighting factor (bytes 169 to 170)"] = fields["weight"] * -np.log(2)
    return logs


def _share_in_samples(layout: Layout, live: Array, logs: Array, weights: Array | None) -> float:
    """The usual step of the samples' level between neighbouring traces, over the step of their gain."""
    steps = np.flatnonzero(np.diff(logs[live]))
    steps = steps[:: -(-len(steps) // PROBED_STEPS)]
    pairs, levels = np.array([live[steps], live[steps + 1]]), []
    with layout.path.open("rb") as file:
        for trace in pairs.ravel().tolist():
            samples = formats.decoded(layout.sample_bytes(file, trace), layout.framing.format_code, layout.sample_order)
            levels.append(np.abs(np.nan_to_num(samples * 1.0)).mean() * (1 if weights is None else weights[trace]))
    before, after = np.log(np.reshape(levels, pairs.shape) + 1e-300)
    return float(np.median((before - after) / (logs[pairs[1]] - logs[pairs[0]])))
