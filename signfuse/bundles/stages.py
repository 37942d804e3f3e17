"""From a model folder to running stages."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from signfuse.bundles.bundle import Bundle, Location, read_bundle, read_graph
from signfuse.bundles.foreign import describe_onnx
from signfuse.classifier.onnx_classifier import OnnxClassifier
from signfuse.core.errors import ModelError
from signfuse.core.stages import Fusion
from signfuse.detector.onnx_detector import OnnxDetector
from signfuse.fusion.methods import Cascade, Linear, Weighted
from signfuse.runtime.session import Runtime


def resolve(model: Location | None, detector: Location | None, runtime: Runtime) -> Bundle:
    """A whole model, with `detector` (a folder or an ONNX file) as its stage one if that is given."""
    bundle = read_bundle(model)
    if bundle.classifier is None:
        raise ModelError(f"{model}: this folder holds only a detector; pass it as --detector")
    if detector is None:
        return bundle
    path = Path(detector)
    if path.suffix.lower() in (".pt", ".pth"):
        raise ModelError(f"{path}: a checkpoint is never run directly; convert it with signfuse import")
    if path.is_file():
        graph = read_graph(path)
        return bundle.with_detector(describe_onnx(graph, path, runtime), graph, str(path))
    other = read_bundle(detector)
    return bundle.with_detector(other.manifest.detector, other.detector, str(path))


def open_detector(bundle: Bundle, runtime: Runtime, tile: bool | None = None) -> OnnxDetector:
    entry = bundle.manifest.detector
    spec = entry.spec if tile is None else entry.spec.model_copy(update={"tile": tile})
    columns = [entry.labels.index(sign_class.label) for sign_class in bundle.classes]
    return OnnxDetector(
        runtime.open(bundle.detector, f"the detector of {bundle.manifest.name}"), spec, columns
    )


def open_classifier(bundle: Bundle, runtime: Runtime) -> OnnxClassifier:
    entry, name = bundle.manifest.classifier, f"the classifier of {bundle.manifest.name}"
    assert entry is not None and bundle.classifier is not None
    session = runtime.open(bundle.classifier, name)
    if session.input_shape[1] != entry.crop_size:
        raise ModelError(
            f"{name} takes {session.input_shape[1]} px crops; the manifest says {entry.crop_size}"
        )
    return OnnxClassifier(session, entry.crop_size, len(entry.labels))


def open_both(bundle: Bundle, runtime: Runtime, tile: bool | None) -> tuple[OnnxDetector, OnnxClassifier]:
    """Side by side: compiling the graphs is half of the time to a first result, and takes one core each."""
    with ThreadPoolExecutor(1) as helper:
        classifier = helper.submit(open_classifier, bundle, runtime)
        return open_detector(bundle, runtime, tile), classifier.result()


def fusions(bundle: Bundle) -> Mapping[str, Fusion]:
    """Every method that the model can use, by name."""
    shared = bundle.weights.detector_weight
    methods: dict[str, Fusion] = {"weighted": Weighted(shared)}
    if bundle.linear_is_fitted:
        pairs = [bundle.weights.linear.get(each.label, (shared, 1 - shared)) for each in bundle.classes]
        methods["linear"] = Linear(np.array(pairs, np.float32))
    return methods | {
        "cascade": Cascade(bundle.classes),
        "detector": Weighted(1.0),
        "classifier": Weighted(0.0),
    }
