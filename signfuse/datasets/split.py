"""Holding out validation data by scene, so that no sign is on both sides."""

from dataclasses import replace

from signfuse.core.errors import DatasetError
from signfuse.datasets.dataset import Dataset, lottery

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
        validation = [scene for scene in training if scene.group in chosen]
        training = [scene for scene in training if scene.group not in chosen]
    if not training:
        raise DatasetError("too few training images: at least one to train on and one to validate on")

    sides = {scene.group: "test" for scene in dataset.scenes}
    sides |= {scene.group: "train" for scene in training} | {scene.group: "val" for scene in validation}

    def side(group: str) -> str:
        return sides.get(group) or ("val" if lottery(group, seed) < _LOOSE_CROP_SHARE else "train")

    return (
        replace(
            dataset,
            scenes=training,
            crops=[crop for crop in dataset.crops if side(crop.group) == "train"],
            backgrounds=[path for path in dataset.backgrounds if sides.get(path.stem, "train") == "train"],
        ),
        Dataset(dataset.classes, validation, [crop for crop in dataset.crops if side(crop.group) == "val"]),
    )
