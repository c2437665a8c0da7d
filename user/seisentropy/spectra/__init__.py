"""Missing data by sharpening the spectrum (Essay 6).

`essay_loop` is the essay's own algorithm, which both public functions offer.
- `extension` continues a series off its ends. By default `blending` weighs `sharpening` against `burg`.
- `interpolation` fills traces. It cuts the gather into `windows` and `time_windows`, predicts each from its
  `plane_waves`, refines that by `covariance`, and warns of `steep_dips`.
"""
