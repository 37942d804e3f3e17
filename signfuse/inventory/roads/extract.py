"""Reading the roads around some places from an OpenStreetMap file, which may hold a whole country."""

import bz2
import gzip
import sys
from array import array
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from math import cos, floor, radians
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from xml.etree.ElementTree import ParseError, iterparse

import osmium

from signfuse.core.errors import SignfuseError
from signfuse.inventory.roads.network import METRES_PER_DEGREE, Network, Node
from signfuse.inventory.roads.ways import KEPT_KEYS, RANKS, Tags

MARGIN = 300
"""Metres around each place within which every road is kept."""

_CELL = 0.002
"""Degrees."""
_LARGE_FILE = 100_000_000
"""Bytes, beyond which the positions of the nodes are kept on disk."""
_NODE_KEYS = (
    *("highway", "traffic_sign", "traffic_sign:forward", "traffic_sign:backward"),
    *("maxheight", "maxheight:physical", "maxwidth", "maxwidth:physical", "maxweight", "maxweightrating"),
    *("maxlength", "maxaxleload"),
)
_XML_OPENERS: dict[str, Callable[[Path, str], Any]] = {"osm": open, "osm.gz": gzip.open, "osm.bz2": bz2.open}
_EDGES = ("minlon", "minlat", "maxlon", "maxlat")
_WKB_HEADER = 18
"""Hexadecimal digits before a line's coordinates."""


class OsmError(SignfuseError):
    """An OpenStreetMap file could not be read."""

    code = "osm_error"


def osm_format(path: Path) -> str | None:
    """The name that osmium has for the file's format, by its content, or None if it is another kind."""
    with path.open("rb") as file:
        start = file.read(4096)
    if b"OSMHeader" in start[:32]:
        return "pbf"
    for magic, ending in ((b"\x1f\x8b", "gz"), (b"BZh", "bz2")):
        if start.startswith(magic):
            return f"osm.{ending}" if ".osm" in path.name.lower() else None
    return "osm" if b"<osm" in start and b"<osmChange" not in start else None


def read_network(path: Path, places: Iterable[tuple[float, float]]) -> Network:
    """The roads and tagged nodes near these longitudes and latitudes."""
    try:
        kind = osm_format(path)
        if kind is None:
            raise OsmError(f"{path} is not an OpenStreetMap file: give an .osm or .osm.pbf extract")
        with TemporaryDirectory(prefix="signfuse-") as folder:
            large = path.stat().st_size > _LARGE_FILE
            index = f"sparse_file_array,{folder}/nodes" if large else "sparse_mem_array"
            # osmium would download a name that starts like an address; an absolute path never does.
            network = _Reader(osmium.io.File(str(path.absolute()), kind), _Cells(places)).read(index)
        if network.bounds and kind in _XML_OPENERS:
            with _XML_OPENERS[kind](path, "rb") as file:
                network.bounds = list(_all_bounds(file))
        return network
    except OSError as error:
        raise OsmError(f"{path} cannot be read: {error.strerror or error}") from error
    except (RuntimeError, ValueError, IndexError, ParseError, osmium.InvalidLocationError) as error:
        raise OsmError(f"{path} is damaged or cut short: {error}") from error


def _all_bounds(file: Any) -> Iterator[tuple[float, ...]]:
    """JOSM states an area for each download, and osmium tells only the first."""
    for _, element in iterparse(file, ("start",)):
        if element.tag in ("node", "way", "relation"):
            return
        if element.tag == "bounds":
            yield tuple(float(element.get(edge, "nan")) for edge in _EDGES)


class _Cells:
    """The squares of a grid that lie within the margin of a place."""

    def __init__(self, places: Iterable[tuple[float, float]]) -> None:
        self.cells: set[tuple[int, int]] = set()
        north = MARGIN / METRES_PER_DEGREE
        for x, y in places:
            east = north / max(cos(radians(y)), 0.05)
            self.cells.update((i, j) for i in _span(x - east, x + east) for j in _span(y - north, y + north))

    def touch(self, xs: array | list[float], ys: array | list[float]) -> bool:
        """Whether the box around these points does."""
        columns, rows = _span(min(xs), max(xs)), _span(min(ys), max(ys))
        if len(columns) * len(rows) > len(self.cells):
            return any(i in columns and j in rows for i, j in self.cells)
        return any((i, j) in self.cells for i in columns for j in rows)


