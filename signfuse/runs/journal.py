"""The record of a run so far, from which it can be resumed.

It is a file of JSON lines, one for each finished image, beside a small file that says what the run was.
"""

import contextlib
import json
import os
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from signfuse.core.errors import OutputError
from signfuse.core.files import naming, real_path, replacing, valid_unicode, write_text
from signfuse.core.results import Record
from signfuse.core.text_files import read_json

FORMAT_VERSION = 1

_SYNC_SECONDS = 5
_LONGEST_SHOWN = 60
"""A checksum or a long list would not help in a message."""


class ResumeError(OutputError):
    """A stored run is damaged, or is not this run."""


def as_line(record: Record) -> str:
    return json.dumps(record) + "\n"


def _valid(value: Any) -> Any:
    """With every string made valid Unicode. Stored runs may hold names that are not."""
    if isinstance(value, dict):
        return {key: _valid(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_valid(each) for each in value]
    return valid_unicode(value) if isinstance(value, str) else value


class Journal:
    def __init__(self, output: Path, is_output: bool) -> None:
        """`is_output` says that the user asked for JSON lines, so that one file serves as both."""
        output = output if output.name not in ("", "..") else real_path(output)
        self.path = output if is_output else output.with_name(f"{output.name}.journal.jsonl")
        self._is_output = is_output
        self.run_path = output.with_name(f"{output.name}.run.json")

    @contextlib.contextmanager
    def open(self, run: dict[str, Any], resume: bool) -> Iterator[None]:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        run, resume = _valid(run), resume and self.is_begun
        with naming(self.path), contextlib.ExitStack() as self._files:
            self._file = self._files.enter_context(self.path.open("a+b"))
            self._lock()
            self._synced = time.monotonic()
            if resume:
                self._check(run)
            else:
                self._file.truncate(0)
                write_text(self.run_path, json.dumps({"format_version": FORMAT_VERSION, **run}, indent=1))
                with self.run_path.open("ab") as file:  # without it, a power cut would cost every line
                    os.fsync(file.fileno())
            yield
            os.fsync(self._file.fileno())

    @property
    def has_records(self) -> bool:
        return self.path.is_file() and self.path.stat().st_size > 0

    @property
    def is_begun(self) -> bool:
        return self.has_records or (self.path.is_file() and self.run_path.is_file())

    @property
    def stored_model(self) -> object:
        """The checksum of the model that a run which has begun was begun with, or None."""
        return self.stored("model")

    def stored(self, key: str) -> Any:
        earlier = read_json(self.run_path, ResumeError) if self.is_begun and self.run_path.is_file() else None
        return earlier.get(key) if isinstance(earlier, dict) else None

    def replay(self) -> Iterator[tuple[Record, Path, Path]]:
        """What was appended so far. A last line that a kill cut short is dropped, and done again."""
        self._file.seek(0)
        end = 0
        for number, line in enumerate(self._file, 1):
            if not line.endswith(b"\n"):
                break
            end += len(line)
            if line.strip():
                yield self._parse(line, number)
        self._file.truncate(end)

    def rearrange(self, rank: Callable[[Record], int | None]) -> None:
        """Sorts the lines by `rank`, and drops those with none. A kill leaves the old file or the new."""
        ranks = [rank(record) for record, _, _ in self.replay()]
        if None not in ranks and ranks == sorted(ranks):  # type: ignore[type-var]
            return
        self._file.seek(0)
        starts, end = [], 0
        for line in self._file:
            starts += [end] * bool(line.strip())
            end += len(line)
        with replacing(real_path(self.path)) as scratch, scratch.open("wb") as new:
            for _, start in sorted(pair for pair in zip(ranks, starts, strict=True) if pair[0] is not None):
                self._file.seek(start)
                new.write(self._file.readline())
            new.flush()
            os.fsync(new.fileno())
            self._file.close()  # Windows replaces no file that is open.
        self._file = self._files.enter_context(self.path.open("a+b"))
        self._lock()

    def append(self, record: Record, relative: Path | None = None, stem: Path | None = None) -> None:
        """`relative` and `stem` name an image's other files, in a run that writes such."""
        if relative and stem and not self._is_output:
            record = record | _valid({"relative": relative.as_posix(), "stem": stem.as_posix()})
            if record["stem"] != stem.as_posix():
                record["stem_bytes"] = os.fsencode(stem).hex()
        with naming(self.path):
            self._file.write(as_line(record).encode())
            self._file.flush()
            if time.monotonic() - self._synced > _SYNC_SECONDS:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()

    def _parse(self, line: bytes, number: int) -> tuple[Record, Path, Path]:
        with contextlib.suppress(ValueError, KeyError, TypeError):
            record = json.loads(line)
            if isinstance(record["image"], str) and ("signs" in record or "error" in record):
                relative, stem = record.pop("relative", ""), record.pop("stem", "")
                stem = os.fsdecode(bytes.fromhex(record.pop("stem_bytes", ""))) or stem
                return _valid(record) if b"\\ud" in line else record, Path(relative), Path(stem)
        raise ResumeError(f"{self.path}:{number}: not a signfuse record; remove the line and resume again")

    def _lock(self) -> None:
        if sys.platform != "win32":
            import fcntl

            # Some network file systems have no locks at all.
            with contextlib.suppress(OSError):
                try:
                    fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    raise OutputError(f"{self.path}: another run is writing to it") from None

    def _check(self, run: dict[str, Any]) -> None:
        if not self.run_path.exists():
            raise ResumeError(f"cannot resume {self.path}: {self.run_path.name} is missing")
        earlier = _valid(read_json(self.run_path, ResumeError))
        if not isinstance(earlier, dict) or earlier.get("format_version") != FORMAT_VERSION:
            raise ResumeError(f"{self.run_path}: not a run that this version of signfuse can resume")
        # A setting that a run does not have, such as a country, is left out of its file.
        changes = [
            _change(key, earlier.get(key), run.get(key))
            for key in run | earlier
            if key != "format_version" and earlier.get(key) != run.get(key)
        ]
        if changes:
            advice = "a run that differs needs --overwrite, or another output"
            raise ResumeError(f"cannot resume {self.path}: {'; '.join(changes)}; {advice}")


def _change(key: str, before: Any, now: Any) -> str:
    before, now = ("not set" if value is None else str(value) for value in (before, now))
    if max(len(before), len(now)) > _LONGEST_SHOWN:
        return f"the {key} {'differ' if key.endswith('s') else 'differs'}"
    return f"{key} was {before} and is now {now}"
