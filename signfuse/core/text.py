"""Keeping text from files and users harmless where it is shown."""

import unicodedata

from pydantic import ValidationError

_CONTROLS = ("Cc", "Cs", "Zl", "Zp")


def printable(text: str) -> str:
    """One line for a terminal or a log: control characters are spelt out."""
    return "".join(ascii(char)[1:-1] if unicodedata.category(char) in _CONTROLS else char for char in text)


def first_problem(error: ValidationError) -> str:
    problem = error.errors()[0]
    place = ".".join(map(str, problem["loc"]))
    message = "not a known setting" if problem["type"] == "extra_forbidden" else problem["msg"]
    message = message.removeprefix("Value error, ")
    return f"{place}: {message}" if place else message
