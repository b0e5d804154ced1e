"""Populations over time: in constant environments, under density dependence, and by chance."""
