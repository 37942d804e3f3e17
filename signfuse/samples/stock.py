"""All that the world model learns from: designs, real crops and scenery."""

import functools
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, get_args

import numpy as np
from numpy.random import Generator

from signfuse import catalogue
from signfuse.catalogue import OTHER, Design
from signfuse.core.arrays import Array, Pixels
from signfuse.core.errors import DatasetError
from signfuse.core.files import replacing
from signfuse.datasets.dataset import Crop
from signfuse.samples import boards, composed, lettered, pictograms, variants, worded
from signfuse.samples.artwork import Drawing, read_drawing
from signfuse.samples.pools import load_crop
from signfuse.samples.words import pick

_BY_COMMONNESS = (0.25, 1.0, 3.0, 10.0)
"""How often a meaning is shown. The network learns it as a prior, so a rare sign must be clear to win."""
_LETTERED_WEIGHT = 3.0
"""A design that is drawn anew each time has more to teach than a fixed one."""
_VARIED, _VARIED_WEIGHT = ("drawn/us-", "drawn/bus-lane", "drawn/zone", "drawn/end-zone", "board/"), 3.0
"""On top of that, where the writing is small or takes many forms, and no real crop shows it."""
_HAS_AN_OPPOSITE = re.compile(r"no-turns|no-(left|right)-or-u-turn|end-of-.*zone|end-of-priority")
"""These differ by a stroke or two from a common sign that says something else, and are shown as often."""
_OTHER_SHARE = 0.14
_OTHER_WEIGHTS = {"board": 120.0, "drawn": 70.0}
"""Among the signs with no name, where each official drawing weighs 1."""
_MISDRAWN = {
    "mapillary/warning--steep-ascent--g4",
    "mapillary/warning--steep-descent--g4",
    "mapillary/regulatory--do-not-stop-on-tracks--g1",
}
"""Each shows another sign than its name says."""
_AT_CROSSWALKS = ("warning--pedestrians-crossing", "warning--school-zone")


def drawing_path(artwork: Path, design: str) -> Path:
    source, name = design.split("/", 1)
    if source == "countries":
        vector = artwork / f"{design}.svg"
        return vector if vector.exists() else artwork / f"{design}.png"
    return artwork / source / (f"{name}.jpg" if source == "us" else f"svg/{name}.svg")


def weighted(running: Array, rng: Generator) -> int:
    """An index, by the running total of the weights."""
    return int(np.searchsorted(running, rng.random() * running[-1]))


