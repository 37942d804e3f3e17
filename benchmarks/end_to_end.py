"""From real footage to named signs, with the world model.

    python benchmarks/end_to_end.py DRIVES

DRIVES holds kitti-06-video/, us-speed-40/, lund/ and france-fisheye/. A record is of a true sign if one of
its boxes covers that sign's middle. Those points are model-labelled.
"""

import argparse
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import signfuse
from signfuse.footage.track import distance
from signfuse.inventory.signs import MappedSign, Sighting
from signfuse.locate.frames import UNNAMED

NEAR_METRES = 3.0


@dataclass(frozen=True)
class TrueSign:
    labels: str
    """A pattern."""
    middles: dict[Any, tuple[int, int]]
    """By the photo's name, or by the second in the video."""
    position: tuple[float, float] | None = None

    def is_in(self, seen: Sighting) -> bool:
        if seen.second is None:
            x, y = self.middles.get(Path(seen.image).name, (np.nan, np.nan))
        else:
            axes = zip(*self.middles.values(), strict=True)
            x, y = (np.interp(seen.second, list(self.middles), axis, np.nan, np.nan) for axis in axes)
        x1, y1, x2, y2 = seen.box
        return x1 <= x <= x2 and y1 <= y <= y2


JUNCTION = TrueSign(
    "warning--(crossroads|junction-with-side-roads)",
    {2.0: (739, 126), 2.2: (763, 114), 2.4: (795, 102), 2.6: (834, 95), 2.8: (900, 71), 3.0: (1011, 41)},
    (49.05349179, 8.39663615),
)
LIMIT = TrueSign(
    "regulatory--maximum-speed-limit-40",
    {0.167: (1506, 745), 0.667: (1563, 742), 1.0: (1623, 730), 1.5: (1779, 710), 2.0: (2002, 674)}
    | {2.167: (2103, 662), 2.5: (2357, 617), 2.667: (2513, 594)},
)
STOP = TrueSign(
    "regulatory--stop",
    {"20.jpg": (578, 401), "21.jpg": (583, 339), "22.jpg": (638, 361), "23.jpg": (711, 348)},
)
TRIANGLE = TrueSign(
    "warning--.*",
    {"17.jpg": (493, 465), "18.jpg": (455, 419), "19.jpg": (450, 400), "20.jpg": (425, 400)}
    | {"21.jpg": (385, 338), "22.jpg": (302, 345)},
)
CROSSING = TrueSign(
    "information--pedestrians-crossing",
    {"e1.jpg": (1102, 412), "e2.jpg": (1246, 388), "e3.jpg": (1494, 344)},
)
DEAD_END = TrueSign("information--dead-end", {"e4.jpg": (240, 448), "e5.jpg": (292, 472)})

KITTI = "kitti-06-video/drive-camm.mp4"
CASES: dict[str, tuple[str, dict[str, Any], list[TrueSign]]] = {
    "kitti-06-video, CAMM": (KITTI, {}, [JUNCTION]),
    "kitti-06-video, GPX": (KITTI, {"track": "kitti-06-video/drive.gpx"}, [JUNCTION]),
    "kitti-06-video, CAMM, --fov 81.9": (KITTI, {"fov": 81.9}, [JUNCTION]),
    "us-speed-40": ("us-speed-40", {}, [LIMIT]),
    "lund": ("lund", {}, [STOP, TRIANGLE]),
    "france-fisheye": ("france-fisheye", {}, [CROSSING, DEAD_END]),
}


@dataclass(frozen=True)
class Outcome:
    matches: list[tuple[TrueSign, list[MappedSign]]]
    strays: list[str]
    """The labels of the records that are of no true sign."""

    @property
    def errors(self) -> list[float]:
        """Metres, for each record of a sign whose position is known."""
        return [
            np.inf if sign.latitude is None else distance(sign.latitude, sign.longitude, *true.position)
            for true, signs in self.matches
            for sign in signs
            if true.position
        ]

    @property
    def faults(self) -> list[str]:
        found = []
        for true, signs in self.matches:
            if len(signs) != 1:
                found.append(f"{len(signs)} records of {true.labels}")
            elif not re.fullmatch(true.labels, signs[0].label):
                found.append(f"{signs[0].label} for {true.labels}")
        found += [f"{error:.1f} m off" for error in self.errors if error > NEAR_METRES]
        return found + [f"a stray {label}" for label in self.strays if label != UNNAMED]


def measure(drives: Path, case: str) -> Outcome:
    path, options, truth = CASES[case]
    track = {"track": drives / options["track"]} if "track" in options else {}
    inventory = signfuse.map_signs(drives / path, **options | track)
    if inventory.failures:
        raise SystemExit(inventory.failures[0].message)
    matches = [
        (true, [sign for sign in inventory.signs if any(map(true.is_in, sign.sightings))]) for true in truth
    ]
    matched = {sign.id for _, signs in matches for sign in signs}
    return Outcome(matches, [sign.label for sign in inventory.signs if sign.id not in matched])


def main() -> None:
    from common import table

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("drives", type=Path)
    drives, rows = parser.parse_args().drives, []
    for case in CASES:
        outcome = measure(drives, case)
        labels = "; ".join(", ".join(sign.label for sign in signs) or "none" for _, signs in outcome.matches)
        errors = ", ".join(f"{error:.1f} m" for error in outcome.errors) or "-"
        rows.append(
            (case, labels, errors, outcome.strays.count(UNNAMED), "; ".join(outcome.faults) or "none")
        )
    table(("Drive", "Its signs' records", "Error", "Other records, unnamed", "Faults"), rows)


if __name__ == "__main__":
    main()
