"""Essay 5's relation for each plane wave of a shot.

`prediction` is the relation, `inverse_source` finds the source in it, and `subtraction` takes the multiples off.
`shot_multiples` and `section_multiples` run them on a shot and on a near-trace section, under `plane_multiples`.
"""
