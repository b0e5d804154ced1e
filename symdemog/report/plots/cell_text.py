"""A number in a cell of a map. This module imports Matplotlib, so it is imported late."""

from typing import Any

from matplotlib.text import Text

_SMALLEST, _LARGEST = 4.5, 9.0  # points


class CellText(Text):
    """Sized to its cell whenever it is drawn, and left out where it could not be read."""

    ems = 3.0  # the width that the longest text of the map needs

    def draw(self, renderer: Any) -> None:
        (left, _), (right, _) = self.get_transform().transform([(0, 0), (1, 0)])
        size = abs(right - left) / renderer.points_to_pixels(1) / self.ems
        if size >= _SMALLEST:
            self.get_fontproperties().set_size(min(size, _LARGEST))  # which asks for no redraw
            super().draw(renderer)
