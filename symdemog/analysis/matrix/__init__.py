"""The analyses of a constant matrix, a module for each topic."""
