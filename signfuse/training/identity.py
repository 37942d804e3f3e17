"""What makes two training runs the same run."""

import hashlib
from pathlib import Path
from typing import Any

from signfuse.core.errors import SettingsError
from signfuse.datasets.dataset import Dataset
from signfuse.training.settings import Recipe, StageSettings


def data_identity(dataset: Dataset, recipe: Recipe) -> dict[str, Any]:
    """Names and labels, not folders: the data may move."""
    data = hashlib.sha256()
    for scene in dataset.scenes:
        data.update(ascii((scene.path.name, scene.labels, scene.boxes.round().tolist())).encode())
    for crop in dataset.crops:
        data.update(ascii((crop.path.name, crop.label)).encode())
    return {"dataset": data.hexdigest(), "class list": dataset.labels, "seed": recipe.seed}


def identity(dataset: Dataset, recipe: Recipe, settings: StageSettings) -> dict[str, Any]:
    """The data and every setting but the budget, which a resumed run may change."""
    sampling = {"backgrounds": len(dataset.backgrounds), "scene_pool": recipe.scene_pool}
    return (
        data_identity(dataset, recipe)
        | sampling
        | settings.model_dump(exclude={"minutes", "steps", "epochs"})
    )


def check_same(saved: dict[str, Any], current: dict[str, Any], path: Path) -> None:
    changed = [key for key, value in current.items() if saved.get(key, value) != value]
    if changed:
        raise SettingsError(
            f"{path} was trained with another {', '.join(changed)}; "
            "repeat the earlier options to go on from it, or choose a new output folder"
        )
