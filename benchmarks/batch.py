"""Throughput and peak memory of `signfuse detect`, for a small and a large run.

python benchmarks/batch.py FOLDER_OF_SCENES [--sizes 1000 10000]
"""

import argparse
import subprocess
import tempfile
import time
from pathlib import Path

from common import SIGNFUSE, machine, peak_megabytes, table

from signfuse.images.folders import walk


def measure(scenes: list[Path], size: int) -> tuple[int, str, str]:
    with tempfile.TemporaryDirectory() as name:
        images, output = Path(name) / "images", Path(name) / "out.jsonl"
        images.mkdir()
        for index in range(size):
            scene = scenes[index % len(scenes)]
            (images / f"{index}{scene.suffix}").symlink_to(scene.resolve())
        started = time.perf_counter()
        peak = peak_megabytes(subprocess.Popen([*SIGNFUSE, "detect", images, "--output", output]))
        rate = size / (time.perf_counter() - started)
        return output.read_text().count("\n"), f"{rate:.1f}", f"{peak:.0f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenes", type=Path)
    parser.add_argument("--sizes", type=int, nargs="+", default=[1000, 10_000])
    arguments = parser.parse_args()
    print(machine())
    scenes = list(walk(arguments.scenes))
    table(("Images", "Images/s", "Peak MB"), [measure(scenes, size) for size in arguments.sizes])


if __name__ == "__main__":
    main()
