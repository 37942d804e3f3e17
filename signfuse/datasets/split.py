"""Holding out validation data by scene, so that no sign is on both sides."""

from collections import Counter
from dataclasses import replace

from signfuse.core.errors import DatasetError
from signfuse.datasets.dataset import Dataset, lottery

_MOST_SIGNS_IN_A_SCENE = 50
_LOOSE_CROP_SHARE = 0.05
"""Of the crops whose scene is not in the dataset."""


def hold_out(dataset: Dataset, share: float, seed: int) -> tuple[Dataset, Dataset]:
    """Training and validation parts. Test scenes, and crops cut from them, are in neither.

    A dataset's own `val` split is used if it has one; otherwise `share` of its training scenes.
    """
    training = [scene for scene in dataset.scenes if scene.split == "train"]
    validation = [scene for scene in dataset.scenes if scene.split == "val"]
    if not validation:
        groups = sorted({scene.group for scene in training}, key=lambda group: lottery(group, seed))
        chosen = set(groups[: max(1, round(share * len(groups)))])
        signed = {scene.group for scene in training if set(scene.labels) & set(dataset.labels)}
        if len(signed) > 1 and not chosen & signed:
            chosen.add(next(group for group in groups if group in signed))
        validation = [scene for scene in training if scene.group in chosen]
        training = [scene for scene in training if scene.group not in chosen]
    if not training:
        raise DatasetError("too few training images: at least one to train on and one to validate on")

    sides = {scene.group: "test" for scene in dataset.scenes}
    sides |= {scene.group: "train" for scene in training} | {scene.group: "val" for scene in validation}

    def side(group: str) -> str:
        return sides.get(group) or ("val" if lottery(group, seed) < _LOOSE_CROP_SHARE else "train")

    # IMG_0001.jpg may be named after its scene, and a folder of IMG_*.jpg is not one scene.
    sizes = Counter(crop.group for crop in dataset.crops)
    crops = [
        replace(crop, group=crop.path.stem)
        if crop.group not in sides and (crop.path.stem in sides or sizes[crop.group] > _MOST_SIGNS_IN_A_SCENE)
        else crop
        for crop in dataset.crops
    ]
    return (
        replace(
            dataset,
            scenes=training,
            crops=[crop for crop in crops if side(crop.group) == "train"],
            backgrounds=[path for path in dataset.backgrounds if sides.get(path.stem, "train") == "train"],
        ),
        Dataset(dataset.classes, validation, [crop for crop in crops if side(crop.group) == "val"]),
    )
