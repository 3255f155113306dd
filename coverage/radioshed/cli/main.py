"""The entry point, and the exit status: 0 done, 2 bad input, 1 anything else."""

import gc
import os
import sys
from typing import Any

import click

from radioshed import __version__
from radioshed.cli.antenna import antenna_command
from radioshed.cli.calibrate import calibrate_command
from radioshed.cli.compare import compare_command
from radioshed.cli.console import reporting
from radioshed.cli.demo import demo_command
from radioshed.cli.link import link_command
from radioshed.cli.map import map_command
from radioshed.cli.predict import predict_command
from radioshed.errors import InputError


class BadInput(click.ClickException):
    exit_code = 2


class Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            with reporting():
                return super().invoke(ctx)
        except InputError as error:
            raise BadInput(str(error)) from None
        except MemoryError:
            raise click.ClickException(
                "ran out of memory; use a coarser --resolution or a smaller --radius"
            ) from None
        except BrokenPipeError:
            raise
        except OSError as error:
            raise click.ClickException(str(error)) from None


@click.group(
    cls=Commands,
    commands=[
        demo_command,
        map_command,
        link_command,
        predict_command,
        calibrate_command,
        compare_command,
        antenna_command,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="radioshed")
def cli() -> None:
    """Terrain-aware radio coverage maps. Try `radioshed demo`."""


def main() -> None:
    # We do no linear algebra, and its idle threads burn CPU time as they start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if hasattr(sys.stdout, "reconfigure"):  # A name may not fit the console's code page.
        sys.stdout.reconfigure(errors="backslashreplace")
    # numba loads coverage.py only to report to it, and copes if it is absent.
    sys.modules.setdefault("coverage", None)  # type: ignore[arg-type]
    # Imports make many objects that live to the end; scanning them costs a tenth of a short run.
    gc.set_threshold(200_000)
    try:
        cli(prog_name="radioshed")
    finally:
        gc.freeze()
