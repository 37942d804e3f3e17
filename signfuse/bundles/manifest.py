"""The two JSON files of a model folder. docs/models.md describes them."""

import json
from pathlib import Path
from typing import Annotated, Any, Self, TypeVar

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    ValidationError,
    model_serializer,
    model_validator,
)

from signfuse.catalogue import OTHER
from signfuse.core.classes import SignClass
from signfuse.core.errors import ModelError
from signfuse.core.text import first_problem
from signfuse.core.text_files import read_json
from signfuse.detector.spec import DetectorSpec
from signfuse.fusion.methods import PUBLISHED_LAMBDA, FusionName
from signfuse.postprocess.sa_nms import SaNmsMode

FORMAT_VERSION = 3
"""The newest that is read. A file is written as the oldest version that can hold it."""
_SINCE = {("detector", "float_sha256"): 2, ("classifier", "prototypes"): 2, ("classifier", "float_sha256"): 3}
_PROTOTYPES_SINCE_3 = "unnamed_power", "plate_odds", "unnamed_margin"

Share = Annotated[float, Field(ge=0, le=1)]


class _Part(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class _Stage(_Part):
    architecture: str
    sha256: str
    labels: list[str] = Field(min_length=1)
    """In the order of the graph's outputs."""
    training: dict[str, Any] = {}
    float_sha256: str | None = None
    """Of a second graph with no INT8 in it, for CUDA and ARM."""


class DetectorEntry(_Stage):
    spec: DetectorSpec


class PrototypesEntry(_Part):
    sha256: str
    scale: float = Field(gt=0, le=80)
    """Logits are this times the cosine."""
    naming_threshold: Share
    number_threshold: Share
    osm: dict[str, dict[str, str]] = {}
    """The tags of taught labels."""
    unnamed_power: float = Field(default=2, ge=1, le=20)
    """`other-sign` scores the probability of any sign to this power."""
    plate_odds: float = Field(default=1, ge=1, le=1000)
    """A box on the post of a named sign is this many times as likely to be a sign."""
    unnamed_margin: float = Field(default=0, ge=0, le=1)
    """An `other-sign` must score this much over the threshold, up to the model's own plus this."""

    @model_serializer(mode="wrap")
    def _without_unused(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        defaults = {key: PrototypesEntry.model_fields[key].default for key in _PROTOTYPES_SINCE_3}
        return {key: value for key, value in dump(self).items() if value != defaults.get(key)}


class ClassifierEntry(_Stage):
    crop_size: int = Field(ge=1)
    prototypes: PrototypesEntry | None = None
    """With these the graph gives vectors and not scores, and the last label is `other-sign`."""


class Document(_Part):
    format_version: int = 1

    def to_json(self) -> str:
        return json.dumps(self._content(), indent=1, ensure_ascii=False) + "\n"

    def _content(self) -> dict[str, Any]:
        return self.model_dump(mode="json")


class Manifest(Document):
    name: str
    licence: str = "unspecified"
    threshold: Share = 0.5
    fusion: FusionName = "weighted"
    sa_nms: SaNmsMode = "guarded"
    classes: list[SignClass]
    detector: DetectorEntry
    classifier: ClassifierEntry | None = None
    """Absent in a folder that holds only a stage one."""

    @property
    def prototypes(self) -> PrototypesEntry | None:
        return self.classifier.prototypes if self.classifier else None

    def _content(self) -> dict[str, Any]:
        content = super()._content()
        content["format_version"] = self.detector.spec.format_version
        for (stage, key), version in _SINCE.items():
            if (content[stage] or {}).get(key) is not None:
                content["format_version"] = max(content["format_version"], version)
            elif content[stage]:
                del content[stage][key]
        if self.prototypes and content["classifier"]["prototypes"].keys() & _PROTOTYPES_SINCE_3:
            content["format_version"] = 3
        return content

    @model_validator(mode="after")
    def _stages_know_the_classes(self) -> Self:
        described = [sign_class.label for sign_class in self.classes]
        if len(set(described)) < len(described):
            raise ValueError("classes: a label is listed twice")
        if self.classifier and self.prototypes and self.classifier.labels[1:][-1:] != [OTHER]:
            raise ValueError(f"classifier.labels: with prototypes, they are one or more and then {OTHER}")
        # Before prototypes, a stage one of any classes says only that a sign is there.
        detector = None if self.prototypes else self.detector
        for name, stage in (("detector", detector), ("classifier", self.classifier)):
            if stage is not None and sorted(stage.labels) != sorted(described):
                differing = ", ".join(sorted(set(stage.labels) ^ set(described))) or "a repeated label"
                raise ValueError(f"classes and {name}.labels differ in: {differing}")
        return self


class FusionWeights(Document):
    detector_weight: Share = PUBLISHED_LAMBDA
    """λ."""
    linear: dict[str, tuple[Share, Share]] = {}
    """The detector's and the classifier's weight by label. A class that is absent takes λ and 1 - λ."""
    fitted_for: tuple[str, str] | None = None
    """The checksums of the detector and the classifier."""


D = TypeVar("D", bound=Document)


def read_document(path: Path, kind: type[D]) -> D:
    content = read_json(path, ModelError)
    version = content.get("format_version") if isinstance(content, dict) else None
    if version is None:
        raise ModelError(f"{path}: not a signfuse model file: it has no format_version")
    if type(version) not in (int, float) or not version >= 1 or version % 1:
        raise ModelError(f"{path}: format_version must be a whole number, not {str(version)[:20]!r}")
    if version > FORMAT_VERSION:
        raise ModelError(f"{path}: format version {version} needs a newer signfuse")
    try:
        return kind.model_validate(content)
    except ValidationError as error:
        raise ModelError(f"{path}: {first_problem(error)}") from error
