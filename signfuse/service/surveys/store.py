"""The surveys' folders. Any number of threads and servers may share them, through two kinds of file lock."""

import contextlib
import functools
import json
import os
import re
import secrets
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import TypeVar

from filelock import BaseFileLock, FileLock, Timeout
from pydantic import BaseModel

from signfuse.core.errors import SettingsError
from signfuse.core.files import replacing
from signfuse.service.errors import DISK_FULL, Refusal
from signfuse.service.surveys.record import UNFINISHED, VERSION, Inputs, Survey
from signfuse.service.surveys.surveying import tracks_among

FILES, WORK = "files", "work"
"""Subfolders: what was uploaded, and what was made from it. Each run has a folder in the second."""

_RECORD, _INPUTS, _IN_USE, _RESERVE = "survey.json", "inputs.json", ".in-use", ".reserve"
_INCOMING, _DELETING = ".incoming-", ".deleting"
_ID = re.compile(r"[0-9a-f]{32}")
_RESERVE_BYTES = 32_768
"""Given back when the disk is full, so that a survey can still say so."""
_STOP_SECONDS = 10
_Part = TypeVar("_Part", bound=BaseModel)


class Store:
    def __init__(self, root: Path) -> None:
        self.root = root.absolute()
        try:
            self.root.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryFile(dir=self.root), self.editing():
                pass
        except OSError as error:
            # On a full disk, the server is needed to delete something.
            if error.errno not in DISK_FULL:
                raise SettingsError(f"--surveys {root}: cannot write to it: {error.strerror}") from error

    def editing(self) -> BaseFileLock:
        """To be held briefly, around reading a file, changing it and writing it back."""
        return FileLock(self.root / ".lock")

    def folder(self, id: str) -> Path:
        if not (_ID.fullmatch(id) and os.path.isfile(self.root / id / _RECORD)):  # noqa: PTH113 - never raises
            raise _unknown()
        return self.root / id

    def get(self, id: str) -> Survey:
        path = self.folder(id) / _RECORD
        try:
            status = path.stat()
            return _read(path, status.st_ino, status.st_mtime_ns, status.st_size)
        except FileNotFoundError:
            raise _unknown() from None
        except OSError as error:  # as when another user has copied it here
            return _unreadable(id, f"its {_RECORD} cannot be read: {error.strerror}", 0)

    def all(self) -> list[Survey]:
        """Newest first."""
        found = []
        for path in self.root.iterdir():
            with contextlib.suppress(Refusal):
                found.append(self.get(path.name))
        return sorted(found, key=lambda survey: survey.created, reverse=True)

    def inputs(self, id: str) -> Inputs:
        return read_part(self.folder(id) / _INPUTS, Inputs)

    def file_names(self, id: str) -> list[str]:
        files = self.folder(id) / FILES
        return [path.relative_to(files).as_posix() for path in files.rglob("*") if path.is_file()]

    def work(self, survey: Survey) -> Path:
        return self.root / survey.id / WORK / str(survey.run)

    def update(self, id: str, change: Callable[[Survey], Survey]) -> Survey:
        with self.editing():
            before = self.get(id)
            if before.version != VERSION:
                raise Refusal(409, "unreadable_survey", before.error.message if before.error else "")
            if (after := change(before)) != before:
                self._write(self.root / id, after)
            return after

    @contextlib.contextmanager
    def incoming(self) -> Iterator[Path]:
        """A folder for an upload, which is removed at the end. After a kill, `sweep` does that."""
        folder = self.root / f"{_INCOMING}{secrets.token_hex(8)}"
        lock = _in_use(folder)
        try:
            with self.editing():
                (folder / "survey" / FILES).mkdir(parents=True)
                lock.acquire()
            yield folder / "survey"
        finally:
            lock.release()
            shutil.rmtree(folder, ignore_errors=True)

    def accept(self, upload: Path, inputs: Inputs, **facts: object) -> Survey:
        """In one step, so that a kill leaves a whole survey or none."""
        survey = Survey.model_validate({"id": secrets.token_hex(16), **facts})
        (upload / _RESERVE).write_bytes(os.urandom(_RESERVE_BYTES))
        write_durably(upload / _INPUTS, inputs.model_dump_json())
        self._write(upload, survey)
        upload.rename(self.root / survey.id)
        _sync_folder(self.root)
        return survey

    def add_files(self, id: str, upload: Path, added: Inputs) -> None:
        """Call it within `update`. New tracks take the place of the earlier ones, in either field."""
        folder, before = self.folder(id), self.inputs(id)
        for name in (*added.files, *added.tracks):
            (folder / FILES / name).parent.mkdir(parents=True, exist_ok=True)
            (upload / FILES / name).replace(folder / FILES / name)
        replaced = tracks_among(before.files + added.files) if added.tracks else ()
        kept = [name for name in before.files if name not in replaced]
        after = Inputs(files=kept + added.files, tracks=added.tracks or before.tracks)
        write_durably(folder / _INPUTS, after.model_dump_json())

    @contextlib.contextmanager
    def claimed(self, id: str) -> Iterator[bool]:
        """Whether no other runner has this survey. The claim ends with the process, however that ends."""
        with self.editing():
            lock = _in_use(self.folder(id))
            is_ours = _acquire(lock)
        try:
            yield is_ours
        finally:
            lock.release()

    def cancel(self, id: str) -> Survey:
        """Its runner, in whichever server, sees this and stops."""
        return self.update(id, lambda s: s.but(state="cancelled", step=None) if s.state in UNFINISHED else s)

    def delete(self, id: str) -> None:
        """It needs no free space."""
        with self.editing():
            folder = self.folder(id)
            (folder / _RECORD).rename(folder / _DELETING)
        # Its runner stops, now that the record has gone.
        deadline = time.monotonic() + _STOP_SECONDS
        while not self._remove_if_free(folder) and time.monotonic() < deadline:
            time.sleep(0.05)

    def sweep(self) -> None:
        """Removes what a kill left of an upload or of a deletion."""
        for path in self.root.iterdir():
            with contextlib.suppress(PermissionError):  # another user's
                is_deleted = _ID.fullmatch(path.name) and (path / _DELETING).exists()
                if is_deleted or path.name.startswith(_INCOMING):
                    self._remove_if_free(path)

    def _remove_if_free(self, folder: Path) -> bool:
        gone = self.root / f"{_INCOMING}{secrets.token_hex(8)}"
        with self.editing():
            if (folder / _IN_USE).exists():
                if not _acquire(lock := _in_use(folder)):
                    return False
                lock.release()
            # Under this name, what a kill leaves of it is swept.
            with contextlib.suppress(FileNotFoundError):
                folder.rename(gone)
        shutil.rmtree(gone, ignore_errors=True)
        return True

    def used(self) -> int:
        """Bytes. Uploads do not change, and may be many, so they are not measured again."""
        total = 0
        for survey in self.all():
            total += survey.bytes
            for above, folders, names in os.walk(self.root / survey.id):
                if survey.bytes and Path(above) == self.root / survey.id:
                    folders[:] = set(folders) - {FILES}
                for name in names:
                    with contextlib.suppress(OSError):
                        total += Path(above, name).stat().st_size
        return total

    def _write(self, folder: Path, survey: Survey) -> None:
        text = survey.model_dump_json(indent=1, exclude_none=True)
        try:
            write_durably(folder / _RECORD, text)
        except OSError as error:
            if error.errno not in DISK_FULL or survey.state in UNFINISHED:
                raise
            (folder / _RESERVE).unlink(missing_ok=True)
            write_durably(folder / _RECORD, text)


