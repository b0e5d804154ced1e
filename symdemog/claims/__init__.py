"""Private: reading a claim, and deciding whether it holds."""
