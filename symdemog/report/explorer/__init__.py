"""A web page on which a model's formulas follow its parameters."""
