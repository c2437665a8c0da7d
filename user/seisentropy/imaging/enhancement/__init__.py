"""The Fourier components of an image that were not measured, by entropy (Mavko).

`enhanced_image` has the public functions, and `band` the measured components. Bright spots go through `positivity` and
`fourier_multipliers`; layers and bodies through `blocky` and `total_variation`.
"""

from seisentropy.imaging.enhancement.enhanced_image import Enhancement, check_options, crosswell_discs, enhance

__all__ = ["Enhancement", "check_options", "crosswell_discs", "enhance"]
