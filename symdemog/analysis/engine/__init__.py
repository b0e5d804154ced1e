"""What the analyses share: the life-cycle graph, its elimination, and its dominant root."""
