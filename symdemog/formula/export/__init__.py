"""A formula as a function in Python, R, MATLAB or C."""
