"""The one command, `seisentropy line.segy`.

`line_plan` finds what the file holds and which programs it needs. `line_job` runs them, and delivers their results
together or not at all. `guard` cleans up if it is killed.
"""
