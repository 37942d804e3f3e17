"""Floors on real drives. docs/compare.md has the figures."""

import pytest

from benchmarks import changes


@pytest.mark.parametrize(
    ("town", "seeds", "floor"), [(changes.ORDINARY, 20, 0.95), (changes.CONFUSING, 4, 0.89)]
)
def test_kitti_twice(drives, town, seeds, floor):
    score = changes.kitti(drives, town, seeds, 2, changes.STEADY)
    assert score.findings > 250 and score.right >= floor
    assert score.off_route > 30 and score.gone_off_route == 0
    assert score.outcomes["gone", "gone"] >= 0.7 * sum(
        n for (due, _), n in score.outcomes.items() if due == "gone"
    )


def test_aalborg_is_found_again_and_not_by_chance(drives):
    """With the settings that benchmarks/changes.py finds on the training part."""
    (found,), (moved,) = (changes.aalborg(drives, "validation", 10, [3], north) for north in (0, 0.0009))
    assert found.found / found.signs >= 0.8 and found.found / found.records >= 0.78
    assert moved.found <= 2
