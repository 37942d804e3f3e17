"""What the benchmarks share."""

import os
import platform
import re
import subprocess
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from signfuse.runtime.cpus import available_cpus

SIGNFUSE = [sys.executable, "-m", "signfuse"]


def machine() -> str:
    info = Path("/proc/cpuinfo").read_text() if Path("/proc/cpuinfo").exists() else ""
    name = re.search(r"model name\s*: (.+)", info)
    features = [flag for flag in ("avx512_vnni", "avx512_bf16", "amx_bf16") if flag in info]
    return f"{name[1] if name else platform.processor()}, {available_cpus()} cores, {features or 'no bf16'}"


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print()
    for row in (headings, ["---"] * len(headings), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def peak_megabytes(process: subprocess.Popen) -> float:
    """Wait for a process to end, and give the most memory that it held (on Linux)."""
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"{process.args!r} exited with {process.returncode}")
    return usage.ru_maxrss * 1024 / 1e6
