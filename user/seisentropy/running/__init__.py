"""What makes a main a program.

`rsf` is what a program's source sees, and `program` there wraps each main. It draws on `parameters` for the user's
words, `manual` for the manual page, `standard_input` and `side_inputs` for the inputs, and `messages_and_exit`.
`well_tie` reads the wells that the user's words name, for sfmetie, the one command and the function `tie` alike.
"""
