"""Tables in text files and workbooks, and the matrices and life tables in them."""
