"""What needs a mapper's attention, as a layer for JOSM and as a challenge for MapRoulette."""

import json

from signfuse.core.results import Record
from signfuse.inventory.findings import VERSION, Finding
from signfuse.inventory.formats import osm
from signfuse.inventory.records import well_formed
from signfuse.inventory.roads.comparison import CREDIT, OsmComparison
from signfuse.inventory.roads.verdict import written
from signfuse.inventory.signs import MappedSign


def as_josm(comparison: OsmComparison) -> str:
    """A new node at each such sign, whose `fixme` says what to do. No object of the map is changed."""
    head, tail = osm.frame_with_note(f"Findings version {VERSION}. Compared with data {CREDIT}.")
    nodes = []
    for finding, sign in comparison.tasks:
        record = well_formed(sign.to_dict())
        # An unsure sign may be temporary, so it gets no tag that could be copied to the map.
        tags = {"note": sign.name} if finding.status == "unsure" else osm.node_tags(record)
        tags["fixme"] = finding.reason
        tags |= {f"signfuse:{key}": str(value) for key, value in _details(finding).items() if value}
        start, end = osm.node_ends(record)
        nodes.append(start + osm.tag_lines(tags, record) + end)
    return head + "".join(nodes) + tail


def as_maproulette(comparison: OsmComparison) -> str:
    """A GeoJSON collection with a point for each task."""
    features = ",\n".join(json.dumps(well_formed(_feature(*task))) for task in comparison.tasks)
    heading = json.dumps({"type": "FeatureCollection", "version": VERSION, "attribution": CREDIT})
    return f'{heading.removesuffix("}")}, "features": [\n{features}\n]}}\n'


def _details(finding: Finding) -> Record:
    return {
        "status": finding.status,
        "topic": finding.topic,
        "way": finding.way,
        "node": finding.node,
        "found": written(dict(finding.found)),
        "proposed": written(dict(finding.proposed)),
    }


def _feature(finding: Finding, sign: MappedSign) -> Record:
    """Flat, for an instruction's `{{reason}}`.

    There is no `id` or `name`: MapRoulette would take either for the id of a node, and open that one.
    """
    source = osm.source_tags(sign.to_dict())
    properties = _details(finding) | {
        "reason": finding.reason,
        "sign": sign.id,
        "sign_name": sign.name,
        "label": sign.label,
        "facing": sign.facing,
        "seen": source.get("survey:date"),
        "picture": source.get("source:image"),
        "task": f"{sign.label}@{sign.latitude:.6f},{sign.longitude:.6f}#{sign.id}",
    }
    return {
        "type": "Feature",
        "geometry": {"type": "Point", "coordinates": [sign.longitude, sign.latitude]},
        "properties": {key: value for key, value in properties.items() if value not in (None, "")},
    }
