"""Running under sfomp or sfmpi.

They cut the input along one axis and run the program on each part. Then they run it on the whole with
--dryrun=y, for the header, and put the parts' samples under that header without counting them.
"""

from seisentropy.core.axes import MOST_AXES
from seisentropy.core.checks import InputError
from seisentropy.io.rsf.reader import Header

_SPLITTERS = {"sfomp", "sfmpi"}


def split_axis(header: Header) -> int | None:
    """The axis along which this input was cut from a larger one, if it is such a part."""
    # They first copy the whole, so a part has two of their history lines in a row. Their result has one.
    steps = header.steps()[-2:]
    if len(steps) < 2 or not all(_SPLITTERS & set(words) for words, _ in steps):
        return None
    keys = steps[-1][1]
    return next((number for number in range(1, MOST_AXES + 1) if f"n{number}" in keys and f"o{number}" in keys), None)


def require_joinable(part: Header, result: Header, number: int) -> None:
    """The parts add up to the whole only if the axis that was cut comes through, under whatever number."""
    cut = part.axis(number)
    axes = (result.axis(other) for other in range(1, MOST_AXES + 1))
    if not any((axis.n, axis.o, axis.d, axis.label) == (cut.n, cut.o, cut.d, cut.label) for axis in axes):
        raise InputError(
            f"the input was split along axis {number}, which this run changes, so the parts could not be joined; "
            "split another axis, or use nproc= instead"
        )
