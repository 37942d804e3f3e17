"""Everything that shapes a training run. A misspelt setting is an error."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class StageSettings(_Strict):
    architecture: str
    batch: int = Field(ge=2)
    minutes: float | None = Field(None, gt=0)
    steps: int | None = Field(None, gt=0)
    epochs: float | None = Field(None, gt=0)
    """Budgets: training ends at the first one reached. With none, it takes `DEFAULT_MINUTES`."""
    optimizer: Literal["muon", "adamw", "adam", "sgd"] = "muon"
    learning_rate: float = Field(0.004, gt=0)
    final_learning_rate: float = Field(0.01, ge=0, le=1)
    """As a share of the first."""
    schedule: Literal["linear", "cosine"] = "linear"
    momentum: float = Field(0.9, ge=0, lt=1)
    weight_decay: float = Field(0.04, ge=0)


class DetectorSettings(StageSettings):
    architecture: str = "signfuse-nano"
    batch: int = Field(32, ge=2)
    input_size: int = Field(1024, ge=160, multiple_of=32)
    """The longest side to which photos are reduced."""
    window: int = Field(160, ge=160, multiple_of=32)
    pastes: int = Field(10, ge=0)
    """The most rows of signs pasted into a window."""
    box_loss: str | None = None
    class_weighting: bool | None = None
    """These two default to the architecture's own."""


class ClassifierSettings(StageSettings):
    architecture: str = "attention-mobilenetv2"
    batch: int = Field(96, ge=2)
    crop_size: int = Field(64, ge=32)


class Recipe(_Strict):
    seed: int = Field(0, ge=0)
    validation_share: float = Field(0.15, gt=0, lt=1)
    scene_pool: int = Field(160, ge=1)
    """How many decoded scenes each loader holds in memory."""
    detector: DetectorSettings = DetectorSettings()
    classifier: ClassifierSettings = ClassifierSettings()


DEFAULT_MINUTES = 30.0
