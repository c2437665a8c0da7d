"""Gathers in parallel, in order and in bounded memory.

`workers` chooses between `processes` on this machine and a Dask `cluster`, by what `memory` allows. `tasks` is what
those two share. `splitting` is for a program that sfomp or sfmpi has given a part of the data.
"""
