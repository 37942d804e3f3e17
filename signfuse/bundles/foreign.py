"""Working out how to run someone else's ONNX detector."""

import ast
from pathlib import Path
from typing import Any

import numpy as np

from signfuse.bundles.bundle import checksum
from signfuse.bundles.manifest import DetectorEntry
from signfuse.core.errors import ModelError
from signfuse.detector import layouts
from signfuse.detector.letterbox import fit
from signfuse.detector.spec import PAD, DetectorSpec, Layout
from signfuse.runtime.session import Runtime, Session, engine_message

_ULTRALYTICS_NMS_IOU = 0.7
_USUAL_INPUT_SIZE = 640


def describe_onnx(
    graph: bytes,
    path: Path,
    runtime: Runtime,
    *,
    labels: list[str] | None = None,
    layout: Layout | None = None,
    input_size: int | None = None,
    first_label: int | None = None,
) -> DetectorEntry:
    """What is not given comes from the file's metadata and from one trial run."""
    session = runtime.open(graph, str(path))
    labels = network_order(labels, _labels(session))
    if not labels:
        raise ModelError(f"{path}: it does not name its classes; run signfuse import on it with --classes")
    if len(set(labels)) < len(labels):
        raise ModelError(f"{path}: two of its classes have the same name")
    shape = session.input_shape
    if len(shape) != 4 or shape[0] not in (1, None) or not {shape[1], shape[3]} & {3, None}:
        raise ModelError(f"{path}: expected an input of one RGB image, (1, 3, height, width), not {shape}")
    fixed = max(side or 0 for side in shape)
    size = fixed if fixed > 3 else input_size or int(np.max(_literal(session, "imgsz") or _USUAL_INPUT_SIZE))
    spec = DetectorSpec(input_size=size, fit="letterbox", nms_iou=_ULTRALYTICS_NMS_IOU)
    try:
        outputs = session.run(fit(np.full((size, size, 3), PAD, np.uint8), spec, session).batch)
    except Exception as error:  # each engine has its own types
        raise ModelError(f"{path}: it does not run at {size} px ({engine_message(error)})") from error

    possible = [found for found in layouts.fitting(outputs, len(labels)) if layout in (None, found)]
    if len(possible) > 1 and _literal(session, "end2end"):
        possible = ["decoded"]
    if len(possible) != 1:
        shapes = ", ".join(str(output.shape) for output in outputs)
        problem = "could be " + " or ".join(possible) + "; import it with --layout" if possible else None
        problem = problem or f"fit no {layout or 'known'} layout for {len(labels)} classes"
        raise ModelError(f"{path}: its outputs, {shapes}, {problem}")
    if possible == ["signfuse"]:
        raise ModelError(f"{path}: this is part of a signfuse model; give the folder that it is in")
    # Three outputs are torchvision's way: it stretches images, and its class 0 is the background.
    torchvision = possible == ["decoded"] and len(outputs) == 3
    changes = {
        "layout": possible[0],
        "fit": "stretch" if torchvision else "letterbox",
        "first_label": int(torchvision) if first_label is None else first_label,
    }
    return DetectorEntry(
        architecture=path.stem,
        sha256=checksum(graph),
        labels=labels,
        training={"imported_from": path.name},
        spec=spec.model_copy(update=changes),
    )


def network_order(given: list[str] | None, own: list[str]) -> list[str]:
    """A list of the network's own names only describes them. Any other list renames its classes in turn."""
    return own if not given or set(given) == set(own) else given


def _literal(session: Session, key: str) -> Any:
    try:
        return ast.literal_eval(str(session.metadata[key]))
    except (KeyError, ValueError, SyntaxError, TypeError):
        return None


def _labels(session: Session) -> list[str]:
    names = _literal(session, "names")
    if isinstance(names, dict):
        names = [names[key] for key in sorted(names, key=lambda key: (len(str(key)), str(key)))]
    return [str(name) for name in names] if isinstance(names, list) else []
