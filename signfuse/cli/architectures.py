"""`signfuse architectures`."""

import json
from typing import Annotated

import typer

from signfuse.cli.console import print_table
from signfuse.core.errors import require_extra

_CLASSES = 45


def architectures(as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False) -> None:
    """List the detectors that can be trained, with their sizes for 45 classes."""
    require_extra("train", "building the networks", "torch", "timm", "ultralytics")
    from signfuse.detector.networks.registry import ARCHITECTURES

    rows = [
        {"name": name, "parameters": sum(each.numel() for each in entry.build(_CLASSES).parameters())}
        for name, entry in ARCHITECTURES.items()
    ]
    if as_json:
        print(json.dumps(rows))
    else:
        print_table(rows, {"name": "name", "parameters": "parameters"})
