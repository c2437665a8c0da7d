"""Files, and nothing else: no method is imported here.

`rsf/` is the programs' own format, so read it first. `file_detection` chooses the reader for any other file: `segy/`,
`tables/` or `npy`, and `other_formats` names the rest.
The readers share `text`, `units`, `files`, `nonfinite` and `precision`.
"""
