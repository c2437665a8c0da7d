"""Velocity from first-arrival times, by maximum entropy (Quezada and Bassrei).

`tomogram` has the public functions, and `inversion` the stages of a run. Then, by subject:
- the survey: `pick_checks`, `picks_and_grid`, and for refraction lines `surface` and `diving_waves`;
- the operator: `rays`, `tracing` and `blurs`;
- the fit: `target_misfit`, `outliers`, `subspace_solver` and `bent_ray_inversion`;
- the paper's own algorithms: `dense_methods`.
"""

from seisentropy.imaging.tomography.tomogram import Tomogram, TomographySettings, survey_grid, tomography, traveltimes

__all__ = ["Tomogram", "TomographySettings", "survey_grid", "tomography", "traveltimes"]
