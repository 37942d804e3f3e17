"""Reading a corrections file, and adding to one."""

import hashlib
import json
import os
import secrets
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from pydantic import ValidationError

from signfuse.core.errors import SignfuseError
from signfuse.core.files import naming
from signfuse.core.results import Record
from signfuse.core.text import first_problem, printable
from signfuse.inventory.corrections.lines import VERSION, Correction
from signfuse.inventory.loading import BadRow
from signfuse.inventory.records import well_formed

MAX_BYTES = 100_000_000
_MOST_BAD_AT_START = 100
_MADE_UP = "~"
"""Begins the id of a line that had none."""


class CorrectionsError(SignfuseError):
    """A file holds no corrections that can be read."""

    code = "invalid_corrections"


@dataclass(frozen=True, slots=True)
class LoadedCorrections:
    lines: tuple[Correction, ...] = ()
    """Each has an id, and no two the same."""
    failures: tuple[BadRow, ...] = ()


def read_corrections(path: str | os.PathLike[str]) -> LoadedCorrections:
    """A bad line costs only itself. Raises `CorrectionsError` if there are only bad ones."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise CorrectionsError(printable(f"{path}: {error.strerror}")) from None
    return parse_corrections(data, os.fspath(path))


def parse_corrections(data: bytes, name: str) -> LoadedCorrections:
    """As `read_corrections`. `name` stands for the data in messages."""
    if len(data) > MAX_BYTES:
        raise CorrectionsError(printable(f"{name}: corrections may take at most {MAX_BYTES // 10**6} MB"))
    try:
        text = data.decode(json.detect_encoding(data), errors="surrogateescape")
    except UnicodeError:
        raise CorrectionsError(printable(f"{name}: its text is damaged; save the file as UTF-8")) from None
    lines: dict[str | None, Correction] = {}
    failures: list[BadRow] = []
    repeats: Counter[str] = Counter()
    for number, row in enumerate(text.replace("\r\n", "\n").replace("\r", "\n").split("\n"), 1):
        # Files that were joined have a byte-order mark wherever one began.
        if not (content := row.strip().strip("\ufeff\x1a\x1e\0")):
            continue
        source = printable(f"{name}, line {number}")
        try:
            line = _parse(content)
        except ValueError as error:
            failures.append(BadRow(number, printable(f"{source}: {error}")))
            if not lines and len(failures) == _MOST_BAD_AT_START:
                break
            continue
        if line.id is None:
            digest = hashlib.sha256(content.encode()).hexdigest()[:16]
            repeats[digest] += 1
            line = line.model_copy(update={"id": f"{_MADE_UP}{digest}-{repeats[digest]}"})
        line._source = source
        if (first := lines.setdefault(line.id, line)) is not line and _decision(first) != _decision(line):
            failures.append(BadRow(number, f"{source}: another correction has its `id` ({first.source})"))
    if failures and not lines:
        raise CorrectionsError(f"{failures[0].message}; no correction could be read")
    return LoadedCorrections(tuple(lines.values()), tuple(failures))


def _decision(line: Correction) -> Record:
    """Without what a page adds to a line that it opens."""
    return line.model_dump(exclude={"step", "time"})


def _parse(content: str) -> Correction:
    try:
        content.encode()
        record = well_formed(json.loads(content, parse_constant=lambda _: None))
    except UnicodeError:
        raise ValueError("not UTF-8 text; save the file as UTF-8") from None
    except (ValueError, RecursionError):
        record = None
    if not isinstance(record, dict):
        raise ValueError("not a JSON record on a line of its own")
    if record.get("version", VERSION) != VERSION:
        raise ValueError(f"version {record['version']!r:.20} is not one that this signfuse can read")
    if "action" not in record:
        raise ValueError("it has no `action`; corrections are what the map page's Save button writes")
    try:
        line = Correction.model_validate(record)
        json.dumps(line.to_dict(), allow_nan=False)  # what is read must be fit to write again
    except ValidationError as error:
        raise ValueError(first_problem(error)) from None
    return line


def as_text(lines: Iterable[Correction]) -> str:
    return "".join(json.dumps(line.to_dict()) + "\n" for line in lines)


def append_corrections(path: Path, lines: Iterable[Correction]) -> tuple[Correction, ...]:
    """Adds to a file those of `lines` that it lacks, and returns all that it then holds.

    So a request can be sent twice, and nobody's line replaces another's. Callers that share a file must take
    turns, under a lock. A line that a kill cut short costs only itself.
    """
    with naming(path), path.open("a+b") as file:
        file.seek(0)
        before = file.read()
        whole = before[: before.rfind(b"\n") + 1]
        held = parse_corrections(whole, path.name).lines
        ids = {line.id for line in held}
        # A line with no id of its own is new each time, as when a sign is rejected, restored and rejected.
        named = (
            line.model_copy(update={"id": secrets.token_hex(8)})
            if (line.id or _MADE_UP).startswith(_MADE_UP)
            else line
            for line in lines
        )
        new = tuple(line for line in named if line.id not in ids)
        data = as_text(new).encode()
        if len(whole) + len(data) > MAX_BYTES:
            raise CorrectionsError(f"corrections may take at most {MAX_BYTES // 10**6} MB")
        file.truncate(len(whole))
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    return held + new
