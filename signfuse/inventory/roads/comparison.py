"""A whole inventory against an extract."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from signfuse import catalogue
from signfuse.catalogue import OTHER, Country
from signfuse.core.arrays import Array
from signfuse.core.errors import SettingsError
from signfuse.inventory.findings import Finding
from signfuse.inventory.roads.extract import read_network
from signfuse.inventory.roads.governed import candidates, search_radius
from signfuse.inventory.roads.judge import OUTSIDE, judge
from signfuse.inventory.roads.nearby import Nearby
from signfuse.inventory.roads.network import Network
from signfuse.inventory.roads.rules import Subject, rule_of
from signfuse.inventory.roads.sign_nodes import KEYS, node_radius
from signfuse.inventory.roads.surroundings import Surroundings, is_plate, is_roadworks
from signfuse.inventory.roads.verdict import Verdict
from signfuse.inventory.signs import Inventory, MappedSign

CREDIT = "© OpenStreetMap contributors"
"""To be shown wherever the roads are drawn."""

CountryAt = Callable[[float, float], str | None]

_ERRORS_IN_RADIUS = 2.45
"""As for round normal errors. A survey's `accuracy` has more, which allows for its rare large ones."""
_USUAL_ERROR, _LEAST_ERROR = 3.0, 2.0
"""Metres on each axis. The least allows for a map that is itself a little off."""
_TRACK_RADIUS = 50
_BACKGROUND_RADIUS = 250


@dataclass(frozen=True, slots=True)
class RoadLine:
    """A way to draw."""

    way: int
    highway: str
    name: str | None
    points: tuple[tuple[float, float], ...]
    """Latitude and longitude."""


@dataclass(frozen=True)
class OsmComparison:
    findings: tuple[Finding, ...]
    """One for each sign, in the inventory's order."""
    tasks: tuple[tuple[Finding, MappedSign], ...]
    """The findings that need a mapper's attention, each with its sign."""
    notes: tuple[str, ...]
    """Sentences for the user."""
    _network: Network = field(repr=False, compare=False)
    _places: Array = field(repr=False, compare=False)

    def roads(self) -> Iterator[RoadLine]:
        """The roads and paths around the signs, as a background for a map."""
        network = self._network
        for way in Nearby(self._places, _BACKGROUND_RADIUS, network.points, np.asarray(network.starts)).all():
            points = network.points[network.starts[way] : network.starts[way + 1], ::-1].round(6).tolist()
            tags = network.tags[way]
            yield RoadLine(network.ids[way], tags["highway"], tags.get("name"), tuple(map(tuple, points)))


def compare_with_osm(
    inventory: Inventory, path: Path, *, country: str | None = None, country_at: CountryAt | None = None
) -> OsmComparison:
    """Check each sign against the roads of an .osm or .pbf file. Raises `OsmError` if that is unreadable.

    A sign's country settles the side of the road, and the unit if the sign has none. It is `country` if that
    is given, else that of the sign's code, else what `country_at(latitude, longitude)` says.
    """
    given = catalogue.country(country) if country else None
    placed = [sign for sign in inventory.signs if sign.latitude is not None and sign.longitude is not None]
    places = np.array([(sign.longitude, sign.latitude) for sign in placed], float).reshape(-1, 2)
    network = read_network(Path(path), places.tolist())
    countries = [given or _country_of(sign, country_at) for sign in placed]
    verdicts = _verdicts(inventory, placed, places, countries, network)
    findings, tasks = [], []
    for sign in inventory.signs:
        if sign.latitude is None or sign.longitude is None:
            topic, verdict, is_task = None, Verdict("unsure", "The sign has no position."), False
        else:
            topic, verdict, is_task = next(verdicts)
        findings.append(_finding(sign, topic, verdict))
        if is_task:
            tasks.append((findings[-1], sign))
    notes = []
    if placed and not network.ids:
        notes.append(
            f"{Path(path).name} has no road near any of the signs: is it an extract of the right area?"
        )
    elif outside := sum(finding.reason == OUTSIDE for finding in findings):
        notes.append(f"{outside} sign(s) stand outside the extract, and were not checked.")
    return OsmComparison(tuple(findings), tuple(tasks), tuple(notes), network, places)


def _verdicts(
    inventory: Inventory,
    signs: Sequence[MappedSign],
    places: Array,
    countries: Sequence[Country | None],
    network: Network,
) -> Iterator[tuple[str | None, Verdict, bool]]:
    """For each sign: what was checked, the verdict, and whether a mapper can act on it."""
    errors = np.array([(sign.accuracy or 0) / _ERRORS_IN_RADIUS or _USUAL_ERROR for sign in signs])
    errors = np.maximum(errors, _LEAST_ERROR)
    ways = Nearby(places, search_radius(errors), network.points, np.asarray(network.starts))
    nodes = [node for node in network.nodes.values() if any(key in node.tags for key in KEYS)]
    near_nodes = Nearby(places, node_radius(errors), np.array([node[1:3] for node in nodes]))
    steps = _track_segments(inventory)
    near_steps = Nearby(places, _TRACK_RADIUS, steps.reshape(-1, 2), 2 * np.arange(len(steps) + 1))
    surroundings = Surroundings(signs, places)
    for index, (sign, country) in enumerate(zip(signs, countries, strict=True)):
        rule, (longitude, latitude) = rule_of(sign, country), places[index].tolist()
        plates, works = surroundings.plates(index), surroundings.at_roadworks(index)
        subject = Subject(sign, rule, longitude, latitude, float(errors[index]), country, plates, works)
        roads = candidates(subject, network, ways[index], steps[near_steps[index]])
        verdict = judge(subject, network, roads, [nodes[each] for each in near_nodes[index]])
        is_task = verdict.status != "agrees" and bool(roads) and verdict.reason != OUTSIDE
        if verdict.status != "agrees" and (is_plate(sign) or sign.label == OTHER):
            reason = (
                "A plate is mapped with its sign." if is_plate(sign) else "The sign has no name to look for."
            )
            verdict, is_task = Verdict("unsure", reason, verdict.way), False
        yield rule.topic, verdict, is_task and not is_roadworks(sign)


def _track_segments(inventory: Inventory) -> Array:
    """(segments, 2 ends, longitude and latitude)."""
    lines = [np.array(track.points)[:, ::-1] for track in inventory.tracks if len(track.points) > 1]
    return np.concatenate([np.empty((0, 2, 2)), *(np.stack([line[:-1], line[1:]], axis=1) for line in lines)])


def _country_of(sign: MappedSign, country_at: CountryAt | None) -> Country | None:
    prefix, colon, _ = (sign.code or "").partition(":")
    code = prefix if colon else None
    if code is None and country_at and sign.latitude is not None and sign.longitude is not None:
        code = country_at(sign.latitude, sign.longitude)
    try:
        return catalogue.country(code) if code else None
    except SettingsError:
        return None


def _finding(sign: MappedSign, topic: str | None, verdict: Verdict) -> Finding:
    return Finding(
        against="osm",
        status=verdict.status,
        sign=sign.id,
        latitude=sign.latitude,
        longitude=sign.longitude,
        reason=verdict.reason,
        label=sign.label,
        name=sign.name,
        way=verdict.way,
        node=verdict.node,
        topic=topic,
        found=tuple(verdict.found.items()),
        proposed=tuple(verdict.proposed.items()),
    )
