"""What the gathers of a line share.

`span` pools the design sets of neighbours, and `one_filter` those of the whole line, with `surface_terms` on land.
Both pass over `empty_records`. `known_filters` applies what the line gave, and `polarity`
makes the seafloor positive.
"""
