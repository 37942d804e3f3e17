"""Floors for made-up signs beside real roads. benchmarks/osm_verdicts.py prints the figures."""

import pytest

from benchmarks.osm_verdicts import shares, trials


@pytest.mark.parametrize("tracks", [True, False])
def test_the_right_road_and_verdict(extracts, tracks):
    files = sorted(extracts.glob("*.pbf"))
    found = shares(each for file in files for each in trials(file, range(100, 103), tracks))
    assert found["signs"] > 1500 and found["right"] >= 0.95 and found["wrong"] <= 0.02, found
