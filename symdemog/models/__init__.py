"""Private: what a life history is, and its builders."""
