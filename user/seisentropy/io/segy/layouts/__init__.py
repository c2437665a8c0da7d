"""Where each trace of a SEG-Y or SU file lies.

`layout_search` tries the `layout_candidates`, each as a `layout`, and allows for `padding` after the last trace.
"""
