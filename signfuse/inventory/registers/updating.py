"""The register as the survey leaves it, in the owner's own columns, coordinates and spelling."""

import contextlib
import csv
import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from signfuse.core.errors import OutputError, SettingsError
from signfuse.core.files import write_bytes
from signfuse.inventory import formats
from signfuse.inventory.comparison import Comparison
from signfuse.inventory.findings import Finding
from signfuse.inventory.formats import gpkg, layers
from signfuse.inventory.registers import shapefiles
from signfuse.inventory.registers.columns import ADDED_PLACE, PAIRS, is_coordinate_heading
from signfuse.inventory.registers.kinds import cell_text, kind_of, speed_of
from signfuse.inventory.registers.register import REASON, STATUS, Layout, Register
from signfuse.inventory.registers.sheets import Row, Sheet
from signfuse.inventory.signs import Inventory, MappedSign

SUFFIXES = (".csv", ".geojson", ".gpkg", ".jsonl", ".shp", ".zip")
_SAMPLE = 200
_LIST = re.compile(r"[;+|]|,\s*\S{3}|/(?!h)\s*\S")
"""A sign with its plates, as in 274-30;1001-30, is no way to spell the sign alone."""


def files_of(path: Path) -> list[Path]:
    """All that writing to `path` would make. Raises `SettingsError` for an unknown extension."""
    if path.suffix.lower() not in SUFFIXES:
        raise SettingsError(f"--updated {path}: its extension must be one of {', '.join(SUFFIXES)}")
    return [path.with_suffix(each) for each in shapefiles.PARTS] if path.suffix.lower() == ".shp" else [path]


def write_updated(comparison: Comparison, path: Path) -> None:
    register, changes, suffix = comparison._register, comparison._changes, path.suffix.lower()
    assert register is not None and changes is not None
    signs = {sign.id: sign for sign in comparison.inventory.signs}
    found = [
        (finding, row, None if finding.sign is None else signs[finding.sign])
        for finding, row in zip(comparison.findings, changes.rows, strict=True)
    ]
    if isinstance(register.source, Inventory):
        if suffix not in formats.BY_SUFFIX:
            raise OutputError(f"{path}: an inventory is updated as CSV, GeoJSON, GeoPackage or JSON lines")
        formats.write(_updated_inventory(register.source, found), None, path)
        return
    layout = register.source
    sheet = _updated_sheet(layout, _Spelling(layout, register, changes.is_turned), found)
    if suffix in (".shp", ".zip"):
        _write_shapefile(path, shapefiles.as_parts(sheet, layout.crs))
    elif suffix == ".csv":
        _write_csv(path, sheet, layout)
    elif suffix == ".gpkg":
        _write_geopackage(path, sheet, layout)
    else:
        features = ((_in_degrees(row, layout), row.cells) for row in sheet.rows)
        lines = (f"{layers.as_feature(*each)}\n" for each in features)
        formats.deliver(lines if suffix == ".jsonl" else layers.as_geojson(features, {}), path)


def _in_degrees(row: Row, layout: Layout) -> tuple[float, float] | None:
    """None too for a point outside its system, which was reported when it was read."""
    with contextlib.suppress(ValueError):
        return row.point and layout.crs.to_wgs84(*row.point)
    return None


Found = list[tuple[Finding, int | None, MappedSign | None]]
"""Each finding, with its row in the register and its sign in the survey."""


def _updated_inventory(known: Inventory, found: Found) -> Inventory:
    """An inventory lists the signs that stand, so those that are gone are left out."""
    free = max((sign.id for sign in known.signs), default=0) + 1
    kept: dict[int, MappedSign] = {}
    ids: dict[int, int] = {}
    for finding, row, sign in found:
        if sign and finding.status == "new":
            ids[sign.id], free = free, free + 1
        elif sign and row is not None:
            ids[sign.id] = known.signs[row].id
    for finding, row, sign in found:
        before = None if row is None else known.signs[row]
        if sign and finding.status in ("new", "changed", "unchanged"):
            plates = tuple(replace(plate, id=ids[plate.id]) for plate in sign.plates if plate.id in ids)
            now = replace(sign, id=ids[sign.id], plates=plates, plate_of=ids.get(sign.plate_of or -1))
            if before:
                now = replace(now, extra=tuple((dict(before.extra) | dict(sign.extra)).items()))
            if before and finding.status == "unchanged":
                now = replace(before, last_seen=sign.last_seen or before.last_seen)
            kept[now.id] = now
        elif before and finding.status != "gone":
            kept[before.id] = before
    return Inventory(tuple(_without_lost_plates(kept)))


def _without_lost_plates(kept: dict[int, MappedSign]) -> Iterator[MappedSign]:
    for _, sign in sorted(kept.items()):
        plates = tuple(plate for plate in sign.plates if plate.id in kept)
        yield replace(sign, plates=plates, plate_of=sign.plate_of if sign.plate_of in kept else None)


