#!/usr/bin/env python3
"""Separate mixed traces or images (Claerbout's "Purification of Binary Mixtures").

The last axis holds 2 to 12 mixtures of as many sources. They come back pure, in the same order and
with the scale and sign that each source has in its own channel. The sources may be correlated: they
are told apart by where they are quiet, and not by least squares. Where the data do not bear out the
leaks that were found, as with channels that are much alike, the input is returned with a warning.

    sfmeunmix < mixed.rsf mixing=matrix.rsf scan=scan.rsf > pure.rsf
"""

from itertools import permutations

from seisentropy.checks import require_positive
from seisentropy.io.rsf.header import Axis
from seisentropy.running import rsf
from seisentropy.running.tasks import prepare_process
from seisentropy.separation.mixtures import SCAN, unmix


@rsf.program
def main() -> None:
    par = rsf.Par()
    method = par.string("method", "bracket")  # [bracket|essay|decorrelate] safe search, Newton's jump, least squares
    variable = par.string("variable", "smooth")  # [smooth|envelope|spacing] the positive variable
    smooth = par.float("smooth")  # radius of variable=smooth; default the dominant period
    floor = par.float("floor", 1e-5)  # [1e-12 to 10] added to the variable, as a share of its mean
    wide = par.bool("wide", True)  # [y/n] also look for strong leaks; n suits sources that share most events
    force = par.bool("force", False)  # [y/n] apply leaks that the data do not bear out
    niter = par.int("niter")  # most sweeps; default 50, or one jump for essay
    tol = par.float("tol", 1e-4)  # stop when a sweep moves less than this share between channels
    require_positive("smooth", smooth)

    mixed = rsf.Input()
    pure = rsf.Output()
    mixing = rsf.Output("mixing")  # how much of each source (axis 1) is in each channel (axis 2)
    scan = rsf.Output("scan")  # the paper's Figure 1: sharpness of x + epsilon y for each pair, both at unit rms

    prepare_process()
    radius = smooth and smooth / (abs(mixed.axis(1).d) or 1)
    result = unmix(mixed.whole(), method, variable, radius, floor, niter, tol, bool(scan), wide, force)
    rsf.warn_all("", result.notes)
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
