"""What the gathers of a line share.

`span` pools the design sets of neighbours, and `one_filter` those of the whole line. `polarity` checks the results.
"""
