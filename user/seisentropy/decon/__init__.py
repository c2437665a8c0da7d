"""Blind deconvolution (Essays 3 and 4).

`deconvolve` has `debubble` and `debubble_shot`, `settings` their options, and `methods` says which method reads which.
`scope` then takes each gather through:

1. `prepare/`, which edits and balances it, and draws the design set;
2. `estimate_filter`, which runs the default method in `estimate/` or one of those in `essays/`, or divides by a known
   `signature`;
3. `finish/`, which sets band, time and polarity, and applies the filter with `filters`, the home of `apply_filter`.

`line/` is for filters that draw on several gathers, and for the terms of a land line.
"""
