"""Names for the arrays that pass between stages."""

from typing import Any

from numpy.typing import NDArray

Pixels = NDArray[Any]
"""An RGB image, (height, width, 3) of uint8."""

Boxes = NDArray[Any]
"""(n, 4) floats: x1, y1, x2, y2 in pixels."""

Scores = NDArray[Any]
"""(n, classes) floats, each class scored on its own from 0 to 1."""

Array = NDArray[Any]
