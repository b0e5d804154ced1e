"""Private: documents, tables and plots."""
