"""The `signfuse` command."""

import logging
import os
import sys
from typing import Annotated

import typer

from signfuse import __version__
from signfuse.cli import architectures, detect, evaluate, fit_fusion, import_, info, serve, train
from signfuse.cli.console import start_logging
from signfuse.core.errors import SignfuseError

log = logging.getLogger(__name__)

app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)
app.command()(detect.detect)
app.command()(serve.serve)
app.command()(train.train)
app.command()(fit_fusion.fit_fusion)
app.command()(evaluate.evaluate)
app.command("import")(import_.import_detector)
app.command()(architectures.architectures)
app.command()(info.info)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"signfuse {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Find and name traffic signs in road photos."""


def main() -> None:
    """Exits with 0; with 1 if some images could not be read; with 2 if the command could not run."""
    start_logging()
    try:
        app(detect.complete_ray_flag(sys.argv[1:]), prog_name="signfuse")
    except SignfuseError as error:
        log.error("%s", error)
        sys.exit(2)
    except OSError as error:
        place = error.filename2 or error.filename
        log.error("%s%s", f"{os.fsdecode(place)}: " if place else "", error.strerror or error)
        sys.exit(2)
