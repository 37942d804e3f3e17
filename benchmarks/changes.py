"""Comparing with a register: the KITTI drives twice over, and Aalborg's detections against its true signs.

    python benchmarks/changes.py DRIVES [--seeds 20] [--training-only]

DRIVES holds kitti/, phone-gps/ and aalborg/. docs/compare.md describes the method.
"""

import argparse
import json
import sys
from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

sys.path.insert(0, str(Path(__file__).parent.parent))

import signfuse
from benchmarks import merging, placing
from signfuse import Inventory, MappedSign, catalogue
from signfuse.inventory.registers.kinds import kind_of
from signfuse.locate.earth import to_space
from signfuse.locate.frames import Frame, Legend
from signfuse.locate.records import ERRORS_IN_RADIUS
from signfuse.locate.run import survey

SHARE = 0.12
"""Of the signs, this share is removed, and as many are replaced."""
STEADY = 10
"""Frames, which is a second. Most records that have fewer are fragments of some other record's sign."""


class Town(NamedTuple):
    labels: list[str]
    added: float
    """The share of the signs that is new in the second pass."""


COMMON = [
    label for label, x in catalogue.meanings().items() if x.commonness == 3 and label[:3] in ("reg", "war")
]
_FEW = [
    "yield",
    "priority-road",
    "no-stopping",
    "keep-right",
    "maximum-speed-limit-30",
    "maximum-speed-limit-50",
]
ORDINARY = Town(COMMON, 0)
CONFUSING = Town([f"regulatory--{name}" for name in _FEW], SHARE)
"""Neighbours are often alike, and a new sign may stand beside the place of one that was removed."""


@dataclass
class Score:
    outcomes: Counter = field(default_factory=Counter)
    """By what was due and what was said."""
    gone_off_route: int = 0
    off_route: int = 0
    measured: list[bool] = field(default_factory=list)
    """Whether each finding about a sign that LiDAR measured is right."""

    @property
    def findings(self) -> int:
        return self.outcomes.total()

    @property
    def right(self) -> float:
        return sum(count for (due, said), count in self.outcomes.items() if due == said) / self.findings

    def of(self, status: str) -> str:
        due, said = (sum(n for pair, n in self.outcomes.items() if pair[side] == status) for side in (0, 1))
        right = self.outcomes[status, status]
        return f"{right} of {due}, and {said - right} false"


class Street:
    """One drive. Its boxes have no classes, so a survey with exact poses says which are of one sign."""

    def __init__(self, frames: list[Frame], truth: list[dict], fewest: int) -> None:
        """Only the signs that are in `fewest` frames or more are kept."""
        self.frames, signs = frames, [x for x in survey(frames).signs if len(x.sightings) >= fewest]
        self.owner = {(view.image, view.box): sign.id for sign in signs for view in sign.sightings}
        number = {frame.image: index for index, frame in enumerate(frames)}
        self.seen_in = {sign.id: [number[view.image] for view in sign.sightings] for sign in signs}
        shown = ([(view["image"], tuple(view["box"])) for view in true["sightings"]] for true in truth)
        self.measured = {Counter(map(self.owner.get, views)).most_common(1)[0][0] for views in shown} - {None}

    def is_driven(self, sign: int, end: int) -> bool:
        """Whether the frames before `end` come, the same way, by any place from which the sign was seen."""
        poses = np.array([(x.pose.latitude, x.pose.longitude, x.pose.heading) for x in self.frames])
        space, own = to_space(poses[:, 0], poses[:, 1]), self.seen_in[sign]
        turn = np.abs((poses[own, 2, None] - poses[:end, 2] + 180) % 360 - 180)
        return bool(((cdist(space[own], space[:end]) < 5) & (turn < 30)).any())

    def filmed(self, labels: dict[int, str], end: int) -> list[Frame]:
        """With only these signs standing."""

        def boxes(frame: Frame) -> tuple:
            owners = ((seen, self.owner.get((frame.image, seen.box))) for seen in frame.signs)
            return tuple(replace(x, legend=Legend(labels[n], labels[n])) for x, n in owners if n in labels)

        return [replace(frame, signs=boxes(frame)) for frame in self.frames[:end]]

    def standing(self, inventory: Inventory) -> dict[int, int]:
        """The physical sign that each record is of."""
        votes = {
            x.id: Counter(self.owner[view.image, view.box] for view in x.sightings) for x in inventory.signs
        }
        return {number: counts.most_common(1)[0][0] for number, counts in votes.items()}


def twice(street: Street, town: Town, errors: list[placing.Change], seed: int, score: Score) -> None:
    random = np.random.default_rng(seed)
    then, now, fates = {}, {}, [SHARE, SHARE, town.added, 1 - 2 * SHARE - town.added]
    for sign in street.seen_in:
        first, other = (town.labels[n] for n in random.choice(len(town.labels), 2, replace=False))
        fate = random.choice(["removed", "replaced", "new", "kept"], p=fates)
        if fate != "new":
            then[sign] = first
        if fate != "removed":
            now[sign] = other if fate == "replaced" else first
    end = round(len(street.frames) * random.uniform(0.5, 0.8))
    known = survey(errors[2 * seed](street.filmed(then, len(street.frames))))
    new = survey(errors[2 * seed + 1](street.filmed(now, end)))
    before, after = street.standing(known), street.standing(new)
    for finding in signfuse.compare(new, known, country="DE").findings:
        old, sign = before.get(finding.before), after.get(finding.sign)
        if sign is None:
            is_driven = street.is_driven(old, end)
            score.off_route += not is_driven
            score.gone_off_route += not is_driven and finding.status == "gone"
            due = "gone" if is_driven and old not in now else "not-passed"
            # The second pass may end between the first and the last sight of a sign.
            if finding.status == "not-passed" and street.seen_in[old][-1] >= end:
                due = "not-passed"
            due = "paired" if old in after.values() else due
        elif old is None:
            due = "paired" if sign in before.values() else "new"
        else:
            due = "another pair" if old != sign else "unchanged" if then[old] == now[sign] else "changed"
        score.outcomes[due, finding.status] += 1
        score.measured += [due == finding.status] if {old, sign} & street.measured else []


