"""COMPADRE and COMADRE, from R's data files."""
