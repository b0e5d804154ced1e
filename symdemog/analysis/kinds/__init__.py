"""The analyses of each kind of life history other than a plain matrix.

A function here bears the name of the public function that it stands in for.
"""
