"""SEG-Y and SU. docs/segy.md says why the reader is our own.

`reading` opens a file. Then, in the order of the work:
- the standard's tables: `headers`, `formats` and `text_header`;
- where the traces lie: `layouts/`;
- what they are: `trace_kinds`, `timing`, and `trace_geometry` with its `grouping`, which `gathers` puts on RSF's axes;
- the way back: `import_record` keeps what `export/` needs to undo all this, and `former_grouping` serves older data.
"""
