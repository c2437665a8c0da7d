"""What makes a main a program.

`rsf` is what a program's source sees, and `program` there wraps each main. It draws on `parameters`, `manual`,
`standard_input` and `messages_and_exit`. `startup` runs before all of them, and before numpy is loaded. `parallel/`
shares gathers among cores or a cluster, and `streams/` has the loops over gathers.
"""
