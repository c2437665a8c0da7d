"""Shannon's entropy of the samples' probability density: Essay 2's "still unreached goal".

The essay tried sorted spacings, which are too rough to differentiate. Here the density is a fine
histogram smoothed by a Gaussian kernel, so the entropy is smooth and its gradient is exact.
"""

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import ndimage
from seisentropy.entropy.inequalities import weighted_sum

BINS_PER_DEVIATION = 6
LEAST_KERNEL = 1e-3
FARTHEST = 2000  # rms; only a sample of next to no weight can lie beyond this


def usual_kernel(count: int) -> float:
    """Silverman's rule for the kernel's deviation, over the rms."""
    return float(1.06 * count**-0.2)


def negentropy(z: Array, w: Array, kernel: float) -> tuple[float, Array]:
    """How far the entropy of z lies below that of a Gaussian, in nats, and the slope g: it changes by Σ w g dz.

    z has unit mean square under the weights w, which sum to 1.
    """
    kernel = max(kernel, LEAST_KERNEL)
    width, margin = kernel / BINS_PER_DEVIATION, 5 * BINS_PER_DEVIATION + 1
    position = np.clip(z.ravel(), -FARTHEST, FARTHEST) * (1 / width)
    below = np.floor(position)
    bins = below.astype(np.intp)
    bins += margin - bins.min()
    size = int(bins.max()) + margin + 2
    upper_share = np.bincount(bins, (position - below) * w.ravel(), size)
    histogram = np.bincount(bins, w.ravel(), size) - upper_share + np.roll(upper_share, 1)

    def smoothed(values: Array) -> Array:
        return ndimage.gaussian_filter1d(values, BINS_PER_DEVIATION, mode="constant", truncate=5)

    probability = np.maximum(smoothed(histogram), 1e-30)
    log_density = np.log(probability / width)
    # Kernel and bins add their variance to the Gaussian too, so that Gaussian data scores zero.
    gaussian = 0.5 * np.log(2 * np.pi * np.e * (1 + kernel**2 + width**2 / 6))
    slope = (np.diff(smoothed(log_density)) / width).astype(z.dtype)
    return float(gaussian + weighted_sum(probability, log_density)), slope[bins].reshape(z.shape)
