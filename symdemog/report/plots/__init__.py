"""Pictures of the analyses on Matplotlib axes. Matplotlib is imported only when one is drawn."""
