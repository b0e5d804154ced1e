"""The displayed equations of a paper, a Markdown file or a notebook. Nothing in them is run."""
