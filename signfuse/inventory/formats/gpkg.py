"""GeoPackage: a layer of points, in which a sign with no position has no geometry, and one for the track."""

import math
import re
import sqlite3
import struct
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from signfuse.core.files import real_path
from signfuse.core.text import some
from signfuse.inventory.crs import Crs, crs_named
from signfuse.inventory.formats import gpkg_style, gpkg_track
from signfuse.inventory.formats.base import WriteOptions
from signfuse.inventory.formats.layers import Feature, flat
from signfuse.inventory.formats.pictures import CROP_SIDE, SCENE_SIDE, fitted
from signfuse.inventory.loading import Loader, Point
from signfuse.inventory.parsing import key_of
from signfuse.inventory.records import CORNERS, columns, fov_notes, rows, well_formed
from signfuse.inventory.signs import Inventory, Track

MAGIC = b"SQLite format 3\0"

_LAYER = "signs"
_CROP, _SCENE = "crop_jpeg", "scene_jpeg"
_WGS84, _OWN_SYSTEM = 4326, 100_000
_SQL_TYPES = {int: "INTEGER", float: "DOUBLE", str: "TEXT", bytes: "BLOB"}
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
_POINT, _MULTIPOINT = 1, 4


def write(inventory: Inventory, options: WriteOptions) -> bytes:
    """Where there are pictures, they follow the other columns, and a style shows them."""
    own, notes = columns(inventory), " ".join(fov_notes(inventory))
    sources = (
        {_CROP: (options.crops, CROP_SIDE), _SCENE: (options.scenes, SCENE_SIDE)} if options.crops else {}
    )
    features = (
        (
            options.point(row),
            row | {key: of and fitted(of(sign), side) for key, (of, side) in sources.items()},
        )
        for sign, row in zip(inventory.signs, rows(inventory, own), strict=True)
    )
    kinds = own | dict.fromkeys(sources, bytes)
    return as_package(_LAYER, kinds, features, options.crs, notes, inventory.tracks)


def as_package(
    name: str,
    kinds: Mapping[str, type],
    features: Iterable[Feature],
    crs: Crs | None,
    description: str = "",
    tracks: Sequence[Track] = (),
    has_fids: bool = False,
) -> bytes:
    """Built in memory: fudgeo would change the extension of a file that it made.

    With `has_fids`, the values under `fid` are the features' own numbers.
    """
    from fudgeo.geometry import Point
    from fudgeo.geopkg import MemoryGeoPackage

    package, name = MemoryGeoPackage.create(flavor="EPSG"), re.sub(r"\W|^(?=\d|gpkg|sqlite)", "_", name)
    with closing(package.connection) as connection:
        system = _system(crs) if crs else package.spatial_references[_WGS84]
        layer = package.create_feature_class(name, system, description=description, geom_name="geom")
        names, eastings, northings = _column_names(list(kinds), has_fids), [], []
        insert = f"INSERT INTO {quoted(name)} (geom, {', '.join(names)}) VALUES (?{', ?' * len(kinds)})"
        with connection:
            for column, kind in zip(names, kinds.values(), strict=True):
                if column != '"fid"':
                    connection.execute(f"ALTER TABLE {quoted(name)} ADD COLUMN {column} {_SQL_TYPES[kind]}")
            for place, row in features:
                point = None
                if place:
                    point = Point(x=place[0], y=place[1], srs_id=system.srs_id)
                    eastings.append(point.x)
                    northings.append(point.y)
                connection.execute(
                    insert, (point, *(_stored(row.get(key), kind) for key, kind in kinds.items()))
                )
        if eastings:
            layer.extent = min(eastings), min(northings), max(eastings), max(northings)
        gpkg_track.write(package, tracks)
        if kinds.get(_CROP) is bytes:
            gpkg_style.write(connection, name)
        return connection.serialize()


def _stored(value: Any, kind: type) -> Any:
    value = flat(value) if kind is str else value
    return None if value is None else well_formed(kind(value))


def _system(crs: Crs) -> Any:
    from fudgeo.geopkg import SpatialReferenceSystem

    organization, code = crs.authority or ("NONE", "")
    if not code.isdecimal():
        organization, code = "NONE", str(_OWN_SYSTEM)
    return SpatialReferenceSystem(crs.title, organization, int(code), crs.wkt)


def _column_names(keys: list[str], has_fids: bool) -> list[str]:
    """Quoted. SQLite tells no two apart by letter case, and the layer has two columns of its own."""
    taken, names = {"fid", "geom"}, []
    for key in keys:
        name = key.replace("\0", " ")
        while name.lower() in taken and not (has_fids and name == "fid"):
            name += "_"
        taken.add(name.lower())
        names.append(quoted(name))
    return names


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


@contextmanager
def opened(path: Path) -> Iterator[sqlite3.Connection]:
    """With SQLite alone, read-only: fudgeo opens a file for writing."""
    path = real_path(path)
    # While QGIS has the file open, its saved edits wait in a log beside it. With no log, none must be made.
    mode = "mode=ro" if Path(f"{path}-wal").exists() else "immutable=1"
    with closing(sqlite3.connect(f"{path.as_uri()}?{mode}", uri=True)) as connection:
        connection.text_factory = lambda data: data.decode(errors="replace")
        yield connection


