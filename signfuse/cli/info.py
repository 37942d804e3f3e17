"""`signfuse info`."""

import json
from typing import Annotated

import typer

from signfuse import __version__
from signfuse.bundles.bundle import read_bundle
from signfuse.cli import flags
from signfuse.cli.console import figure, print_table
from signfuse.runtime.session import Runtime


def info(
    model: flags.Model = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    backend: flags.Backend = None,
    device: flags.Device = "cpu",
    precision: flags.Precision = "auto",
    threads: flags.Threads = None,
) -> None:
    """Show a model, its classes, and how it would run here."""
    bundle = read_bundle(model)
    manifest = bundle.manifest
    facts = {
        "version": __version__,
        "runtime": Runtime(backend, device, precision, threads)
        .open(bundle.detector, manifest.name)
        .description,
        "model": manifest.name,
        "licence": manifest.licence,
        "detector": manifest.detector.architecture,
        "classifier": manifest.classifier and manifest.classifier.architecture,
        "fusion": manifest.fusion,
        "lambda": bundle.weights.detector_weight,
        "sa_nms": manifest.sa_nms,
        "threshold": manifest.threshold,
    }
    classes = [{"label": each.label, "name": each.name} for each in bundle.classes]
    if as_json:
        print(json.dumps(facts | {"classes": classes}))
        return
    for key, value in facts.items():
        print(f"{key:<11} {figure(value and str(value))}")
    print()
    print_table(classes, {"label": "label", "name": "name"})
