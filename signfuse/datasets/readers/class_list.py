"""A list of classes: one to a line, as `label[,name[,shape[,family]]]`."""

from pathlib import Path

from pydantic import ValidationError

from signfuse.core.classes import SignClass
from signfuse.core.errors import DatasetError
from signfuse.core.reading import read_rows
from signfuse.core.text import first_problem
from signfuse.datasets.tt100k_classes import describe

_COLUMNS = ("label", "name", "shape", "family")


def read_classes(path: Path) -> list[SignClass]:
    classes: dict[str, SignClass] = {}
    for where, cells in read_rows(path, DatasetError):
        if not classes and [cell.lower() for cell in cells[:2]] == ["label", "name"]:
            continue
        if any(cells[len(_COLUMNS) :]):
            raise DatasetError(f"{where}: expected one class to a line, as {','.join(_COLUMNS)}")
        if cells[0] in classes:
            raise DatasetError(f"{where}: {cells[0]!r} is listed twice")
        given = {column: cell for column, cell in zip(_COLUMNS, cells, strict=False) if cell}
        try:
            classes[cells[0]] = SignClass.model_validate(describe(cells[0]).model_dump() | given)
        except ValidationError as error:
            raise DatasetError(f"{where}: {first_problem(error)}") from error
    if not classes:
        raise DatasetError(f"{path}: it lists no classes")
    return list(classes.values())
