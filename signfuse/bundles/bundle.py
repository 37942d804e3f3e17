"""A model folder in memory: reading it, swapping its detector, and writing it."""

import hashlib
import logging
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from signfuse.bundles.manifest import DetectorEntry, FusionWeights, Manifest, read_document
from signfuse.core.classes import SignClass
from signfuse.core.errors import ModelError, OutputError
from signfuse.core.files import is_occupied, write_bytes, write_text

log = logging.getLogger(__name__)

DEFAULT = "tt100k"
MANIFEST, FUSION, DETECTOR, CLASSIFIER = "manifest.json", "fusion.json", "detector.onnx", "classifier.onnx"

Location = str | os.PathLike[str]


def checksum(graph: bytes) -> str:
    return hashlib.sha256(graph).hexdigest()


@dataclass(frozen=True)
class Bundle:
    manifest: Manifest
    detector: bytes
    classifier: bytes | None = None
    weights: FusionWeights = FusionWeights()  # noqa: RUF009 - frozen

    @property
    def classes(self) -> list[SignClass]:
        """In the order of every score vector, which is the classifier's."""
        described = {sign_class.label: sign_class for sign_class in self.manifest.classes}
        return [described[label] for label in (self.manifest.classifier or self.manifest.detector).labels]

    @property
    def checksums(self) -> tuple[str, str]:
        return (
            self.manifest.detector.sha256,
            self.manifest.classifier.sha256 if self.manifest.classifier else "",
        )

    @property
    def linear_is_fitted(self) -> bool:
        return self.weights.fitted_for == self.checksums

    def edited(self, **changes: Any) -> "Bundle":
        """With other values in the manifest."""
        return replace(self, manifest=self.manifest.model_copy(update=changes))

    def with_detector(self, entry: DetectorEntry, graph: bytes, source: str) -> "Bundle":
        ours, theirs = set(self.manifest.detector.labels), set(entry.labels)
        if ours != theirs:
            sides = (("the detector", theirs - ours), (f"the model {self.manifest.name}", ours - theirs))
            detail = "; ".join(f"only in {side}: {', '.join(sorted(only))}" for side, only in sides if only)
            raise ModelError(f"{source}: the classes differ; {detail}")
        swapped = replace(self.edited(detector=entry), detector=graph)
        if swapped.manifest.fusion == "linear" and not swapped.linear_is_fitted:
            log.warning("%s: using weighted fusion, as the linear weights are another detector's", source)
            swapped = swapped.edited(fusion="weighted")
        return swapped


def locate(model: Location | None) -> Path:
    """A folder, or the name of a model that ships in the package."""
    shipped = {path.parent.name: path.parent for path in Path(__file__).parent.glob(f"*/{MANIFEST}")}
    name = DEFAULT if model is None else os.fspath(model)
    if name in shipped and (model is None or not (Path(name) / MANIFEST).is_file()):
        return shipped[name]
    if not Path(name).is_dir():
        raise ModelError(
            f"{name}: no such model; give a model folder or one of: {', '.join(sorted(shipped))}"
        )
    if not (Path(name) / MANIFEST).is_file():
        raise ModelError(f"{name}: not a model folder: it has no {MANIFEST}")
    return Path(name)


def read_bundle(model: Location | None) -> Bundle:
    folder = locate(model)
    manifest = read_document(folder / MANIFEST, Manifest)
    bundle = Bundle(manifest, read_graph(folder / DETECTOR, manifest.detector.sha256))
    if manifest.classifier is None:
        return bundle
    weights = read_document(folder / FUSION, FusionWeights)
    if unknown := set(weights.linear) - set(manifest.classifier.labels):
        raise ModelError(
            f"{folder / FUSION}: linear: not classes of this model: {', '.join(sorted(unknown))}"
        )
    return replace(
        bundle, classifier=read_graph(folder / CLASSIFIER, manifest.classifier.sha256), weights=weights
    )


def read_graph(path: Path, expected: str | None = None) -> bytes:
    try:
        graph = path.read_bytes()
    except OSError as error:
        raise ModelError(f"{path}: {error.strerror}") from error
    if expected is not None and checksum(graph) != expected:
        raise ModelError(f"{path}: the checksum is not the manifest's; the file is damaged or was replaced")
    return graph


def require_free(folder: Path) -> None:
    if is_occupied(folder):
        raise OutputError(f"{folder} already exists; choose a new folder, so that nothing is overwritten")


def write_bundle(bundle: Bundle, folder: Path) -> None:
    """The manifest goes last: until then the folder does not pass for the new model."""
    write_bytes(folder / DETECTOR, bundle.detector)
    if bundle.classifier is not None:
        write_bytes(folder / CLASSIFIER, bundle.classifier)
        write_text(folder / FUSION, bundle.weights.to_json())
    write_text(folder / MANIFEST, bundle.manifest.to_json())
