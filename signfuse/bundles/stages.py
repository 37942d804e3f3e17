"""From a model folder to running stages."""

import platform
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

from signfuse.bundles.bundle import Bundle, Location, chosen, read_bundle, read_graph
from signfuse.bundles.foreign import describe_onnx
from signfuse.catalogue import holds_signs, meanings
from signfuse.classifier.naming import Naming, PrototypeNaming
from signfuse.classifier.onnx_classifier import OnnxClassifier
from signfuse.classifier.prototype_classifier import PrototypeClassifier
from signfuse.core.errors import ModelError
from signfuse.core.stages import Classifier, Detector, Fusion
from signfuse.detector.any_sign import AnySign
from signfuse.detector.onnx_detector import OnnxDetector
from signfuse.fusion.methods import Cascade, Linear, Weighted
from signfuse.postprocess.sa_nms import SaNms, sa_nms_named
from signfuse.runtime.session import Runtime


def resolve(
    model: Location | None, detector: Location | None, runtime: Runtime, country: str | None = None
) -> Bundle:
    """A whole model, with `detector` (a folder or an ONNX file) as its stage one if that is given."""
    bundle = read_bundle(chosen(model, country))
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
    return bundle.with_detector(other.manifest.detector, other.detector, str(path), other.float_detector)


def _suiting(runtime: Runtime, graph: bytes, float_graph: bytes | None) -> bytes:
    suits_int8 = runtime.device == "cpu" and not platform.machine().lower().startswith(("arm", "aarch"))
    return graph if suits_int8 else float_graph or graph


def open_detector(bundle: Bundle, runtime: Runtime, tile: bool | None = None) -> OnnxDetector | AnySign:
    entry = bundle.manifest.detector
    spec = entry.spec if tile is None else entry.spec.model_copy(update={"tile": tile})
    graph = _suiting(runtime, bundle.detector, bundle.float_detector)
    session = runtime.open(graph, f"the detector of {bundle.name}")
    if bundle.manifest.prototypes:
        return AnySign(OnnxDetector(session, spec, range(len(entry.labels))), len(bundle.classes))
    return OnnxDetector(session, spec, [entry.labels.index(each.label) for each in bundle.classes])


def open_classifier(bundle: Bundle, runtime: Runtime) -> OnnxClassifier | PrototypeClassifier:
    entry, name = bundle.manifest.classifier, f"the classifier of {bundle.name}"
    assert entry is not None and bundle.classifier is not None
    session = runtime.open(_suiting(runtime, bundle.classifier, bundle.float_classifier), name)
    if session.input_shape[1] != entry.crop_size:
        raise ModelError(
            f"{name} takes {session.input_shape[1]} px crops; the manifest says {entry.crop_size}"
        )
    if entry.prototypes is None:
        return OnnxClassifier(session, entry.crop_size, len(entry.labels))
    own, prototypes = entry.prototypes, bundle.read_prototypes()
    return PrototypeClassifier(
        session, entry.crop_size, prototypes, own.scale, entry.labels, own.unnamed_power, own.plate_odds
    )


def open_both(bundle: Bundle, runtime: Runtime, tile: bool | None) -> tuple[Detector, Classifier]:
    """Side by side: compiling the graphs is half of the time to a first result, and takes one core each."""
    with ThreadPoolExecutor(1) as helper:
        classifier = helper.submit(open_classifier, bundle, runtime)
        return open_detector(bundle, runtime, tile), classifier.result()


def naming(bundle: Bundle, classifier: Classifier) -> Naming:
    entry = bundle.manifest.prototypes
    if entry is None:
        return Naming()
    assert isinstance(classifier, PrototypeClassifier)
    return PrototypeNaming(
        own=classifier,
        labels=[each.label for each in bundle.classes],
        threshold=entry.naming_threshold,
        number_threshold=entry.number_threshold,
        tags=entry.osm,
        unnamed_margin=entry.unnamed_margin,
        unnamed_threshold=bundle.manifest.threshold + entry.unnamed_margin,
    )


def sa_nms(bundle: Bundle, mode: str) -> SaNms:
    if not bundle.manifest.prototypes:
        return sa_nms_named(mode)
    # Nothing is known of a taught sign, so it may picture another.
    labels = [each.label for each in bundle.classes[:-1]]
    holders = frozenset(i for i, label in enumerate(labels) if holds_signs(label) or label not in meanings())
    return replace(sa_nms_named(mode), holders=holders, unnamed=len(bundle.classes) - 1)


def fusions(bundle: Bundle) -> Mapping[str, Fusion]:
    """Every method that the model can use, by name."""
    shared = bundle.weights.detector_weight
    methods: dict[str, Fusion] = {"weighted": Weighted(shared)}
    if bundle.linear_is_fitted:
        pairs = [bundle.weights.linear.get(each.label, (shared, 1 - shared)) for each in bundle.classes]
        methods["linear"] = Linear(np.array(pairs, np.float32))
    return methods | {
        # A stage one that says only "a sign" has no family to choose.
        "cascade": Weighted(0.0) if bundle.manifest.prototypes else Cascade(bundle.classes),
        "detector": Weighted(1.0),
        "classifier": Weighted(0.0),
    }
