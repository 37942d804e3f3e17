"""Naming the entry of a JSON file that is not as its format says. Such files are often one long line."""

import contextlib
from collections.abc import Iterator

from signfuse.core.errors import DatasetError


@contextlib.contextmanager
def entry(where: str) -> Iterator[str]:
    try:
        yield where
    except KeyError as error:
        raise DatasetError(f"{where}: {error} is missing") from error
    except (TypeError, AttributeError) as error:
        raise DatasetError(f"{where}: a value has the wrong type ({error})") from error


def text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if not isinstance(value, str | int):
        raise TypeError(f"{value!r} is not a name")
    return str(value).strip()
