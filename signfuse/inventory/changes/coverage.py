"""Whether a camera had a place in view, from the front and near enough, so that a sign there would show."""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np
from scipy.spatial import KDTree

from signfuse.core.arrays import Array
from signfuse.inventory.changes.geometry import Places, degrees_between, towards
from signfuse.inventory.signs import Track

_FARTHEST_ASIDE = 15.0
"""Metres from the track. A sign farther off may be in another street, behind houses."""
_TRACKS_APART, _FARTHEST_SEEN = 9.0, 25.0
"""Metres. Where an earlier track saw the sign from afar, this may lie that much farther, up to a limit."""
_RUN_UP = 15.0
"""Metres. A place that is nearer to the start of a track may in truth lie behind it."""
_NEAREST = 4.0
"""Metres. A nearer sign may be above the picture."""
_MOST_ASLANT = 45.0
"""Degrees between a sign's facing and the way to the camera."""
_MOST_ACROSS = 50.0
"""Degrees between its facing and the road. A sign that is turned further is for another road."""
_EDGE = 0.9
"""Of the field of view."""
_KERB = (1.0, 8.0)
"""Metres to the side of the track on which the traffic keeps."""
_FEWEST_VIEWS = 2
_RADIUS, _CHUNK = 60.0, 2000


class Evidence(IntEnum):
    """From the least to the most."""

    NO_TRACK = 0
    FAR = 1
    NOT_IN_VIEW = 2
    FROM_BEHIND = 3
    ONE_WAY = 4
    """Its facing is not known, and it was in view from one direction."""
    AT_KERB = 5
    """The same, but it stands where the signs for that direction do."""
    BOTH_WAYS = 6
    FROM_FRONT = 7


class Coverage:
    """The views of all tracks, in order."""

    def __init__(self, tracks: Sequence[Track]) -> None:
        tracks = [track for track in tracks if track.views and track.fov and track.reach]
        views = np.array([view for track in tracks for view in track.views], float).reshape(-1, 3)
        counts = np.array([len(track.views) for track in tracks], int)
        self._places, self._look = Places.of(views[:, :2]), towards(views[:, 2])
        self._fov = np.repeat([track.fov or 0 for track in tracks], counts)
        self._reach = np.repeat([track.reach or 0 for track in tracks], counts)
        self._is_last = np.isin(np.arange(len(views)), np.cumsum(counts) - 1)
        self._step = self._places.steps_to(self._places[np.arange(len(views)) + ~self._is_last])
        odometer = np.cumsum(np.abs(self._step)) - np.abs(self._step)
        self._driven = odometer - np.repeat(odometer[np.cumsum(counts) - counts], counts)

    def __bool__(self) -> bool:
        return len(self._places) > 0

    def room_beside(self, places: Places) -> Array:
        """How far from each place a later track may run and be in its street, if these tracks saw it."""
        aside = KDTree(self._places.space).query(places.space)[0] if self else np.zeros(len(places))
        return np.where(aside < _FARTHEST_SEEN, aside + _TRACKS_APART, 0).clip(
            _FARTHEST_ASIDE, _FARTHEST_SEEN
        )

    def evidence(
        self, places: Places, facing: Array, slack: Array, room: Array, keeps_left: bool | None
    ) -> Array:
        """For each place. `facing` is a step of one metre, or NaN. `slack` is metres of doubt about it."""
        found = np.full(len(places), Evidence.FAR if self else Evidence.NO_TRACK)
        tree = KDTree(self._places.space)
        for start in range(0, len(places) if self else 0, _CHUNK):
            part = slice(start, start + _CHUNK)
            near = KDTree(places.space[part]).sparse_distance_matrix(tree, _RADIUS, output_type="ndarray")
            if len(near := np.sort(near, order=["i", "j"])):
                own = places[part], facing[part], slack[part], room[part]
                self._weigh(*own, keeps_left, near["i"], near["j"], found[part])
        return found

    def _weigh(
        self,
        places: Places,
        facing: Array,
        slack: Array,
        room: Array,
        left: bool | None,
        rows: Array,
        views: Array,
        found: Array,
    ) -> None:
        """A pass is a run of views near one place. `found` is raised to the best that any pass shows."""
        begins = (
            (np.diff(rows, prepend=-1) != 0) | (np.diff(views, prepend=-2) != 1) | self._is_last[views - 1]
        )
        starts, passes = np.flatnonzero(begins), np.cumsum(begins) - 1
        to_place, step = self._places[views].steps_to(places[rows]), self._step[views]
        course = step / np.maximum(np.abs(step), 1e-6)
        # Along the track and to its left, from the view.
        local = to_place * np.conj(course)
        aside = np.abs(to_place - course * np.clip(local.real, 0, np.abs(step)))
        nearest = np.lexsort((~self._is_last[views], aside.round(3), passes))[starts]
        # A track that ends short of the place has not passed it.
        is_passed = (aside[nearest] <= room[rows[starts]]) & ~self._is_last[views[nearest]]
        is_passed &= self._driven[views[nearest]] + local.real[nearest] >= _RUN_UP + slack[rows[starts]]

        distance = np.abs(to_place)
        in_view = (distance >= _NEAREST) & (distance <= self._reach[views])
        in_view &= (
            degrees_between(to_place, self._look[views])
            <= np.where(self._fov[views] < 360, _EDGE, 1) * self._fov[views] / 2
        )
        across = degrees_between(facing[rows], course)
        in_front = degrees_between(facing[rows], -to_place) <= _MOST_ASLANT
        in_front &= np.minimum(across, 180 - across) <= _MOST_ACROSS
        along = in_view & (np.abs(local.imag) <= np.abs(local.real) * np.tan(np.radians(_MOST_ASLANT)))

        def enough(these: Array) -> Array:
            return is_passed & (np.add.reduceat(these.astype(int), starts) >= _FEWEST_VIEWS)

        own, has_facing = rows[starts], np.isfinite(facing[rows[starts]])
        ahead, behind = (
            enough(along & (local.real > 0)) & ~has_facing,
            enough(along & (local.real < 0)) & ~has_facing,
        )
        to_kerb = local.imag[nearest] * (0 if left is None else 1 if left else -1)
        for evidence, holds in (
            (Evidence.NOT_IN_VIEW, is_passed),
            (Evidence.FROM_BEHIND, has_facing & enough(in_view)),
            (Evidence.ONE_WAY, ahead | behind),
            (Evidence.AT_KERB, ahead & (to_kerb >= _KERB[0]) & (to_kerb <= _KERB[1])),
            (Evidence.FROM_FRONT, enough(in_view & in_front)),
        ):
            np.maximum.at(found, own[holds], evidence)
        # The ways in which it was looked at: opposite ones leave no side of the sign unseen.
        which = np.concatenate([own[ahead], own[behind]])
        ways = np.concatenate([course[nearest][ahead], -course[nearest][behind]])
        any_way = np.zeros(len(places), complex)
        any_way[which] = ways
        np.maximum.at(found, which[degrees_between(ways, any_way[which]) > 135], Evidence.BOTH_WAYS)