def _span(low: float, high: float) -> range:
    return range(floor(low / _CELL), floor(high / _CELL) + 1)


class _Reader:
    def __init__(self, file: osmium.io.File, cells: _Cells) -> None:
        self.file, self.cells, self.network = file, cells, Network()
        self.lines = osmium.geom.WKBFactory()
        self.drafts: dict[int, tuple[float, float]] | None = None

    def read(self, index: str) -> Network:
        """Nodes first and then ways, each in a pass of its own, since Overpass writes the ways first."""
        with osmium.io.Reader(self.file, osmium.osm.NOTHING) as reader:
            box = reader.header().box()
        if box.valid():
            low, high = box.bottom_left, box.top_right
            self.network.bounds = [(low.lon, low.lat, high.lon, high.lat)]
        locations = osmium.NodeLocationsForWays(osmium.index.create_map(index))
        locations.ignore_errors()
        for node in self._each(osmium.osm.NODE, locations, osmium.filter.KeyFilter(*_NODE_KEYS)):
            if node.location.valid() and self.cells.touch([node.lon], [node.lat]):
                self.network.nodes[node.id] = Node(node.id, node.lon, node.lat, dict(node.tags))
        roads = osmium.filter.TagFilter(*(("highway", kind) for kind in RANKS))
        unplaced = {way.id for way in self._each(osmium.osm.WAY, roads, locations) if not self._add(way)}
        if unplaced:
            # Overpass's `out geom`, and `osmium add-locations-to-ways`, put the positions in the ways.
            for way in self._each(osmium.osm.WAY, roads):
                if way.id in unplaced:
                    self._add(way)
        return self.network

    def _each(self, entities: Any, *filters: Any) -> Iterator[Any]:
        with osmium.io.Reader(self.file, entities) as reader:
            yield from osmium.OsmFileIterator(reader, *filters)

    def _add(self, way: Any) -> bool:
        """Keep the way if it is near. False if none of its nodes has a position."""
        try:
            line = self.lines.create_linestring(way, osmium.geom.ALL)
        except (osmium.InvalidLocationError, RuntimeError):
            return self._add_pieces(way)
        coordinates = array("d", bytes.fromhex(line[_WKB_HEADER:]))
        if self.cells.touch(coordinates[::2], coordinates[1::2]) and (tags := _road_tags(way)):
            self.network.add(way.id, tags, [node.ref for node in way.nodes], coordinates)
        return True

    def _add_pieces(self, way: Any) -> bool:
        nodes = [(node.ref, self._position(node)) for node in way.nodes]
        runs = [list(run) for _, run in groupby(nodes, key=lambda node: node[1] is None)]
        for number, run in enumerate(runs):
            line = [value for _, position in run for value in position or ()]
            if len(line) >= 4 and self.cells.touch(line[::2], line[1::2]) and (tags := _road_tags(way)):
                first = len(self.network.node_ids)
                self.network.add(way.id, tags, [ref for ref, _ in run], line)
                if number > 0:
                    self.network.cut.add(first)
                if number < len(runs) - 1:
                    self.network.cut.add(first + len(run) - 1)
        return any(position for _, position in nodes)

    def _position(self, node: Any) -> tuple[float, float] | None:
        if node.location.valid():
            return node.lon, node.lat
        if node.ref >= 0:
            return None
        if self.drafts is None:
            # An editor numbers the nodes that are not uploaded yet below zero, which osmium's index drops.
            every = self._each(osmium.osm.NODE)
            self.drafts = {one.id: (one.lon, one.lat) for one in every if one.id < 0 and one.location.valid()}
        return self.drafts.get(node.ref)


def _road_tags(way: Any) -> Tags | None:
    """None for the outline of a square or a car park."""
    tags = {sys.intern(key): sys.intern(value) for key, value in way.tags if key.startswith(KEPT_KEYS)}
    return None if tags.get("area") == "yes" else tags
