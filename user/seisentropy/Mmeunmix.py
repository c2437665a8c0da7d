#!/usr/bin/env python3
"""Separate mixed traces or images (Claerbout's "Purification of Binary Mixtures").

The last axis holds 2 to 12 channels, each of which is one source with the others leaking into it.
The output has the leaks removed, and keeps the order, scale and sign of the sources. The sources may
be correlated, since they are told apart by where they are quiet. If the estimated leaks are unreliable,
as with channels that are much alike, the input is returned with a warning.

method=bracket searches for the sharpest output. For comparison, essay takes the paper's single Newton
step, and decorrelate uses least squares.

    sfmeunmix < mixed.rsf mixing=matrix.rsf scan=scan.rsf > pure.rsf
"""

from itertools import permutations
from types import SimpleNamespace

from seisentropy.core.axes import Axis
from seisentropy.core.checks import require_positive
from seisentropy.core.process import prepare_process
from seisentropy.mixtures.unmixing import SCAN, unmix
from seisentropy.running import rsf


@rsf.program
def main() -> None:
    par, use = rsf.Par(), SimpleNamespace()
    use.method = par.string("method", "bracket")  # [bracket|essay|decorrelate] see above
    use.variable = par.string("variable", "smooth")  # [smooth|envelope|spacing] kind of power, as in sfmemeasure
    smooth = par.float("smooth")  # half-length of the average in variable=smooth; default the dominant period
    use.floor = par.float("floor", 1e-5)  # [1e-12 to 10] power added to every sample, as a fraction of the mean
    use.wide = par.bool("wide", True)  # [y/n] also look for strong leaks; use n if the sources share most events
    use.force = par.bool("force", False)  # [y/n] unmix even if the estimated leaks are unreliable
    use.niter = par.int("niter")  # maximum number of passes; default 50, or one Newton step for essay
    use.tol = par.float("tol", 1e-4)  # stop when a pass changes the leaks by less than this
    require_positive("smooth", smooth)

    mixed = rsf.Input()
    pure = rsf.Output()
    mixing = rsf.Output("mixing")  # how much of each source (axis 1) is in each channel (axis 2)
    scan = rsf.Output("scan")  # sharpness of x + epsilon y against epsilon, for each pair x, y at unit rms

    prepare_process()
    radius = smooth and smooth / (abs(mixed.axis(1).d) or 1)
    result = unmix(mixed.whole(), radius=radius, scan=bool(scan), **vars(use))
    rsf.note(*result.findings)
    rsf.report(f"{'converged' if result.converged else 'not converged'} after {result.iterations} iterations")
    count = len(result.mixing)
    pure.write(result.output)
    mixing.set_axes([Axis(count, 1, 1, "Source"), Axis(count, 1, 1, "Channel")])
    mixing.write(result.mixing)
    if result.scan is not None:
        scan.set_axes([Axis(len(SCAN), SCAN[0], SCAN[1] - SCAN[0], "ε"), Axis(len(result.scan), 1, 1, "Pair")])
        scan.set_quantity("Sharpness S")
        if count <= 3:
            scan.put("names", ",".join(f"channel {i} + ε channel {j}" for i, j in permutations(range(1, count + 1), 2)))
        scan.write(result.scan)


if __name__ == "__main__":
    main()
