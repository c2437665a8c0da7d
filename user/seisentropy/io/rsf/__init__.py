"""Madagascar's RSF files and streams. docs/formats.md describes the format.

`reader` parses a header and reads the samples. `outputs` writes all the files of a run, which appear together when it
succeeds. `on_m8r` passes the programs' samples through Madagascar's own module, for those who ask for that.
"""