class Layer(NamedTuple):
    table: str
    shape: str
    """The geometry's column."""
    has_points: bool
    crs: str | None
    keys: frozenset[str]
    """Of its columns."""


def layers(connection: sqlite3.Connection) -> Iterator[Layer]:
    for table, shape, kind, organization, code, definition in connection.execute(
        "SELECT table_name, column_name, geometry_type_name, organization, organization_coordsys_id, "
        "definition FROM gpkg_geometry_columns JOIN gpkg_spatial_ref_sys USING (srs_id)"
    ).fetchall():
        crs = f"EPSG:{code}" if str(organization).upper() == "EPSG" else str(definition)
        names = connection.execute("SELECT name FROM pragma_table_info(?)", [table])
        has_points = str(kind).upper() in ("POINT", "MULTIPOINT", "GEOMETRY")
        keys = frozenset(key_of(name) for (name,) in names)
        yield Layer(table, shape, has_points, None if "undefined" in crs[:40].lower() else crs, keys)


def has_column(path: Path, key: str) -> bool:
    with suppress(sqlite3.Error), opened(path) as connection:
        return any(key in layer.keys for layer in layers(connection))
    return False


def read(path: Path, loader: Loader) -> None:
    loader.unit = "feature"
    try:
        with opened(path) as connection:
            table, shape, crs = _layer(connection, loader)
            cursor = connection.execute(f"SELECT rowid, * FROM {quoted(table)} ORDER BY rowid")
            names = [column[0] for column in cursor.description[1:]]
            for number, *values in cursor:
                with loader.row(number):
                    row = dict(zip(names, values, strict=True))
                    point = point_of(row.pop(shape, None))
                    row = {key: flat(value) for key, value in row.items() if key not in (_CROP, _SCENE)}
                    loader.add(row, crs.to_wgs84(*point) if crs and point else point)
            if any(layer.table == gpkg_track.LAYER and "views" in layer.keys for layer in layers(connection)):
                loader.add_tracks(gpkg_track.read(connection))
    except sqlite3.Error as error:
        raise loader.error(f"not a GeoPackage that can be read: {error}") from None


def with_pictures(options: WriteOptions, path: Path, inventory: Inventory) -> WriteOptions:
    """With the crops and the wider pictures, if any, of the `inventory` that was read from `path`."""
    crops: dict[int, bytes] = {}
    scenes: dict[int, bytes] = {}
    # The view must agree too, since a row whose id was taken has been given another.
    query = f"SELECT id, image, {', '.join(CORNERS)}, {_CROP}, {_SCENE} FROM {_LAYER}"
    views = {sign.id: (view.image, view.box) for sign in inventory.signs if (view := sign.best_view)}
    with suppress(sqlite3.Error), opened(path) as connection:
        for number, image, *box, crop, scene in connection.execute(query):
            for kept, jpeg in zip((crops, scenes), (crop, scene), strict=True):
                if isinstance(jpeg, bytes) and views.get(number) == (image, tuple(box)):
                    kept[number] = jpeg
    if not crops:
        return options
    return replace(options, crops=lambda sign: crops.get(sign.id), scenes=lambda sign: scenes.get(sign.id))


def _layer(connection: sqlite3.Connection, loader: Loader) -> tuple[str, str, Crs | None]:
    """Ours, or the only one with labels; its geometry's column; and its system, unless that is WGS 84."""
    found = {layer.table: layer for layer in layers(connection) if "label" in layer.keys}
    if _LAYER not in found and len(found) != 1:
        several = f"it has several layers of signs ({some(found)}); call one of them `{_LAYER}`"
        raise loader.error(several if found else "not an inventory: no layer has a `label` column")
    table, shape, _, name, _ = found.get(_LAYER) or next(iter(found.values()))
    if len(found) > 1:
        loader.note(f"only the layer `{_LAYER}` is read, and not {some(sorted(found.keys() - {_LAYER}))}")
    try:
        return table, shape, None if name is None or name == f"EPSG:{_WGS84}" else crs_named(name)
    except ValueError as error:
        raise loader.error(str(error)) from None


def point_of(blob: Any) -> Point | None:
    """From a GeoPackage's header and the WKB after it. A height is dropped."""
    if blob is None:
        return None
    try:
        if blob[3] & 0x10:  # marked as empty
            return None
        at = 8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7]
        for _ in range(2):
            order = "<" if blob[at] else ">"
            kind, parts = struct.unpack_from(f"{order}II", blob, at + 1)
            if kind % 1000 == _POINT:
                x, y = struct.unpack_from(f"{order}dd", blob, at + 5)
                return None if math.isnan(x) else (x, y)
            if (kind % 1000, parts) != (_MULTIPOINT, 1):
                break
            at += 9
    except (IndexError, TypeError, struct.error):
        raise ValueError("its geometry is damaged") from None
    raise ValueError("its geometry is not one point")
