"""Madagascar's RSF files and streams.

Read `header` first. `reader` takes its `samples` from a stream. `writer` writes one file, and `outputs` all those of a
run, as `drafts` in the `datapath` until the run succeeds. `arrays` has the public functions for whole files, and
`geometry_files` those for a line's geometry.
`on_m8r` passes the programs' samples through Madagascar's own module, and `m8r_objects` lets the library take its
files.
"""
