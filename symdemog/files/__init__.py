"""Private: model files, tables and the bundled examples."""
