"""Data files in other packages, whose code is slow to import or would use the network."""

import importlib.util
from pathlib import Path

from signfuse.core.errors import ModelError


def packaged_file(package: str, name: str, version: str) -> Path:
    found = importlib.util.find_spec(package)
    if not (found and found.origin and (path := Path(found.origin).parent / name).is_file()):
        raise ModelError(f"reading needs {package} {version}: run pip install '{package}=={version}.*'")
    return path