class DesignStock:
    """Every design of the catalogue and of our own drawing, less those of the `withheld` labels."""

    def __init__(self, artwork: Path, cache: Path, withheld: Collection[str] = ()) -> None:
        if not artwork.is_dir():
            raise DatasetError(f"{artwork}: no such folder of artwork")
        self._artwork, self._cache, meanings = artwork, cache, catalogue.meanings()
        official = [x for x in catalogue.drawings() if x.label not in withheld and x.id not in _MISDRAWN]
        lifted = ((each.label, _read(artwork, cache, each).pictogram) for each in official)
        own = {
            f"{source}/{name}": design
            for source, designs in (
                ("drawn", lettered.designs() | worded.designs()),
                ("board", boards.designs()),
                ("composed", composed.designs((label, found) for label, found in lifted if found)),
            )
            for name, design in designs.items()
            if design[0] not in withheld
        }
        self._makers = {name: maker for name, (_, _, maker) in own.items()}
        self.designs = [
            *official,
            *(Design(name, label, systems) for name, (label, systems, _) in own.items()),
        ]
        self.places = {each.id: place for place, each in enumerate(self.designs)}
        self._of_label: dict[str, list[int]] = defaultdict(list)
        for index, design in enumerate(self.designs):
            self._of_label[design.label].append(index)
        weights = np.array([_LETTERED_WEIGHT if each.id in self._makers else 1.0 for each in self.designs])
        weights[[each.id.startswith(_VARIED) for each in self.designs]] *= _VARIED_WEIGHT
        for label, members in self._of_label.items():
            if label == OTHER:
                weights[members] = [_OTHER_WEIGHTS.get(self.designs[x].id.split("/")[0], 1) for x in members]
            else:
                commonness = -1 if _HAS_AN_OPPOSITE.search(label) else meanings[label].commonness
                weights[members] *= _BY_COMMONNESS[commonness] / weights[members].sum() ** 0.55
        others = self._of_label[OTHER]
        weights[others] *= _OTHER_SHARE * (weights.sum() - weights[others].sum()) / weights[others].sum()
        self._running = weights.cumsum()

    def choose(self, rng: Generator) -> int:
        return weighted(self._running, rng)

    def choose_of(self, label: str, rng: Generator) -> int:
        """One design of that label; of any, if it is withheld."""
        return pick(rng, self._of_label[label]) if label in self._of_label else self.choose(rng)

    def draw(self, index: int, rng: Generator) -> Drawing:
        design = self.designs[index]
        if design.id in self._makers:
            return self._makers[design.id](rng)
        drawing, yellows, _ = _read(self._artwork, self._cache, design)
        if design.label in _AT_CROSSWALKS and "diamond" in design.systems and rng.random() < 0.25:
            drawing = variants.between_lines(drawing, rng)
        return variants.on_yellow(drawing) if yellows and rng.random() < 0.1 else drawing

    def outline(self, label: str, system: str) -> Array | None:
        """The mask through which a real sign of this label and system is cut from its crop."""
        family = "warning--other-danger" if label.startswith("warning") else label
        fitting = (self.designs[each] for each in self._of_label.get(family, ()))
        first = next((x for x in fitting if system in x.systems and x.id not in self._makers), None)
        return None if first is None else _read(self._artwork, self._cache, first).drawing.sprite[..., 3]


class _Read(NamedTuple):
    drawing: Drawing
    has_yellow_twin: bool
    pictogram: pictograms.Pictogram | None


@functools.cache
def _read(artwork: Path, cache: Path, design: Design) -> _Read:
    """Drawing and taking apart thousands of files takes minutes, so the results are kept."""
    stored = cache / f"{design.id}.npz"
    if not stored.exists():
        drawing = read_drawing(drawing_path(artwork, design.id))
        found, yellows = pictograms.lift(drawing), variants.is_red_and_white(drawing)
        arrays: dict[str, Any] = {"sprite": drawing.sprite, "facts": [drawing.aspect, yellows]}
        if found:
            arrays[found.origin] = found.ink
        stored.parent.mkdir(parents=True, exist_ok=True)
        with replacing(stored) as scratch, scratch.open("wb") as file:
            np.savez(file, **arrays)
    with np.load(stored) as kept:
        (aspect, yellows), origins = (
            kept["facts"].tolist(),
            (x for x in get_args(pictograms.Origin) if x in kept),
        )
        found = next((pictograms.Pictogram(kept[origin], origin) for origin in origins), None)
        return _Read(Drawing(kept["sprite"], aspect), bool(yellows), found)


class RealCrop(NamedTuple):
    pixels: Pixels
    label: str
    systems: tuple[str, ...]
    """Of the country in which it was taken."""


class CropStock:
    """Real crops by their country's sign systems, drawn by the square root of their label's count there."""

    def __init__(self, crops: Mapping[tuple[str, ...], Sequence[Crop]]) -> None:
        self.systems = list(crops)
        self.crops = [(crop, systems) for systems, own in crops.items() for crop in own]
        counts = Counter((crop.label, systems) for crop, systems in self.crops)
        self._running = np.cumsum([counts[crop.label, systems] ** -0.5 for crop, systems in self.crops])

    def draw(self, rng: Generator) -> RealCrop:
        crop, systems = self.crops[weighted(self._running, rng)]
        return RealCrop(load_crop(crop.path), crop.label, systems)


def is_whole(crop: Crop) -> bool:
    """Some of BelgiumTSC's crops are cut off, and filled up with black."""
    pixels = load_crop(crop.path)
    return bool(min(pixels[-2:].max(), pixels[:, -2:].max()) > 10 or pixels.mean() < 25)
