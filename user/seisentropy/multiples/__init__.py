"""Remove surface multiples, by the inverse source F that leaves the primaries with the least entropy (Essay 5).

A multiple is the data convolved with itself and with F. There are three ways to predict it, which domain= chooses.
Read the files in this order:

1. `settings` has the parameters and the result.
2. `by_trace` is the essay's own method, for traces at zero offset. It needs none of the later files.
3. `prediction` gives the same relation for each plane wave. `inverse_source` fits F to it, and `matching` then adapts
   the predicted multiples to the recorded ones.
4. `by_plane_waves` applies those three to one shot, or to a section at one offset. In shallow water, `water_layer`
   takes the reverberations out first.
5. `streamer_line` puts the shots of a line on an even grid, and `products` predicts each one's multiples from its
   neighbours. `along_line` mixes that prediction with the one from the shot's own plane waves.
6. `step` chooses among the three ways, runs one over a line, and has the public `remove_multiples`.
"""
