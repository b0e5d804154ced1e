"""Choosing the form in which terms are printed: which names to keep, and how each line reads."""
