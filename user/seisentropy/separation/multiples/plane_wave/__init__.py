"""Essay 5's relation for each plane wave of a shot. Times and distances are in samples, as in `waves/`.

1. `plane_multiples` goes from the recorded gather to the result in the user's units.
2. `shot_multiples` has the steps for a shot, and `section_multiples` those for near traces at one offset.
3. `prediction` is the relation, which gives the multiples for any inverse source F.
4. `inverse_source` finds F.
5. `subtraction` predicts with that F, and matches the prediction to the data.
6. `tuning` has the constants of them all.
"""
