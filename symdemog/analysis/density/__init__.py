"""Rates that depend on density: equilibria, their stability, and attractors."""
