"""How often a sign beside a real road is given the right road and the right verdict.

    python benchmarks/osm_verdicts.py FOLDER_OF_EXTRACTS

The rules were developed on these extracts, with other seeds than these.
"""

import argparse
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

sys.path.insert(0, str(Path(__file__).parents[1]))

from benchmarks.common import table
from benchmarks.roadside import Case, Town
from signfuse.inventory.findings import Finding
from signfuse.inventory.roads import compare_with_osm
from signfuse.inventory.signs import Inventory

OUTCOMES = ("right", "wrong", "unsure")
DRIVES = 5


def trials(extract: Path, seeds: Iterable[int], tracks: bool) -> Iterator[tuple[Case, Finding]]:
    """With `tracks`, the signs are shared among a few drives, whose other roads may mislead."""
    with TemporaryDirectory() as folder:
        for seed in seeds:
            town, changed = Town(extract, seed), Path(folder, "changed.osm.pbf")
            cases = town.put_up_signs()
            town.write(changed)
            drives = DRIVES if tracks else 1
            for drive in (cases[first::drives] for first in range(drives)):
                driven = tuple(case.track for case in drive if case.track and tracks)
                inventory = Inventory(tuple(case.sign for case in drive), driven)
                yield from zip(drive, compare_with_osm(inventory, changed).findings, strict=True)


def outcome(case: Case, finding: Finding) -> str:
    if finding.status == "unsure":
        return "unsure"
    return "right" if (finding.way, finding.status) == (case.way, case.status) else "wrong"


def shares(results: Iterable[tuple[Case, Finding]]) -> dict[str, float]:
    counts = Counter(outcome(*each) for each in results)
    return {"signs": counts.total()} | {name: counts[name] / counts.total() for name in OUTCOMES}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("extracts", type=Path)
    parser.add_argument("--rounds", type=int, default=10)
    arguments = parser.parse_args()
    groups: dict[tuple[str, bool], list[tuple[Case, Finding]]] = {}
    for tracks in (False, True):
        for extract in sorted(arguments.extracts.glob("*.pbf")):
            for case, finding in trials(extract, range(100, 100 + arguments.rounds), tracks):
                for name in (extract.name, f"~all: {case.topic}", "~all"):
                    groups.setdefault((name, tracks), []).append((case, finding))
    rows = []
    for name in sorted({name for name, _ in groups}):
        both = [shares(groups[name, tracks]) for tracks in (False, True)]
        rows.append(
            [name.lstrip("~"), both[0]["signs"], *(f"{one[key]:.1%}" for one in both for key in OUTCOMES)]
        )
    table(["", "signs", *OUTCOMES, *(f"{name}, with tracks" for name in OUTCOMES)], rows)


if __name__ == "__main__":
    main()