class _Spelling:
    """Writes a sign's cells as the register's other rows have theirs."""

    def __init__(self, layout: Layout, register: Register, is_turned: bool) -> None:
        self._layout, self._turn = layout, 180 * is_turned
        sheet, sample = layout.sheet, register.entries[:_SAMPLE]
        self._examples = {role: next(sheet.column(heading), "") for role, heading in layout.columns.items()}
        cells = (
            str(x.columns.get(layout.columns[role]))
            for x in sample
            for role, _ in PAIRS
            if role in layout.columns
        )
        self._has_commas = any(
            re.search(r",\d+$", cell) and "." not in cell.rpartition(",")[2] for cell in cells
        )
        self._has_codes = any(entry.kind.code for entry in sample)
        self._has_prefix = any(re.match(r"[A-Za-z]{2}:", entry.kind.text) for entry in sample)
        self._has_brackets = any("[" in entry.kind.text for entry in sample)
        self._written = {
            (entry.kind.label, entry.kind.value or speed_of(entry.kind.label)): entry.kind.text
            for entry in register.entries
            if entry.kind.label and not _LIST.search(entry.kind.text)
        }

    def meaning(self, sign: MappedSign) -> dict[str, Any]:
        code = self._written.get((sign.label, sign.value or speed_of(sign.label)))
        if code is None and sign.code and self._has_codes:
            code = sign.code if self._has_prefix else sign.code.partition(":")[2] or sign.code
            says_value = "[" in code or speed_of(kind_of(sign.code, None, None).label or "")
            if "value" in self._layout.columns:
                code = code if self._has_brackets or sign.value is None else code.partition("[")[0]
            elif sign.value is not None and not says_value:
                code += f"[{sign.value:g}]"
        return self._cells({"code": code or sign.label, "value": sign.value})

    def row(self, sign: MappedSign) -> Row:
        assert sign.latitude is not None and sign.longitude is not None
        layout = self._layout
        try:
            east, north = layout.crs.from_wgs84(sign.longitude, sign.latitude)
        except ValueError as error:
            raise OutputError(f"sign {sign.id} cannot be added to {layout.sheet.name}: {error}") from None
        point = (round(east, 2), round(north, 2)) if layout.crs.is_projected else (east, north)
        x, y = point[::-1] if layout.north_first else point
        values = {role: value for pair in PAIRS for role, value in zip(pair, (x, y), strict=True)}
        facing = None if sign.facing is None else (sign.facing + self._turn) % 360
        text = f"POINT ({x} {y})" if "POINT" in str(self._examples.get("point")).upper() else f"{y}, {x}"
        cells = self._cells(values | {"facing": facing, "accuracy": sign.accuracy, "point": text})
        return Row(0, cells | self.meaning(sign), point)

    def _cells(self, values: dict[str, Any]) -> dict[str, Any]:
        columns = self._layout.columns
        return {columns[role]: self._cell(role, value) for role, value in values.items() if role in columns}

    def _cell(self, role: str, value: Any) -> Any:
        if isinstance(value, str):
            return int(value) if value.isdecimal() and not isinstance(self._examples[role], str) else value
        if value is None or not isinstance(self._examples[role], str):
            return value
        return cell_text(value).replace(".", "," if self._has_commas else ".")


def _updated_sheet(layout: Layout, spelling: _Spelling, found: Found) -> Sheet:
    """No row is lost: one that is gone is marked. The owner gives the new ones their ids."""
    rows = list(layout.sheet.rows)
    for finding, index, sign in found:
        marks = {STATUS: finding.status, REASON: finding.reason}
        if index is not None:
            changed = spelling.meaning(sign) if sign and finding.status == "changed" else {}
            rows[index] = rows[index]._replace(cells={**rows[index].cells, **changed, **marks})
        elif sign and finding.status == "new":
            row = spelling.row(sign)
            rows.append(row._replace(cells={**row.cells, **marks}))
    rows[: len(layout.sheet.rows)] = (
        row._replace(point=layout.points.get(n)) for n, row in enumerate(rows[: len(layout.sheet.rows)])
    )
    return replace(
        layout.sheet, rows=rows, headings=list(dict.fromkeys([*layout.sheet.headings, STATUS, REASON]))
    )


def _write_csv(path: Path, sheet: Sheet, layout: Layout) -> None:
    """A register whose points were geometries gains two columns for them."""
    has_place = any(role in layout.columns for role in ("point", "x", "easting", "longitude"))
    plain = ("easting", "northing") if layout.crs.is_projected else ("longitude", "latitude")
    more = () if has_place else ADDED_PLACE if any(map(is_coordinate_heading, sheet.headings)) else plain
    rows = (
        [*map(row.cells.get, sheet.headings), *(row.point or (None, None))[: len(more)]] for row in sheet.rows
    )
    title = csv.reader(io.StringIO(sheet.title, newline=""), delimiter=sheet.delimiter)
    text = "".join(layers.as_csv([*title, [*sheet.headings, *more], *rows], sheet.delimiter))
    try:
        write_bytes(path, text.encode(sheet.encoding if sheet.unit == "line" else "utf-8-sig"))
    except UnicodeError:
        write_bytes(path, text.encode("utf-8-sig", errors="backslashreplace"))


def _write_geopackage(path: Path, sheet: Sheet, layout: Layout) -> None:
    kinds = layers.kinds_of(sheet.headings, (row.cells for row in sheet.rows))
    features, numbers = ((row.point, row.cells) for row in sheet.rows), list(sheet.column("fid"))
    # The new rows come last, and so get numbers that are free.
    has_fids = kinds.get("fid") is int and len(set(numbers)) == len(layout.sheet.rows)
    crs = None if layout.crs.is_wgs84 else layout.crs
    write_bytes(path, gpkg.as_package(sheet.layer, kinds, features, crs, has_fids=has_fids))


def _write_shapefile(path: Path, parts: dict[str, bytes]) -> None:
    if path.suffix.lower() == ".zip":
        with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            for suffix, data in parts.items():
                archive.writestr(path.stem + suffix, data)
        write_bytes(path, packed.getvalue())
        return
    for suffix, data in parts.items():
        write_bytes(path.with_suffix(suffix), data)
