"""Reading a register: the signs that were known before, from one of our inventories or anybody's table."""

import contextlib
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from signfuse.catalogue import OTHER, Country
from signfuse.core.text import fold, printable, some
from signfuse.inventory import cells
from signfuse.inventory.crs import Crs
from signfuse.inventory.formats import gpkg
from signfuse.inventory.formats.base import encoding_of
from signfuse.inventory.loading import BadRow
from signfuse.inventory.registers import shapefiles
from signfuse.inventory.registers.columns import Columns, choose_columns, is_speed_heading
from signfuse.inventory.registers.delimited import read_csv
from signfuse.inventory.registers.kinds import Kind, cell_text, kind_of
from signfuse.inventory.registers.places import Point, choose_system, facing_of, position_reader
from signfuse.inventory.registers.sheets import Row, Sheet, is_spreadsheet, read_geopackage, read_json
from signfuse.inventory.signs import Inventory, MappedSign

STATUS, REASON = "sf_status", "sf_reason"
"""The columns that an updated register gains. A Shapefile allows no longer names."""

_TOTALS = ("total", "totals", "sum", "summe", "gesamt", "totaal", "totale", "razem")
_HEAD = 1 << 16
_VALUE = re.compile(r"(\d+(?:[.,]\d+)?)\s*(?:km/?h|mph|m|t)?")


@dataclass(frozen=True, slots=True)
class Entry:
    """One sign of a register."""

    id: str | int | None
    kind: Kind
    latitude: float | None = None
    longitude: float | None = None
    facing: float | None = None
    accuracy: float | None = None
    columns: Mapping[str, Any] = field(default_factory=dict)
    """The owner's, as they are written."""
    row: int = 0
    """Its index among the sheet's rows, or the inventory's signs."""

    @property
    def plain_columns(self) -> tuple[tuple[str, Any], ...]:
        """Without what JSON cannot hold, such as a GeoPackage's photos."""
        return tuple(
            (key, None if isinstance(cell, float) and not math.isfinite(cell) else cell)
            for key, cell in self.columns.items()
            if not isinstance(cell, bytes)
        )


@dataclass(frozen=True)
class Layout:
    """How a table says what it says."""

    sheet: Sheet
    columns: Columns
    crs: Crs
    north_first: bool
    points: Mapping[int, Point]
    """By the index of their row: x to the east and y to the north, in `crs`."""


@dataclass(frozen=True)
class Register:
    entries: tuple[Entry, ...]
    source: Layout | Inventory
    notes: tuple[str, ...] = ()
    failures: tuple[BadRow, ...] = ()

    def as_signs(self) -> dict[str | int, MappedSign]:
        """By the owner's ids."""
        if isinstance(self.source, Inventory):
            return {sign.id: sign for sign in self.source.signs}
        return {entry.id: _as_sign(entry) for entry in self.entries if entry.id is not None}


def _as_sign(entry: Entry) -> MappedSign:
    return MappedSign(
        id=entry.row,
        label=entry.kind.label or OTHER,
        name=entry.kind.name or "",
        score=1,
        latitude=entry.latitude,
        longitude=entry.longitude,
        facing=None if entry.facing is None else round(entry.facing),
        value=entry.kind.value,
        code=entry.kind.code,
        sightings=(),
        extra=entry.plain_columns,
    )


def kind_of_sign(sign: MappedSign) -> Kind:
    return Kind(sign.label, frozenset({sign.label}), sign.value, sign.code, sign.unit)


def from_inventory(inventory: Inventory) -> Register:
    entries = (
        Entry(x.id, kind_of_sign(x), x.latitude, x.longitude, x.facing, x.accuracy, dict(x.extra), row)
        for row, x in enumerate(inventory.signs)
    )
    return Register(tuple(entries), inventory)


