"""Tomography of 40,000 rays on 100 × 200 cells beside LSQR, and enhancement at 1024 × 1024."""

import numpy as np
from scipy import fft, ndimage
from scipy.sparse.linalg import lsqr
from threadpoolctl import threadpool_limits

from benchmarks.timing import cost, row, scratch_folder, seconds
from seisentropy import Axis, Grid, crosswell_discs, tomography, write_rsf
from seisentropy.imaging.tomography.rays import straight_rays

threadpool_limits(1)
rng, grid, depths = np.random.default_rng(0), Grid(100, 1, 0.5, 200, 1, 0.5), np.arange(200) + 0.5
ends = np.c_[np.zeros(40_000), np.repeat(depths, 200), np.full(40_000, 100), np.tile(depths, 200)]
bumps = ndimage.gaussian_filter(rng.standard_normal(grid.shape), (8, 4))
rays = straight_rays(ends, grid)
tracing = seconds(lambda: straight_rays(ends, grid))
clean = rays @ (5e-4 * np.exp(0.08 * bumps / bumps.std())).ravel()
for noise in (0.01, 0.001):
    deviation = noise * clean.mean()
    picks = np.c_[ends, clean + deviation * rng.standard_normal(40_000), np.full(40_000, deviation)]
    misfit = np.linalg.norm(tomography(picks, grid).residuals)
    anomaly = picks[:, 4] - rays.sum(axis=1) * picks[:, 4].sum() / rays.sum()
    theirs = seconds(lambda b=anomaly, goal=misfit: lsqr(rays, b, atol=0, btol=goal / np.linalg.norm(b)))
    ours = seconds(lambda table=picks: tomography(table, grid))
    row(f"{noise:.1%} noise: time over LSQR's, both with the rays", ours / (theirs + tracing), f"{ours:.1f} s")
    row("the solvers alone", (ours - tracing) / theirs)

with scratch_folder():
    write_rsf("picks.rsf", picks, datapath="./")
    row("sfmetomo: peak memory, MiB", cost("sfmetomo nx=100 dx=1 ox=0.5 nz=200 dz=1 oz=0.5 < picks.rsf > v.rsf", 1)[1])
    costs = {}
    for size in (512, 1024):
        image = 0.02 + 10 * ndimage.gaussian_filter(1.0 * (rng.random((size, size)) < 0.003), 1.2)
        write_rsf(f"b{size}.rsf", fft.ifft2(fft.fft2(image) * crosswell_discs(image.shape, 0.1)).real, [Axis()], "./")
        costs[size] = cost(f"sfmeenhance kmax=0.1 < b{size}.rsf > sharp.rsf", 1)
    pair = seconds(lambda: fft.irfft2(fft.rfft2(image)), 10)
    row("sfmeenhance, 1024²: time in pairs of FFTs", costs[1024][0] / pair, f"{costs[1024][0]:.1f} s")
    row("peak memory, MiB", costs[1024][1], f"{costs[512][1]:.0f} at 512²")
    row(
        "variable=gradient, 512²: time over the default's",
        cost("sfmeenhance kmax=0.1 variable=gradient < b512.rsf > s.rsf", 1)[0] / costs[512][0],
    )
