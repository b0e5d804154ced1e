"""Private: a program as source code in Python, R, MATLAB or C."""
