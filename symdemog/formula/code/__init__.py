"""A formula as an exported function: its arguments, its checks and its comment."""
