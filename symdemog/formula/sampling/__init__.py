"""Parameters as estimates: their errors, and the error that they give a formula."""
