"""What every step stands on. Nothing here knows of file formats, programs or plotting.

To see how a step is put together, read these in order:

1. `samples` has the arrays that a step reads and writes, which may be too large for memory.
2. `findings` has the records of what a step has found.
3. `line` has the `Line` that a step takes and returns, and the `Work` that says where it writes.
4. `executor` shares the gathers among processes, or among the workers of a `cluster`.

`geometry/` says where each trace stands, and `shots` serves a line to the marine steps one cable at a time. The other
modules are tools that several methods use, such as `signals`, `resampling`, `channels` and `traces`.
"""
