"""The output formats. Each writer takes records one at a time, and holds none of them in memory."""

from typing import Literal

from signfuse.batch.writers.base import Writer
from signfuse.batch.writers.coco import CocoWriter
from signfuse.batch.writers.geojson import GeoJsonWriter
from signfuse.batch.writers.text import CsvWriter, JsonLinesWriter, TableWriter
from signfuse.batch.writers.yolo import YoloWriter

Format = Literal["table", "jsonl", "csv", "coco", "yolo", "geojson"]

WRITERS: dict[Format, type[Writer]] = {
    "table": TableWriter,
    "jsonl": JsonLinesWriter,
    "csv": CsvWriter,
    "coco": CocoWriter,
    "yolo": YoloWriter,
    "geojson": GeoJsonWriter,
}

BY_SUFFIX: dict[str, Format] = {
    ".jsonl": "jsonl",
    ".ndjson": "jsonl",
    ".csv": "csv",
    ".geojson": "geojson",
    ".txt": "table",
}
