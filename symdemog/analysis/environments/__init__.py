"""Chance: random environments, and the fates of individuals."""
