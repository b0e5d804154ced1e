"""Matrices typed in place, or pasted from another program."""
