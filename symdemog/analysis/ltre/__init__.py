"""Life table response experiments: one module for each design."""
