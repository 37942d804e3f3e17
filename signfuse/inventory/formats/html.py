"""The map page's data: the records, their pictures, and the names that a sign may be given."""

import base64
import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import PureWindowsPath
from typing import TYPE_CHECKING, Any

from signfuse.core.results import PLATE_FIELDS, Record
from signfuse.core.text import some
from signfuse.inventory.corrections.finding import LANDMARK_RADIUS, MOST_LANDMARKS, TWIN_RADIUS
from signfuse.inventory.fields import plain
from signfuse.inventory.findings import Finding
from signfuse.inventory.formats import geojson, osm
from signfuse.inventory.formats.base import Crops, WriteOptions
from signfuse.inventory.formats.pictures import CROP_SIDE, SCENE_SIDE, fitted
from signfuse.inventory.page import render
from signfuse.inventory.page.driven import kilometres
from signfuse.inventory.records import fov_notes, records, well_formed
from signfuse.inventory.signs import FIELDS, Inventory, MappedSign

if TYPE_CHECKING:
    from signfuse.inventory.roads import RoadLine

_DEGREE_DECIMALS = 7
_OF_THEN = ("name", "code", "text", "condition", "latitude", "longitude", "last_seen")
_OF_LABEL = [name for name, each in FIELDS.items() if each.stored.of_label]


@dataclass(frozen=True)
class Comparison:
    """What the page shows of a comparison, besides the new inventory."""

    findings: Sequence[Finding]
    known: str = ""
    """The name of the register's or the extract's file."""
    before: Mapping[str | int, MappedSign] = field(default_factory=dict)
    """The register's signs, by `Finding.before`. Their `extra` holds the owner's columns."""
    before_crops: Crops | None = None
    before_scenes: Crops | None = None
    roads: Iterable["RoadLine"] = ()
    """Drawn as the background, with `credit`."""
    credit: str = ""
    notes: Sequence[str] = ()


def write(inventory: Inventory, options: WriteOptions, comparison: Comparison | None = None) -> Iterator[str]:
    """The map page; with a `comparison`, the page of its findings, which prints as a report.

    `inventory` and `options` are those that `survey.finishing` gives. Its `tracks` give the kilometres.
    """
    history, shown = options.history, inventory
    if history:
        filtered = {sign.id for sign in history.result.inventory.signs} - {
            sign.id for sign in inventory.signs
        }
        shown = replace(inventory, signs=tuple(x for x in history.before.signs if x.id not in filtered))
    signs = list(records(shown))
    data = {
        "title": options.title or _title(shown),
        "survey": _footage_digest(shown),
        "digest": hashlib.sha256(
            json.dumps(signs).encode()
        ).hexdigest(),  # a released page kept edits under it
        "nextId": max((sign.id for sign in (history.before if history else shown).signs), default=0) + 1,
        "crops": {sign.id: _picture(options.crops, sign, CROP_SIDE) for sign in shown.signs},
        "scenes": {sign.id: _picture(options.scenes, sign, SCENE_SIDE) for sign in shown.signs},
        "tracks": [_rounded(track.points) for track in inventory.tracks if track.points],
        "kilometres": kilometres(inventory.tracks),
        **_choices(shown, signs, options),
        "corrections": [line.to_dict() for line in history.lines] if history else [],
        "landed": dict(history.result.landed) if history else {},
        "remote": options.remote and asdict(options.remote),
        "notes": fov_notes(inventory),
        "fields": {"ofLabel": _OF_LABEL, "ofPlate": list(PLATE_FIELDS), "coordinates": geojson.COORDINATES},
        "near": {"twins": TWIN_RADIUS, "landmarks": LANDMARK_RADIUS, "most": MOST_LANDMARKS},
        "collection": geojson.collection(inventory),
        "osm": {
            "frame": osm.frame(inventory),
            "signs": {sign["id"]: osm.node_tags(sign) for sign in signs},
            "sources": {sign["id"]: osm.source_tags(sign) for sign in signs},
        },
        "comparison": comparison and _comparison(comparison),
    }
    yield render(well_formed(data) | {"signs": signs})