def kitti(folder: Path, town: Town, seeds: int, every: int, fewest: int, *dropped: str) -> Score:
    """One frame in `every`. The two passes have other frames, and other stretches of the phone's errors."""
    errors, score = placing.with_phone_errors(folder, 2 * seeds, every, *dropped), Score()
    for frames, truth in placing.read_kitti(folder):
        street = Street(frames, truth, fewest)
        for seed in range(seeds):
            twice(street, town, errors, seed, score)
    return score


@dataclass(frozen=True)
class FoundAgain:
    signs: int
    detectable: int
    """True signs of the kinds that the detections have at all."""
    found: int
    records: int

    @property
    def f1(self) -> float:
        return 2 * self.found / (self.signs + self.records)


def aalborg(
    folder: Path, name: str, gps_accuracy: float, supports: list[int], north: float = 0
) -> list[FoundAgain]:
    """`north` moves the detections by some degrees, to show what chance alone would find."""
    register, denmark = folder / "aalborg" / f"{name}_truth.geojson", catalogue.country("DK")
    features = json.loads((folder / "aalborg" / f"{name}.geojson").read_text())["features"]
    codes = list(dict.fromkeys(feature["properties"]["label_name"] for feature in features))
    part = merging.read_part(folder, name)
    kinds = {
        number: kind_of(feature["properties"]["label_name"], None, denmark)
        for number, feature in zip(part.detections["label"].tolist(), features, strict=True)
    }
    results = []
    for spots in merging.ours(part, gps_accuracy, supports):
        signs = tuple(
            MappedSign(
                id=number,
                label=min(kind.labels, default=kind.text),
                name=kind.text,
                score=1,
                code=kind.code,
                value=kind.value,
                latitude=spot["latitude"].item() + north,
                longitude=spot["longitude"].item(),
                accuracy=ERRORS_IN_RADIUS * np.hypot(spot["error"], spot["gps_error"]).item(),
                facing=round(np.degrees(spot["facing"])) % 360,
                sightings=(),
            )
            for number, spot in enumerate(spots, 1)
            for kind in [kinds[spot["label"].item()]]
        )
        columns = "id=fid,code=label_name,value=sign_text,facing=map_heading"
        true = [
            x for x in signfuse.compare(Inventory(signs), register, columns=columns).findings if x.columns
        ]
        rows = [dict(finding.columns) for finding in true]
        detectable = sum(
            x["label_name"] in codes or f"{x['label_name']}:{x['sign_text']}" in codes for x in rows
        )
        results.append(
            FoundAgain(len(true), detectable, sum(x.status == "unchanged" for x in true), len(signs))
        )
    return results


def main() -> None:
    from common import table

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("drives", type=Path)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--training-only", action="store_true", help="while changing the method")
    options, rows = parser.parse_args(), []
    for name, town, *filming in (
        ("5 Hz", ORDINARY, 2, STEADY),
        ("2 Hz, no heading", ORDINARY, 5, STEADY, "heading"),
        ("5 Hz, briefer records too", ORDINARY, 2, 1),
        ("5 Hz, a confusing town", CONFUSING, 2, STEADY),
    ):
        score = kitti(options.drives, town, options.seeds, *filming)
        right = f"{score.right:.1%} of {score.findings}"
        measured = f"{np.mean(score.measured):.1%} of {len(score.measured)}"
        off_route = f"{score.gone_off_route} of {score.off_route}"
        rows.append([name, right, measured, *map(score.of, ("changed", "new", "gone")), off_route])
    table(
        [
            "Input",
            "Right",
            "Of the measured signs",
            "`changed`",
            "`new`",
            "`gone`",
            "`gone` on road not driven",
        ],
        rows,
    )

    supports = list(merging.SUPPORTS)
    trials = [
        (result.f1, accuracy, support)
        for accuracy in (5, 7, 10, 14)
        for support, result in zip(
            supports, aalborg(options.drives, "training", accuracy, supports), strict=True
        )
    ]
    _, accuracy, support = max(trials)
    name, rows = "training" if options.training_only else "validation", []
    for words, least, north in (
        ("Tuned", support, 0),
        ("Every record", 1, 0),
        ("Tuned, moved 100 m", support, 0.0009),
    ):
        (x,) = aalborg(options.drives, name, accuracy, [least], north)
        shares = (f"{x.found} of {count} ({x.found / count:.1%})" for count in (x.signs, x.detectable))
        rows.append([words, accuracy, least, *shares, x.records - x.found])
    table(
        [name, "GPS accuracy", "Fewest detections", "Found again", "Of detectable kinds", "Other records"],
        rows,
    )


if __name__ == "__main__":
    main()
