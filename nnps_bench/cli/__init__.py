"""The command line: arguments in, text out.

`commands` declares each command and `options` the flags that several share. Neither imports the
library, so that help and mistakes are answered at once. A command's work is a function in one of
the other modules, which is imported when the command runs.
"""