def read_part(path: Path, kind: type[_Part]) -> _Part:
    """One of a survey's small JSON files."""
    try:
        return kind.model_validate_json(path.read_bytes())
    except (ValueError, OSError) as error:
        raise Refusal(409, "unreadable_survey", f"this survey's {path.name} cannot be read") from error


def write_durably(path: Path, text: str) -> None:
    """A power cut or a full disk leaves the old file or the new one."""
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="\n") as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    _sync_folder(path.parent)


def _sync_folder(folder: Path) -> None:
    with contextlib.suppress(OSError):  # Windows cannot
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _in_use(folder: Path) -> BaseFileLock:
    return FileLock(folder / _IN_USE, thread_local=False)


def _acquire(lock: BaseFileLock) -> bool:
    try:
        lock.acquire(timeout=0)
    except Timeout:
        return False
    return True


def _unknown() -> Refusal:
    return Refusal(404, "unknown_survey", "there is no such survey; it may have been deleted")


@functools.lru_cache(4096)
def _read(path: Path, _inode: int, changed: int, _size: int) -> Survey:
    """One that cannot be read is shown as failed, and is left as it is."""
    id = path.parent.name
    try:
        stored = json.loads(path.read_bytes())
        if stored["version"] == VERSION:
            return Survey.model_validate(stored | {"id": id})
        cause = "it was made by a newer signfuse"
    except (ValueError, TypeError, KeyError):
        cause = f"its {_RECORD} is damaged"
    return _unreadable(id, cause, changed)


def _unreadable(id: str, cause: str, changed: int) -> Survey:
    error = {"code": "unreadable_survey", "message": f"this survey cannot be opened: {cause}"}
    created = datetime.fromtimestamp(changed / 1e9, UTC)
    return Survey(id=id, name=id, created=created).but(version=0, state="failed", error=error)
