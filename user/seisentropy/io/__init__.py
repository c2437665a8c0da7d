"""Files, and nothing else: no method is imported here.

- `rsf/` is the programs' own format, so read it first. It rests on `text`, for text as people save it, and on `files`,
  for writing that loses nothing.
- `importing` chooses the reader for any other file: `segy/` for SEG-Y and SU, `instruments` for radar and SEG-2,
  `tables` for text tables, and `picks` for traveltime picks.
- `whole_files` has the public functions that read and write a whole file as an array.
"""
