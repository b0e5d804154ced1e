"""Matplotlib's types. It is not imported to name them."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
else:
    # Stand-ins, so that annotations can be evaluated without the wait for Matplotlib.
    Artist = type("Artist", (), {"__module__": "matplotlib.artist"})
    Axes = type("Axes", (), {"__module__": "matplotlib.axes"})
