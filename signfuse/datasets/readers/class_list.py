"""A list of classes: one to a line, as `label[,name[,shape[,family]]]`."""

from pathlib import Path

from pydantic import ValidationError

from signfuse.core.classes import SignClass
from signfuse.core.errors import DatasetError
from signfuse.core.reading import read_rows
from signfuse.core.text import first_problem
from signfuse.datasets.tt100k_classes import describe

_COLUMNS = ["label", "name", "shape", "family"]


def read_classes(path: Path) -> list[SignClass]:
    classes: dict[str, SignClass] = {}
    columns = _COLUMNS
    for where, cells in read_rows(path, DatasetError):
        headings = [cell.lower() for cell in cells if cell]
        if not classes and "label" in headings and set(headings) <= set(_COLUMNS):
            columns = [cell.lower() for cell in cells]
            continue
        if any(cells[len(columns) :]):
            raise DatasetError(f"{where}: expected one class to a line, as {','.join(columns)}")
        given = {column: cell for column, cell in zip(columns, cells, strict=False) if cell}
        label = given.get("label", "")
        if label in classes:
            raise DatasetError(f"{where}: {label!r} is listed twice")
        try:
            classes[label] = SignClass.model_validate(describe(label).model_dump() | given)
        except ValidationError as error:
            raise DatasetError(f"{where}: {first_problem(error)}") from error
    if not classes:
        raise DatasetError(f"{path}: it lists no classes")
    return list(classes.values())
