"""SEG-Y and SU. docs/segy.md says what is read, and why the reader is our own.

Read the files in the order of the work:

- `headers` has the standard's tables: the header words, the text header and the sample formats.
- `import_record` has the options of an import, and the record of it that stays with the data.
- `layout` finds where each trace lies in the file.
- `traces` tells what each trace is, and puts all of them on one time axis.
- `survey` joins these, and groups the traces into gathers. Import reads through it.
- `writing` exports a new file, and `template` exports under the headers of the imported one.
"""
