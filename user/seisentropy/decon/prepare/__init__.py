"""From a recorded gather to the traces that a filter is designed on.

`design_from_gathers` makes a gather ready, without its `bias` and by the `editing` and `spectral_balancing` of Essay 4.
It draws its `design_set` from the user's window, or from a `land_window`. `design_problem` adds what second-order
statistics say of that set: its `spectrum`, the share of that which is `ambient_noise`, and the `gain` that sets how
much each sample counts.
"""
