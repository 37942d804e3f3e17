"""Counts the corrections that find their sign in another survey, and those that land on a wrong one.

python benchmarks/corrections.py                          # made-up streets, driven again a month later
python benchmarks/corrections.py FIRST SECOND             # two inventories of the same footage

In the second form, two records are the same sign if their boxes overlap in any frame. That judges a landing
by all of a sign's sightings, of which a correction holds only one.
"""

import json
import math
import random
import sys
from collections import Counter, defaultdict
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from signfuse import read_inventory
from signfuse.inventory.corrections import apply_corrections, parse_corrections
from signfuse.inventory.corrections.finding import LANDMARK_RADIUS, MOST_LANDMARKS, TWIN_RADIUS
from signfuse.inventory.corrections.places import distance
from signfuse.inventory.corrections.views import overlap
from signfuse.inventory.signs import Inventory, MappedSign, Sighting
from signfuse.survey.labels import SignNames

LABELS = ["other-sign"] * 6 + [f"label-{number}" for number in range(14)]
WAS = ("id", "label", "latitude", "longitude", "facing", "accuracy", "first_seen")


def reference(sign: MappedSign, signs: tuple[MappedSign, ...]) -> dict:
    """As the map page names a sign."""

    def view(each: MappedSign) -> dict:
        return each.best_view.to_dict() if each.best_view else {}

    def place(each: MappedSign) -> dict:
        return {"latitude": each.latitude, "longitude": each.longitude, "facing": each.facing}

    near = [x for x in signs if x is not sign and distance(sign, x) <= LANDMARK_RADIUS]
    near.sort(key=lambda other: distance(sign, other))
    marks = [x for x in near if x.label != sign.label][:MOST_LANDMARKS]
    return view(sign) | {
        "was": {key: sign.to_dict()[key] for key in WAS},
        "twins": [
            view(x) | place(x) for x in near if x.label == sign.label and distance(sign, x) <= TWIN_RADIUS
        ],
        "landmarks": [view(x) | {"label": x.label} | place(x) for x in marks],
    }


def landings(first: Inventory, second: Inventory, same: dict[int, set[int]]) -> Counter:
    """Each sign of `first` gets a correction. `same` gives for its id those of the same sign in `second`."""
    lines = [
        {"action": "condition", "condition": "faded", "id": str(sign.id)} | reference(sign, first.signs)
        for sign in first.signs
    ]
    loaded = parse_corrections("\n".join(map(json.dumps, lines)).encode(), "corrections")
    landed = apply_corrections(second, loaded.lines, SignNames(second)).landed
    counts: Counter = Counter()
    for sign in first.signs:
        own, found = same.get(sign.id), landed.get(str(sign.id))
        if found:
            counts["right" if own and found[0] in own else "wrong"] += 1
        else:
            counts["reported" if own else "absent"] += 1
    return counts


def street(chance: random.Random, poles: int) -> list[tuple[str, float, float, int]]:
    """Label, metres east and north, and facing. Signs share poles, face both ways, and come in pairs."""
    signs, north = [], 0.0
    for _ in range(poles):
        north += chance.uniform(8, 70)
        side, label = chance.choice((-1, 1)), chance.choice(LABELS)
        facing = 180 if side > 0 else chance.choice((0, 180))
        signs.append((label, 4.0 * side, north, facing))
        if chance.random() < 0.3:
            signs.append((chance.choice(LABELS), 4.0 * side, north, facing))
        if chance.random() < 0.2:
            signs.append((label, -4.0 * side, north, facing))
    return signs


def drive(
    chance: random.Random, signs: list, days: int, gps: float, missed: float, unnamed: float
) -> Inventory:
    """A sign's id is its number in the street. The GPS error, of `gps` metres on each axis, drifts slowly."""
    found, error, last = [], complex(chance.gauss(0, gps), chance.gauss(0, gps)), 0.0
    for number, (label, east, north, facing) in enumerate(signs):
        kept, last = math.exp((last - north) / 300), north
        error = kept * error + complex(chance.gauss(0, gps), chance.gauss(0, gps)) * math.sqrt(1 - kept**2)
        if chance.random() < missed:
            continue
        if unnamed and chance.random() < unnamed:
            label = "other-sign"
        at = complex(east + chance.gauss(0, 0.6), north + chance.gauss(0, 0.6)) + error
        time = datetime(2025, 6, 1, tzinfo=UTC) + timedelta(days, north / 10)
        left = chance.uniform(0, 1800)
        sign = MappedSign(
            id=number,
            label=label,
            name=label,
            score=0.9,
            latitude=at.imag / 111_195,
            longitude=at.real / 111_195,
            accuracy=round(3.2 * math.hypot(gps, 0.6), 1),
            facing=round(chance.gauss(facing, 14)) % 360,
            first_seen=time,
            sightings=(Sighting("drive.mp4", (left, 300, left + 60, 360), frame=round(north / 3)),),
        )
        found.append(replace(sign, last_seen=time))
    return Inventory(tuple(found))


def a_month_later(seed: int, poles: int, gps: float, missed: float, unnamed: float = 0) -> Counter:
    chance = random.Random(seed)
    signs = street(chance, poles)
    first, second = (drive(chance, signs, days, gps, missed, unnamed) for days in (0, 30))
    return landings(first, second, {sign.id: {sign.id} for sign in second.signs})


def same_footage(first: Inventory, second: Inventory) -> Counter:
    boxes = defaultdict(list)
    for sign in second.signs:
        for view in sign.sightings:
            boxes[view.image, view.second].append((sign.id, view.box))
    same = {
        sign.id: {
            n for x in sign.sightings for n, box in boxes[x.image, x.second] if overlap(box, x.box) > 0.5
        }
        for sign in first.signs
    }
    return landings(first, second, same)


if __name__ == "__main__":
    if sys.argv[1:]:
        print(dict(same_footage(*map(read_inventory, sys.argv[1:]))))
    else:
        for case in ((2.5, 0.0, 0.0), (2.5, 0.1, 0.0), (1.0, 0.1, 0.0), (2.5, 0.1, 0.1)):
            counts = sum((a_month_later(seed, 100, *case) for seed in range(300, 320)), Counter())
            print(
                "GPS {} m; in each drive, {:.0%} of signs missed, {:.0%} unnamed:".format(*case), dict(counts)
            )
