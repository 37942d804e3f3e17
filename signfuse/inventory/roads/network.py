"""The roads near the signs, in flat arrays so that a million ways fit in memory."""

from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import atan2, cos, degrees, hypot, radians
from typing import NamedTuple

import numpy as np

from signfuse.core.arrays import Array
from signfuse.inventory.roads.ways import Tags

METRES_PER_DEGREE = 111_200.0
"""Good to half a percent everywhere, which is far finer than a sign's position."""


class Node(NamedTuple):
    """A node with tags that matter, on a road or beside it."""

    id: int
    longitude: float
    latitude: float
    tags: Tags


class Branch(NamedTuple):
    """A segment, as it is left from one of its ends."""

    way: int
    vertex: int
    forward: bool

    @property
    def to(self) -> int:
        return self.vertex + (1 if self.forward else -1)


@dataclass
class Network:
    """Ways and vertices are named by their index here. A way that lacks nodes is held as its pieces."""

    ids: array = field(default_factory=lambda: array("q"))
    """Each way's id in OpenStreetMap."""
    tags: list[Tags] = field(default_factory=list)
    starts: array = field(default_factory=lambda: array("q", [0]))
    """Each way's first vertex, and last of all the number of vertices."""
    node_ids: array = field(default_factory=lambda: array("q"))
    """Of each vertex."""
    coordinates: array = field(default_factory=lambda: array("d"))
    """Each vertex's longitude and then its latitude."""
    cut: set[int] = field(default_factory=set)
    """The vertices at which a way goes on, but the file does not."""
    nodes: dict[int, Node] = field(default_factory=dict)
    bounds: list[tuple[float, ...]] = field(default_factory=list)
    """West, south, east and north of each area that the file states."""

    def add(self, way_id: int, tags: Tags, node_ids: Sequence[int], coordinates: Sequence[float]) -> None:
        self.ids.append(way_id)
        self.tags.append(tags)
        self.node_ids.extend(node_ids)
        self.coordinates.extend(coordinates)
        self.starts.append(len(self.node_ids))

    @cached_property
    def points(self) -> Array:
        """(vertices, 2). No way can be added once this is used."""
        return np.asarray(self.coordinates).reshape(-1, 2)

    def point(self, vertex: int) -> tuple[float, float]:
        return self.coordinates[2 * vertex], self.coordinates[2 * vertex + 1]

    def node_at(self, vertex: int) -> Node | None:
        return self.nodes.get(self.node_ids[vertex])

    def covers(self, longitude: float, latitude: float) -> bool:
        """Whether the file should hold all that is mapped there."""
        return not self.bounds or any(
            west <= longitude <= east and south <= latitude <= north
            for west, south, east, north in self.bounds
        )

    def measure(self, branch: Branch) -> tuple[float, float]:
        """Its length in metres, and its heading in degrees from north."""
        (x, y), (to_x, to_y) = self.point(branch.vertex), self.point(branch.to)
        east, north = turn(to_x - x) * cos(radians(y)), to_y - y
        return hypot(east, north) * METRES_PER_DEGREE, degrees(atan2(east, north))

    def branches(self, node_id: int) -> Iterator[Branch]:
        """Every segment that meets at a node."""
        order, sorted_ids, ways = self._by_node
        index = int(sorted_ids.searchsorted(node_id))
        while index < len(order) and sorted_ids[index] == node_id:
            vertex = int(order[index])
            way = int(ways[vertex])
            if vertex + 1 < self.starts[way + 1]:
                yield Branch(way, vertex, True)
            if vertex > self.starts[way]:
                yield Branch(way, vertex, False)
            index += 1

    @cached_property
    def _by_node(self) -> tuple[Array, Array, Array]:
        ids = np.asarray(self.node_ids)
        order = np.argsort(ids, kind="stable").astype(np.int32)
        return order, ids[order], np.repeat(np.arange(len(self.ids), dtype=np.int32), np.diff(self.starts))


def turn(angle: float) -> float:
    """Degrees, from -180 to 180."""
    return (angle + 180) % 360 - 180


def metres_from(longitude: float, latitude: float, points: Array) -> Array:
    """Points of longitude and latitude, as metres east and north of a place near them."""
    steps = (points - (longitude, latitude) + 180) % 360 - 180
    return steps * (METRES_PER_DEGREE * cos(radians(latitude)), METRES_PER_DEGREE)