def _title(inventory: Inventory) -> str:
    """The first video or folder of photos, and the day."""
    views = [view for sign in inventory.signs if (view := sign.best_view)]
    paths = ((PureWindowsPath(view.image), view.second is None) for view in views)
    names = list(dict.fromkeys((is_photo and path.parent.name) or path.stem for path, is_photo in paths))
    if names and all(view.second is None and not PureWindowsPath(view.image).parent.name for view in views):
        names = names[:1]
    days = sorted(sign.first_seen.date().isoformat() for sign in inventory.signs if sign.first_seen)
    return ", ".join(filter(None, [some(names, 1), *days[:1]]))


def _footage_digest(inventory: Inventory) -> str:
    """The browser keeps corrections under this. Another field of view leaves it as it is."""
    views = {(PureWindowsPath(v.image).name, v.box) for sign in inventory.signs for v in sign.sightings}
    times = [sign.first_seen.isoformat() for sign in inventory.signs if sign.first_seen]
    known = [sorted(views), min(times, default=None)] if views else [inventory.signs, inventory.tracks]
    return hashlib.sha256(ascii(known).encode()).hexdigest()[:16]


def _choices(inventory: Inventory, signs: list[Record], options: WriteOptions) -> Record:
    """The labels of each country that a sign is in. No country is the empty text."""
    countries: dict[int, str] = {}
    if choices := options.choices:
        countries = {sign.id: choices.country_of(sign) or "" for sign in inventory.signs}
        tables = {code: choices.labels(code or None) for code in sorted({*countries.values()} or {""})}
    else:
        tables = {"": {sign["label"]: sign for sign in signs}}
    labels = {
        code: [[label, _meaning(label, table[label])] for label in table] for code, table in tables.items()
    }
    return {"countries": countries, "labels": labels}


def _meaning(label: str, given: Mapping[str, Any]) -> Record:
    """With the tags of its .osm node, and the same for each of its `values`."""
    known = {key: given[key] for key in ("label", *_OF_LABEL) if given.get(key) is not None}
    known |= {"name": given.get("name") or label, "osm": dict(given.get("osm") or {})}
    values = {
        unit: {number: _meaning(label, each) for number, each in numbers.items()}
        for unit, numbers in given.get("values", {}).items()
    }
    more = {"values": values, "plate": given.get("plate")}
    return known | {"node": osm.node_tags(known)} | {key: each for key, each in more.items() if each}


def _comparison(comparison: Comparison) -> Record:
    findings = []
    for finding in comparison.findings:
        record = finding.to_dict()
        if then := None if finding.before is None else comparison.before.get(finding.before):
            record["then"] = {key: plain(getattr(then, key)) for key in _OF_THEN} | {
                "crop": _picture(comparison.before_crops, then, CROP_SIDE),
                "scene": _picture(comparison.before_scenes, then, SCENE_SIDE),
            }
        columns = record.get("columns") or (dict(then.extra) if then else {})
        record["columns"] = {
            key: str(x) for key, x in columns.items() if x is not None and type(x) is not bytes
        }
        findings.append(record)
    return {
        "known": comparison.known,
        "findings": findings,
        "roads": [[road.way, road.highway, road.name, _rounded(road.points)] for road in comparison.roads],
        "credit": comparison.credit,
        "notes": list(comparison.notes),
    }


def _rounded(points: Iterable[tuple[float, float]]) -> list[list[float]]:
    return [[round(degrees, _DEGREE_DECIMALS) for degrees in point] for point in points]


def _picture(source: Crops | None, sign: MappedSign, side: int) -> str | None:
    """In base 64."""
    jpeg = fitted(source(sign), side) if source else None
    return base64.b64encode(jpeg).decode() if jpeg else None
