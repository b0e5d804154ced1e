"""Private: the shared expression graph under every formula."""
