"""detect -> crop -> classify -> fuse -> SA-NMS."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from signfuse.bundles import stages
from signfuse.bundles.bundle import Bundle, Location
from signfuse.core.arrays import Pixels
from signfuse.core.classes import SignClass
from signfuse.core.detections import Detections
from signfuse.core.errors import SettingsError
from signfuse.core.results import Result, name_signs
from signfuse.core.stages import Classifier, Detector, Fusion, Postprocessor
from signfuse.core.stopwatch import Stopwatch
from signfuse.fusion.methods import FusionName, Weighted
from signfuse.images.decode import Source, decode, name_of
from signfuse.images.limits import DEFAULT_LIMITS, Limits
from signfuse.postprocess.sa_nms import MODES, SaNmsMode, sa_nms_named
from signfuse.runtime.session import Backend, Device, Precision, Runtime


@dataclass(frozen=True, kw_only=True, eq=False)
class Pipeline:
    """Finds and names signs. Threads may share one. Swap a stage with `dataclasses.replace`."""

    classes: Sequence[SignClass] = field(repr=False)
    detector: Detector
    classifier: Classifier
    fusion: Fusion = field(default_factory=Weighted)
    postprocessor: Postprocessor = MODES["guarded"]
    threshold: float = 0.5
    limits: Limits = DEFAULT_LIMITS
    fusions: Mapping[str, Fusion] = field(default_factory=dict, repr=False)
    """The methods that `detect` can be asked for by name."""

    def detect(
        self,
        image: Source,
        *,
        threshold: float | None = None,
        fusion: FusionName | None = None,
        name: str | None = None,
    ) -> Result:
        """`image` is a path, bytes, a PIL image or an RGB array. Raises `ImageError` if it cannot be read."""
        chosen, watch = configured(self, threshold, fusion), Stopwatch()
        pixels = decode(image, self.limits, name)
        watch.lap("decode")
        found = decide(chosen, read_candidates(self, pixels, watch))
        watch.lap("fuse")
        height, width = pixels.shape[:2]
        return Result(name or name_of(image), width, height, name_signs(found, self.classes), watch.seconds)

    @classmethod
    def load(
        cls,
        model: Location | None = None,
        *,
        detector: Location | None = None,
        threshold: float | None = None,
        fusion: FusionName | None = None,
        sa_nms: SaNmsMode | None = None,
        tile: bool | None = None,
        backend: Backend | None = None,
        device: Device = "cpu",
        precision: Precision = "auto",
        threads: int | None = None,
        limits: Limits = DEFAULT_LIMITS,
    ) -> "Pipeline":
        """Open a model folder, or the bundled model. What is left as None follows the model."""
        runtime = Runtime(backend, device, precision, threads)
        pipeline = assemble(stages.resolve(model, detector, runtime), runtime, sa_nms=sa_nms, tile=tile)
        return replace(configured(pipeline, threshold, fusion), limits=limits)


def read_candidates(pipeline: Pipeline, pixels: Pixels, watch: Stopwatch | None = None) -> Detections:
    """The costly half: every box that the detector proposes, with both stages' scores."""
    watch = watch or Stopwatch()
    found = pipeline.detector.detect(pixels)
    watch.lap("detect")
    classifier_scores = pipeline.classifier.classify(pixels, found.boxes)
    watch.lap("classify")
    return replace(found, detector_scores=found.scores, classifier_scores=classifier_scores)


def decide(pipeline: Pipeline, found: Detections) -> Detections:
    """The cheap half: fuse, apply the threshold, and drop boxes that surround others."""
    assert found.detector_scores is not None and found.classifier_scores is not None
    found = replace(found, scores=pipeline.fusion.fuse(found.detector_scores, found.classifier_scores))
    return pipeline.postprocessor.filter(found[found.confidence >= pipeline.threshold]).best_first()


def configured(pipeline: Pipeline, threshold: float | None, fusion: str | None) -> Pipeline:
    """The same stages with another threshold or fusion method, where one is given."""
    if threshold is not None:
        if not 0 <= threshold <= 1:
            raise SettingsError(f"the threshold must be from 0 to 1, not {threshold}")
        pipeline = replace(pipeline, threshold=threshold)
    if fusion is None:
        return pipeline
    if fusion in pipeline.fusions:
        return replace(pipeline, fusion=pipeline.fusions[fusion])
    if fusion == "linear":
        raise SettingsError(
            "no linear weights were fitted for this detector; run signfuse fit-fusion with it"
        )
    raise SettingsError(f"unknown fusion {fusion!r}: choose from {', '.join(pipeline.fusions)}")


def assemble(
    bundle: Bundle, runtime: Runtime, *, sa_nms: SaNmsMode | None = None, tile: bool | None = None
) -> Pipeline:
    detector, classifier = stages.open_both(bundle, runtime, tile)
    pipeline = Pipeline(
        classes=bundle.classes,
        detector=detector,
        classifier=classifier,
        postprocessor=sa_nms_named(sa_nms or bundle.manifest.sa_nms),
        fusions=stages.fusions(bundle),
    )
    return configured(pipeline, bundle.manifest.threshold, bundle.manifest.fusion)
