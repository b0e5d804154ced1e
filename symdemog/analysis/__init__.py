"""Private: the analyses, one topic a module. The public ones are exported from ``symdemog``."""
