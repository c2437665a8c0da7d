"""The whole job on a file: `seisentropy line.segy`, and `seisentropy.clean` in Python.

Start at `clean`, which imports the file, runs the steps one after another, judges the result and delivers it.
`first_look` says what the file holds, and `plan` chooses the steps and gives each the user's words. `source` decides
whether the deconvolution takes the source that the multiples showed. `demo` makes a small line and cleans it.
"""
