"""Errors that are the user's to fix. Each has a one-line message and a stable code."""

import importlib.util


class SignfuseError(Exception):
    """Base of every error that signfuse raises on purpose."""

    code = "error"


class ImageError(SignfuseError):
    """An image could not be read. `code` says why; docs/images.md lists the codes."""

    def __init__(self, message: str, code: str = "invalid_image") -> None:
        super().__init__(message)
        self.code = code


class ModelError(SignfuseError):
    """A model is missing, damaged, or cannot run as asked."""

    code = "model_error"


class DatasetError(SignfuseError):
    """Labels could not be read."""

    code = "dataset_error"


class SettingsError(SignfuseError):
    """An option has a value that cannot be used."""

    code = "invalid_setting"


class OutputError(SignfuseError):
    """Results cannot be written where or how they were asked for."""

    code = "output_error"


class MissingExtraError(SignfuseError):
    """An optional dependency is not installed."""

    code = "missing_extra"


def require_extra(extra: str, purpose: str, *modules: str) -> None:
    """Raise unless every one of `modules` can be imported."""
    for module in modules:
        if importlib.util.find_spec(module) is None:
            raise MissingExtraError(
                f"{purpose} needs {module}, which the '{extra}' extra installs: "
                f"run pip install '.[{extra}]' in the signfuse folder"
            )
