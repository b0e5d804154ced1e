"""Results as rows of CSV."""
