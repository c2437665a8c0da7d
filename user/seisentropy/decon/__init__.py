"""Blind deconvolution (Essays 3 and 4).

`deconvolve` has the public functions, `settings` their options, and `methods` says which method reads which of them.
`keywords` makes the options into the functions' keywords. `scope` then takes each gather through:

1. `prepare/`, which edits and balances it, and draws the design set;
2. `estimate_filter`, which runs the default method in `estimate/` or one of those in `essays/`, or divides by a known
   `signature`;
3. `finish/`, which sets band, time and polarity, and applies the filter with `filters`.

`line/` is for filters that draw on several gathers.
"""