def is_inventory(path: Path) -> bool:
    """Whether a survey wrote it: no other file has these keys or columns."""
    with path.open("rb") as file:
        head = file.read(_HEAD)
    if head.startswith(gpkg.MAGIC):
        return gpkg.has_column(path, "placed_by")
    text = head.decode(encoding_of(path), errors="replace")
    is_ours = re.search(r'"version": ?\d+, ?"cameras":', text) or (not text and path.suffix == ".jsonl")
    return bool(is_ours) or ("\0" not in text and "placed_by" in text and "sightings" in text)


def read_register(
    path: Path,
    *,
    country: Country | None = None,
    crs: Crs | None = None,
    columns: Columns | None = None,
    layer: str | None = None,
    near: Sequence[Point] = (),
    labels: frozenset[str] = frozenset(),
) -> Register:
    """`near` are places of the survey. `labels` are its labels, which may be those of a user's own model."""
    given, own = columns or {}, {fold(label): label for label in labels}
    sheet = _sheet(path, country, given, layer)

    def kind(cell: Any, value: float | None = None) -> Kind:
        found = kind_of(text := cell_text(cell), value, country) if cell not in (None, "") else Kind()
        if found.text and (label := own.get(fold(text))):
            return Kind(text, found.labels | {label}, value, found.code)
        return found

    chosen = choose_columns(sheet, given, lambda cell: bool(kind(cell).labels))
    read, points, problems = position_reader(sheet, chosen), {}, {}
    for index, row in enumerate(sheet.rows):
        try:
            if row.problem:
                raise ValueError(row.problem)
            if point := read(row):
                points[index] = point
        except (ValueError, OverflowError) as error:
            if _is_a_sign(row, sheet):
                problems[index] = str(error)
    sheet.crs = sheet.crs or _named_system(sheet, chosen)
    system, north_first = choose_system(sheet, list(points.values()), crs, near)
    if north_first:
        points = {index: (y, x) for index, (x, y) in points.items()}
    entries, unread, only_speeds = [], [], is_speed_heading(chosen.get("value", ""))
    for index, row in enumerate(sheet.rows):
        if not _is_a_sign(row, sheet):
            continue
        place = None
        cell = {role: row.cells.get(heading) for role, heading in chosen.items()}
        try:
            place = _on_earth(system, points[index]) if index in points else None
        except (ValueError, OverflowError) as error:
            problems[index] = str(error)
        try:
            facing = facing_of(cell.get("facing"), sheet.country)
        except ValueError:
            facing = None
            unread.append(cell["facing"])
        name, what = _id(cell.get("id") if "id" in chosen else row.number), kind(cell.get("code"))
        if not only_speeds or any("speed" in label for label in what.labels):
            what = kind(cell.get("code"), _value(cell.get("value")))
        longitude, latitude = place or (None, None)
        owners = {heading: row.cells.get(heading) for heading in sheet.headings}
        entries.append(
            Entry(name, what, latitude, longitude, facing, _value(cell.get("accuracy")), owners, index)
        )
    failures = tuple(
        BadRow(number, printable(f"{sheet.name}, {sheet.unit} {number}: {problem}"))
        for number, problem in sorted((sheet.rows[index].number, each) for index, each in problems.items())
    )
    if failures and all(entry.latitude is None for entry in entries):
        raise sheet.error(f"{failures[0].message.removeprefix(f'{sheet.name}, ')}; no position could be read")
    layout = Layout(sheet, chosen, system, north_first, points)
    _say_what_was_concluded(layout, entries, unread, country)
    return Register(tuple(entries), layout, tuple(sheet.notes), failures)


