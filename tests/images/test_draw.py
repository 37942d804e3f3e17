import numpy as np
import pytest

from signfuse import Sign
from signfuse.images.draw import draw


@pytest.mark.parametrize("top", [0, 200, 470])
def test_labels_of_neighbours_cover_neither_the_signs_nor_each_other(top):
    pixels = np.full((500, 700, 3), 90, np.uint8)
    signs = [
        Sign((x, top, x + 30, top + 30), "pl40", "Speed limit 40 km/h", 0.9, 0.9, 0.9)
        for x in (590, 630, 670)
    ]
    drawn, alone = np.asarray(draw(pixels, signs)), np.asarray(draw(pixels, signs[:1]))
    assert (pixels == 90).all()
    for x in (590, 630, 670):
        assert (drawn[top + 3 : top + 27, x + 3 : x + 27] == 90).all()
    assert (drawn[..., 1] < 60).sum() == pytest.approx(3 * (alone[..., 1] < 60).sum(), rel=0.2)
