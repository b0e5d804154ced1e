"""Private: the life-cycle graph, its elimination, and its dominant root."""
