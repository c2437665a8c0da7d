"""Where each trace stands, and what follows from that. Both the readers of files and the methods use it.

- `record` has `Geometry`, with the places, offset and numbers of each trace. Read it first.
- `tables` makes a geometry from the words of trace headers or from a table, and turns one into a table.
- `sorting` finds whether the traces are shots, other gathers, a profile, a stack or a cube.
- `spreads` groups the traces as the methods take them: into spreads at sea, and by their stations on land.
"""