def _sheet(path: Path, country: Country | None, columns: Columns, layer: str | None) -> Sheet:
    sheet = Sheet(str(path), country.code if country else None)
    with path.open("rb") as file:
        head = file.read(_HEAD)
    text = head.decode(encoding_of(path), errors="replace").lstrip()
    if is_spreadsheet(path):
        raise sheet.error("a spreadsheet cannot be read; save its sheet of signs as CSV")
    if head.startswith(gpkg.MAGIC):
        read_geopackage(path, sheet, layer)
    elif head.startswith((shapefiles.MAGIC, b"PK\3\4")) or path.suffix.lower() in shapefiles.PARTS:
        shapefiles.read_shapefile(path, sheet, layer)
    elif not text:
        raise sheet.error("the file is empty")
    elif re.match(r"\x1e?\{|\[\s*[{\]]", text):
        read_json(path, sheet)
    elif text.startswith("<") or "\0" in text[:1000]:
        raise sheet.error("not a CSV, GeoJSON, GeoPackage, Shapefile or OpenStreetMap file")
    else:
        read_csv(path, sheet, columns.values())
    return sheet


def _named_system(sheet: Sheet, columns: Columns) -> str | None:
    """From a column that has the same one in every row."""
    headings = [each for each in sheet.headings if fold(each) in ("crs", "epsg", "srid", "srs")]
    names = {cell_text(cell) for heading in headings for cell in sheet.column(heading)}
    return names.pop() if len(names) == 1 and "longitude" not in columns else None


def _is_a_sign(row: Row, sheet: Sheet) -> bool:
    """Not one that an earlier comparison marked as gone, nor a remark or a total under a table."""
    if sheet.unit == "line" and not row.point and len(sheet.headings) > 2:
        filled = [cell for cell in row.cells.values() if cell not in (None, "")]
        if len(filled) == 1 or (filled and fold(str(filled[0])).rstrip(":") in _TOTALS):
            return False
    return row.cells.get(STATUS) != "gone"


def _on_earth(crs: Crs, point: Point) -> Point:
    longitude, latitude = crs.to_wgs84(*point)
    if abs(longitude) > 180 or abs(latitude) > 90:
        raise ValueError(f"its position, {point[0]}, {point[1]}, is not in degrees like the others")
    return longitude, latitude


def _id(cell: Any) -> str | int | None:
    if isinstance(cell, float) and cell.is_integer():
        return int(cell)
    return None if cell in (None, "") else cell if type(cell) is int else str(cell)


def _value(cell: Any) -> float | None:
    """A table of numbers has 0 where there is none."""
    with contextlib.suppress(ValueError):
        if cell is not None and (found := _VALUE.fullmatch(fold(str(cell)))):
            return cells.decimal(found[1]) or None
    return None


def _say_what_was_concluded(
    layout: Layout, entries: list[Entry], unread: list[Any], country: Country | None
) -> None:
    sheet, columns = layout.sheet, layout.columns
    roles = ",".join(f"{role}={heading}" for role, heading in columns.items())
    codes = f", with the codes of {country.code}" if country and any(x.kind.code for x in entries) else ""
    sheet.note(
        f"{len(entries)} sign(s) in {layout.crs.title}{codes}" + f"; the columns are {roles}" * bool(roles)
    )
    if not entries:
        return
    if "id" not in columns:
        sheet.note(
            f"no column is plainly an id, so each sign goes by its {sheet.unit}; --columns id=... names one"
        )
    if "code" not in columns:
        sheet.note("no column says what each sign is, so only places are compared")
    if "facing" not in columns:
        sheet.note("no column plainly gives the facing; --columns facing=... names one")
    if unread:
        sheet.note(f"{len(unread)} facing(s), such as {unread[0]!r:.30}, are no direction and are not used")
    if unknown := [entry.kind.text for entry in entries if entry.kind.text and not entry.kind.labels]:
        whose = f"a code of {country.code}" if country else "a code of a known country"
        sheet.note(
            f"{len(unknown)} sign(s) have neither a label nor {whose}: {some(dict.fromkeys(unknown))}; "
            "check --country and --columns code=..."
        )
    if left_out := len(sheet.rows) - len(entries):
        sheet.note(f"{left_out} row(s) are remarks, or are marked as gone, and are not compared")
