"""Private: text and SymPy in; text, LaTeX and SymPy out."""
