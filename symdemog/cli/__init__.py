"""Private: the command line. Arguments in, results out; no mathematics.

A command imports what it needs when it runs, so that ``--help`` is instant.
"""
