"""Random growth: its equations, its closed forms, and the choice of a method."""
