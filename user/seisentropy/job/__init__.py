"""The one command, `seisentropy line.segy`.

`first_look` says what the file holds. `line_plan` chooses the programs, with the user's words from `routing` and the
earlier steps' `findings`. `line_job` runs them, and delivers their results together or not at all.
`starting` makes their processes, and `guard` cleans up if the job is killed.
"""
