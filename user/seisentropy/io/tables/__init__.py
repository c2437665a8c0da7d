"""Text tables, Geo-EAS, pyGIMLi's .sgt and SeisImager's .vs.

`delimited` reads a table: it cuts lines into `rows`, finds the `headings` or those of `geo_eas`, and gathers the
numbers in `columns`. `picks` recognises traveltime picks by the `names` of their columns. `sgt` and `seisimager` read
the picks of those programs.
"""
