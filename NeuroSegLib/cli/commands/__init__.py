"""A file a command: its docstring is the help, and it has `add_arguments(parser)` and `run(options)`.

`neuroseg --help` imports them all, so each imports its method, and numpy, only inside `run`.
"""
