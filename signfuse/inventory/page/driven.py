"""How far a survey went."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from pymap3d import geodetic2ecef

from signfuse.core.arrays import Array
from signfuse.inventory.signs import Track

_STEP, _MOST_STEPS = 10.0, 1000
"""Metres between the points at which a track is looked at, and the most of them on one straight stretch."""
_SAME_ROAD = 12.0
"""Metres."""


def kilometres(tracks: Sequence[Track]) -> float:
    """Where several cameras passed, as a car's front and rear ones do, only one of them counts."""
    cameras = defaultdict(list)
    for track in tracks:
        if len(track.points) > 1:
            cameras[track.camera].append(_steps(track))
    if not cameras:
        return 0.0
    owners = np.concatenate([np.full(len(x), at) for at, own in enumerate(cameras.values()) for x in own])
    steps = np.concatenate([each for own in cameras.values() for each in own])
    if len(cameras) > 1:
        from scipy.spatial import KDTree

        places = steps[:, :3]
        _, near = KDTree(places).query(places, 8, distance_upper_bound=_SAME_ROAD)
        steps = steps[np.append(owners, len(cameras))[near].min(axis=1) >= owners]
    return round(float(steps[:, 3].sum()) / 1000, 3)


def _steps(track: Track) -> Array:
    """(n, 4): the middle of each, in metres from the earth's centre, and its length."""
    latitudes, longitudes = np.array(track.points).T
    points = np.column_stack(geodetic2ecef(latitudes.clip(-90, 90), longitudes, np.zeros_like(latitudes)))
    lengths = np.linalg.norm(np.diff(points, axis=0), axis=1)
    counts = np.clip(np.ceil(lengths / _STEP), 1, _MOST_STEPS).astype(int)
    stretch = np.repeat(np.arange(len(counts)), counts)
    share = (np.arange(len(stretch)) - (np.cumsum(counts) - counts)[stretch] + 0.5) / counts[stretch]
    middles = points[stretch] + share[:, None] * np.diff(points, axis=0)[stretch]
    return np.column_stack([middles, (lengths / counts)[stretch]])
