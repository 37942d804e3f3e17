"""A register as a Shapefile: its parts side by side, or in a ZIP archive."""

import codecs
import contextlib
import io
import struct
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any

from signfuse.inventory.crs import Crs
from signfuse.inventory.registers.sheets import Row, Sheet

MAGIC = b"\0\0\x27\x0a"
PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
LARGEST_PART = 1 << 30
"""Bytes, once unpacked."""
_LANGUAGE_DRIVERS = {1: "cp437", 2: "cp850", 3: "cp1252", 0x64: "cp852", 0x65: "cp866"}
_LANGUAGE_DRIVERS |= {0xC8: "cp1250", 0xC9: "cp1251", 0xCA: "cp1254", 0xCB: "cp1253", 0xCC: "cp1257"}
_LONGEST_NAME, _LONGEST_TEXT = 10, 254


def parts_beside(path: Path) -> dict[str, Path]:
    """By extension, which old programs write in capitals."""
    found = {suffix: path.with_suffix(each) for suffix in PARTS for each in (suffix.upper(), suffix)
             if path.with_suffix(each).is_file()}  # fmt: skip
    return found


def read_shapefile(path: Path, sheet: Sheet, layer: str | None) -> None:
    import shapefile

    if path.suffix.lower() == ".zip" or zipfile.is_zipfile(path):
        parts = _unpacked(path, sheet, layer)
    else:
        parts = {suffix: each.read_bytes() for suffix, each in parts_beside(path).items()}
    if missing := [suffix for suffix in (".shp", ".dbf") if suffix not in parts]:
        raise sheet.error(f"a Shapefile needs its {missing[0]} file beside it, or all its files in one ZIP")
    sheet.crs = parts.get(".prj", b"").decode("utf-8-sig", errors="replace").strip() or None
    _choose_encoding(parts, sheet)
    files: dict[str, Any] = {key[1:]: io.BytesIO(parts[key]) for key in PARTS[:3] if key in parts}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            reader = shapefile.Reader(**files, encoding=sheet.encoding, encodingErrors="replace")
            sheet.fields = {
                name: (str(kind), size, decimals) for name, kind, size, decimals in reader.fields[1:]
            }
            sheet.headings = list(sheet.fields)
            shapes = list(reader.iterShapes())
            if len(shapes) != reader.numRecords:
                raise sheet.error(f"it has {len(shapes)} points for {reader.numRecords} rows, and is damaged")
            sheet.rows = [_row(record, shapes[record.oid]) for record in reader.iterRecords() if record]
    except (shapefile.ShapefileException, struct.error, ValueError, LookupError, AssertionError):
        raise sheet.error("not a Shapefile that can be read: it is damaged or cut short") from None


def _row(record: Any, shape: Any) -> Row:
    values = {
        key: each.isoformat() if hasattr(each, "isoformat") else each
        for key, each in record.as_dict().items()
    }
    if len(shape.points) > 1:
        return Row(record.oid + 1, values, problem="its geometry is not one point")
    return Row(record.oid + 1, values, (shape.points[0][0], shape.points[0][1]) if shape.points else None)


def _unpacked(path: Path, sheet: Sheet, layer: str | None) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(path) as archive:
            members = {PurePosixPath(each.filename): each for each in archive.infolist()}
            layers = {
                name.stem: name for name in members if name.suffix.lower() == ".shp" and name.stem[0] != "."
            }
            if not layers:
                raise sheet.error("the archive holds no Shapefile; unpack it, and give the register itself")
            stem = layers[sheet.choose_layer(list(layers), layer)].with_suffix("")
            own = {
                name.suffix.lower(): each for name, each in members.items() if name.with_suffix("") == stem
            }
            if any(each.file_size > LARGEST_PART for each in own.values()):
                raise sheet.error("a file in the archive is over 1 GiB; unpack it first")
            return {suffix: archive.read(own[suffix]) for suffix in PARTS if suffix in own}
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise sheet.error(f"the archive cannot be unpacked: {error}") from None


def _choose_encoding(parts: dict[str, bytes], sheet: Sheet) -> None:
    """The .cpg file names it. Without one, the table's header may."""
    named, table = parts.get(".cpg", b"").decode("ascii", errors="ignore").strip(), parts[".dbf"]
    number = named.upper().removeprefix("ANSI").removeprefix("OEM").strip()
    for name in filter(
        None, (f"iso8859-{number[4:].lstrip('-')}" * number.startswith("8859"), named, f"cp{number}")
    ):
        with contextlib.suppress(LookupError, ValueError):
            "a".encode(name)
            sheet.encoding = codecs.lookup(name).name
            return
    try:
        table[int.from_bytes(table[8:10], "little") :].decode()
        sheet.encoding = "utf-8"
    except UnicodeError:
        if len(table) > 29 and table[29] in _LANGUAGE_DRIVERS:
            sheet.encoding = _LANGUAGE_DRIVERS[table[29]]
        else:
            sheet.use_code_page()


def as_parts(sheet: Sheet, crs: Crs) -> dict[str, bytes]:
    """By extension. The text is UTF-8."""
    import shapefile

    files: dict[str, Any] = {suffix[1:]: io.BytesIO() for suffix in PARTS[:3]}
    with shapefile.Writer(**files, shapeType=shapefile.POINT) as writer:
        fields = {heading: _field(sheet, heading) for heading in sheet.headings}
        for name, field in zip(_short_names(sheet.headings), fields.values(), strict=True):
            writer.field(name, *field)
        for row in sheet.rows:
            writer.point(*row.point) if row.point else writer.null()
            writer.record(*(_value(row.cells.get(heading), kind) for heading, (kind, _, _) in fields.items()))
    parts = {f".{key}": file.getvalue() for key, file in files.items()}
    return parts | {".prj": crs.esri_wkt.encode(), ".cpg": b"UTF-8"}


def _field(sheet: Sheet, heading: str) -> tuple[Any, int, int]:
    kinds, own = set(map(type, sheet.column(heading))), sheet.fields.get(heading, ("C", 1, 0))
    if own[0] in "DL":
        return own
    if kinds <= {int, float} and (kinds or own[0] != "C"):
        return ("N", 24, max(own[2], 9)) if float in kinds else ("N", 18, own[2])
    longest = max((len(str(cell).encode()) for cell in sheet.column(heading)), default=1)
    return "C", min(max(longest, own[1]), _LONGEST_TEXT), 0


def _value(cell: Any, kind: str) -> Any:
    if kind == "C":
        return _cut("" if cell is None else str(cell), _LONGEST_TEXT)
    return cell.replace("-", "") if kind == "D" and cell else cell


def _short_names(headings: list[str]) -> Iterator[str]:
    taken: set[str] = set()
    for number, heading in enumerate(headings, 1):
        name = _cut(heading, _LONGEST_NAME)
        name = f"{_cut(name, _LONGEST_NAME - 4)}_{number}" if name.lower() in taken else name
        taken.add(name.lower())
        yield name


def _cut(text: str, most_bytes: int) -> str:
    return text.encode(errors="replace")[:most_bytes].decode(errors="ignore")
