"""Private: formulas, with their cases, derivatives and values. Knows no biology."""
