"""An inventory's files: a module for each format, with a `write` and, where it holds enough, a `read`."""

import logging
import re
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from signfuse.core.errors import OutputError, SettingsError
from signfuse.core.files import replacing, write_bytes
from signfuse.inventory import Format
from signfuse.inventory.crs import Crs, crs_named
from signfuse.inventory.formats import csv, geojson, gpkg, html, jsonl, osm, table
from signfuse.inventory.formats.base import WriteOptions, encoding_of
from signfuse.inventory.loading import LoadedInventory, Loader
from signfuse.inventory.signs import Inventory

log = logging.getLogger(__name__)

_HEAD = 1 << 16
_COLLECTION = re.compile(r'"type"\s*:\s*"FeatureCollection"|"features"\s*:\s*\[')


@dataclass(frozen=True)
class FileFormat:
    suffixes: tuple[str, ...]
    write: Callable[[Inventory, WriteOptions], Iterable[str] | bytes]
    """Gives text in parts, or a binary file whole."""
    read: Callable[[Path, Loader], None] | None = None
    takes_crs: bool = False
    encoding: str = "utf-8"
    has_pictures: bool = False


FORMATS: dict[Format, FileFormat] = {
    "table": FileFormat((".txt",), table.write),
    "jsonl": FileFormat((".jsonl", ".ndjson"), jsonl.write, jsonl.read),
    "geojson": FileFormat((".geojson",), geojson.write, geojson.read),
    "gpkg": FileFormat((".gpkg",), gpkg.write, gpkg.read, takes_crs=True, has_pictures=True),
    "csv": FileFormat((".csv",), csv.write, csv.read, takes_crs=True, encoding="utf-8-sig"),  # for Excel
    "osm": FileFormat((".osm",), osm.write),
    "html": FileFormat((".html", ".htm"), html.write, has_pictures=True),
}
BY_SUFFIX = {suffix: name for name, each in FORMATS.items() for suffix in each.suffixes}


def choose_format(format: Format | None, path: Path | None) -> Format:
    """`format`, or else the one that `path` implies. Call it before a long run, to be refused early."""
    if format is None:
        format = "table" if path is None else BY_SUFFIX.get(path.suffix.lower(), "jsonl")
        if path is not None and path.suffix.lower() not in ("", ".json", *BY_SUFFIX):
            known = ", ".join(each.suffixes[0] for each in FORMATS.values())
            log.warning("%s will hold JSON lines, as %s is none of the formats %s", path, path.suffix, known)
    if format not in FORMATS:
        raise OutputError(f"no format is called {format!r}; choose from {', '.join(FORMATS)}")
    if path is None and format == "gpkg":
        raise OutputError("a GeoPackage cannot go to standard output; name a file with --output")
    if path is not None and path.exists() and not path.is_file():
        raise OutputError(f"{path} is not a regular file")
    return format


def choose_crs(name: str | None, format: Format) -> Crs | None:
    """None for WGS 84. Like `choose_format`, it refuses early."""
    try:
        crs = None if name is None else crs_named(str(name))
    except ValueError as error:
        raise SettingsError(f"--crs: {error}") from None
    if crs is None or crs.is_wgs84:
        return None
    if not FORMATS[format].takes_crs:
        others = " or ".join(name for name, each in FORMATS.items() if each.takes_crs)
        raise SettingsError(f"the {format} format is always in WGS 84; for --crs, write {others}")
    return crs


def write(
    inventory: Inventory,
    format: Format | None = None,
    path: Path | None = None,
    crs: Crs | None = None,
    options: WriteOptions | None = None,
) -> None:
    """Write to `path`, which is replaced in one step, or with none to standard output."""
    chosen = FORMATS[choose_format(format, path)]
    if crs:
        _warn_outside(inventory, crs)
    options = replace(options or WriteOptions(), crs=crs)
    deliver(chosen.write(inventory, options), path, chosen.encoding)


def deliver(content: Iterable[str] | bytes, path: Path | None, encoding: str = "utf-8") -> None:
    if isinstance(content, bytes):
        assert path is not None
        write_bytes(path, content)
    elif path is None:
        sys.stdout.writelines(content)
    else:
        with (
            replacing(path) as scratch,
            scratch.open("w", encoding=encoding, errors="backslashreplace", newline="") as file,
        ):
            file.writelines(content)


def _warn_outside(inventory: Inventory, crs: Crs) -> None:
    places = ((sign.longitude, sign.latitude) for sign in inventory.signs)
    if outside := sum(x is not None and y is not None and not crs.covers(x, y) for x, y in places):
        log.warning("%d sign(s) lie outside the area that %s (%s) is meant for", outside, crs.name, crs.title)


def read(path: Path, name: str | None = None) -> LoadedInventory:
    """The content decides the format, since a survey writes JSON lines under any extension."""
    loader = Loader(name or str(path))
    try:
        reader = FORMATS[_format_of(path, loader)].read
        assert reader is not None
        reader(path, loader)
    except OSError as error:
        raise loader.error(error.strerror or str(error)) from error
    except UnicodeError:
        raise loader.error("its text is damaged; save the file as UTF-8") from None
    return loader.finish()


def _format_of(path: Path, loader: Loader) -> Format:
    if path.exists() and not path.is_file():
        raise loader.error("not a regular file")
    with path.open("rb") as file:
        head = file.read(_HEAD)
    if head.startswith(gpkg.MAGIC):
        return "gpkg"
    text = head.decode(encoding_of(path), errors="replace").lstrip()
    named = BY_SUFFIX.get(path.suffix.lower())
    if not text and named not in (None, "jsonl"):
        raise loader.error("the file is empty")
    if text.startswith("{") and _COLLECTION.search(text):
        return "geojson"
    if text.startswith(("<", "PK\3\4")) or "\0" in text[:1000]:
        raise loader.error("only JSON lines, GeoJSON, GeoPackage and CSV can be read as an inventory")
    return "jsonl" if not text or text[0] in "{[" or '\n{"' in text else "csv"
