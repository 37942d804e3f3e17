"""Reading text files as people, Windows and spreadsheets save them."""

import codecs
import csv
import io
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from signfuse.core.errors import SignfuseError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def read_text(path: Path, error: type[SignfuseError], declared: bool = False) -> str:
    """UTF-8, or what a byte-order mark says, with any line ending turned into a newline.

    With `declared`, an XML declaration may name the encoding too.
    """
    try:
        data = path.read_bytes()
    except OSError as cause:
        raise error(f"{path}: {cause.strerror}") from cause
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if declared and (found := re.match(rb"""\s*<\?xml[^>]*encoding=["'](?!(?i:utf))([\w-]+)""", data)):
        encoding = found[1].decode()
    try:
        text = data.decode(encoding)
    except LookupError as cause:
        raise error(f"{path}:1: unknown encoding {encoding}") from cause
    except UnicodeDecodeError as cause:
        line = data.count(b"\n", 0, cause.start) + 1
        raise error(f"{path}:{line}: not UTF-8 text; save the file as UTF-8") from cause
    if "\0" in text:
        raise error(f"{path}: not UTF-8 text; save the file as UTF-8")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def read_json(path: Path, error: type[SignfuseError]) -> Any:
    try:
        return json.loads(read_text(path, error))
    except json.JSONDecodeError as cause:
        raise error(f"{path}:{cause.lineno}: not valid JSON: {cause.msg} at column {cause.colno}") from cause
    except (RecursionError, ValueError) as cause:
        raise error(f"{path}: not valid JSON: {cause}") from cause


def read_yaml(path: Path, error: type[SignfuseError]) -> dict[str, Any]:
    """A mapping whose plain values are all strings, so that a class named `no` or `030` stays as written."""
    try:
        content = yaml.load(read_text(path, error), yaml.BaseLoader)
    except yaml.MarkedYAMLError as cause:
        line = cause.problem_mark.line + 1 if cause.problem_mark else 1
        raise error(f"{path}:{line}: not valid YAML: {cause.problem}") from cause
    except yaml.YAMLError as cause:
        raise error(f"{path}: not valid YAML: it holds a control character") from cause
    if not isinstance(content, dict):
        raise error(f"{path}: expected lines of `key: value`")
    return content


def read_rows(path: Path, error: type[SignfuseError]) -> Iterator[tuple[str, list[str]]]:
    """The rows of a table with commas, semicolons or tabs, each with its file and line; no blank ones."""
    text = read_text(path, error)
    if text.startswith("sep="):
        text = "\n" + text.partition("\n")[2]
    unquoted = re.sub(r'"[^"]*"', "", text)
    delimiter = max(",;\t", key=lambda mark: sum(mark in line for line in unquoted.split("\n")))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if any(cells):
                yield f"{path}:{reader.line_num}", cells
    except csv.Error as cause:
        raise error(f"{path}:{reader.line_num}: {cause}") from cause
