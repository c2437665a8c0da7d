"""What each trace is, by its identification code (trid)."""

import warnings
from dataclasses import dataclass

import numpy as np

from seisentropy.checks import Array, InputError
from seisentropy.io.segy.layouts.layout import Layout

OTHER, SEISMIC, DUMMY, DEPTH = -1, 1, 3, 25
DEAD = (2, 3)
COMPONENTS = range(11, 18)  # pressure, and the components of a geophone
SWEEPS = (6, 18, 19, 20, 21)  # the pilot, and the signals of a vibrator
SU_DEPTH, SU_FREQUENCY = 130, range(116, 120)
SU_PAIRS = (110, 111, 112, 113, 114, 115, 122)  # two numbers to each sample


@dataclass(frozen=True)
class Kinds:
    """Masks over the traces of the file. `code` is that of the first live one."""

    auxiliary: Array
    dead: Array
    code: int

    @property
    def live(self) -> Array:
        return ~(self.auxiliary | self.dead)


def trace_kinds(layout: Layout, heed: bool, component: int | None) -> Kinds:
    """A file with no seismic traces, such as one of gun signatures, is all data.

    If a `component` is chosen, the other seismic traces count as auxiliary.
    """
    codes = layout.fields["trid"] * heed
    if layout.framing.is_su and (pairs := np.isin(codes, SU_PAIRS)).any():
        raise InputError(
            f"{layout.path} holds complex or packed spectra (trid={codes[pairs][0]}); "
            "transform them back in SU, or give ignore=trid to read the numbers as they stand"
        )
    live = np.isin(codes, [0, SEISMIC, DEPTH, *COMPONENTS]) | (layout.framing.is_su & (codes > DEPTH))
    unknown = codes == 0
    if 0 < unknown.sum() * layout.header["fold"] == (~unknown).sum() * layout.header["auxiliary"]:
        live &= ~unknown  # they are as many as the binary header has auxiliary traces
    if component is not None:
        if component not in codes:
            raise InputError(f"component={component} is not in {layout.path}, whose traces have trid={listed(codes)}")
        live = codes == component
    live = live if live.any() else ~np.isin(codes, DEAD)
    live = live if live.any() else ~live
    dead = ~live & np.isin(codes, DEAD)
    kinds = Kinds(~live & ~dead, dead, int(codes[live.argmax()]))
    if kinds.auxiliary.any():
        warnings.warn(
            f"{kinds.auxiliary.sum()} auxiliary traces (trid={listed(codes[kinds.auxiliary])}) are set aside; "
            "aux= saves them, and an export with template= restores them",
            stacklevel=2,
        )
    if dead.any():
        warnings.warn(f"{dead.sum()} traces are marked dead and are read as zeros, unless ignore=trid", stacklevel=2)
    return kinds


def listed(codes: Array) -> str:
    return ",".join(map(str, np.unique(codes)[:8]))
