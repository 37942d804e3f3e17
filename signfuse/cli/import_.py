"""`signfuse import`."""

import logging
from pathlib import Path
from typing import Annotated, Literal

import typer

from signfuse.bundles.bundle import Bundle, read_graph, require_free, write_bundle
from signfuse.bundles.foreign import describe_onnx, network_order
from signfuse.bundles.manifest import Manifest
from signfuse.cli import flags
from signfuse.core.errors import ModelError, require_extra
from signfuse.detector.spec import Layout
from signfuse.runtime.session import Runtime

log = logging.getLogger(__name__)


def import_detector(
    file: Annotated[Path, typer.Argument(help="ONNX, or an Ultralytics .pt. Loading a .pt runs code in it.")],
    output: flags.NewFolder,
    classes: Annotated[
        Path | None, typer.Option(help="The labels in the network's order, one to a line.")
    ] = None,
    layout: Annotated[
        Literal["yolov8", "yolov5", "decoded"] | None, typer.Option(help="Default: what the outputs show.")
    ] = None,
    input_size: Annotated[int | None, typer.Option(min=32, help="Default: the file's own, or 640.")] = None,
    first_label: Annotated[
        int | None,
        typer.Option(min=0, help="The first class's number. Default: 1 for three outputs, else 0."),
    ] = None,
    backend: flags.Backend = None,
) -> None:
    """Turn your own detector into a folder for --detector."""
    from signfuse.datasets.readers.class_list import read_classes
    from signfuse.datasets.tt100k_classes import describe

    require_free(output)
    described = read_classes(classes) if classes else []
    labels = [sign_class.label for sign_class in described]
    chosen: Layout | None = layout
    if file.suffix.lower() in (".pt", ".pth"):
        if not file.is_file():
            raise ModelError(f"{file}: no such file")
        require_extra("train", "importing a checkpoint", "torch", "ultralytics", "onnx")
        log.warning("%s: loading a checkpoint runs code from it; import only files that you trust", file)
        from signfuse.training.import_checkpoint import convert

        graph, names, size, chosen = convert(file)
        labels, input_size = network_order(labels, names), input_size or size
    else:
        graph = read_graph(file)
    entry = describe_onnx(
        graph,
        file,
        Runtime(backend),
        labels=labels,
        layout=chosen,
        input_size=input_size,
        first_label=first_label,
    )
    described = described or [describe(label) for label in entry.labels]
    write_bundle(
        Bundle(Manifest(name=output.resolve().name, classes=described, detector=entry), graph), output
    )
    spec = entry.spec
    log.info("wrote %s: %d classes, %s layout, %d px", output, len(described), spec.layout, spec.input_size)
