"""Notes, warnings and progress. All go to standard error, which leaves standard output clean."""

import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from radioshed.errors import RadioshedWarning
from radioshed.progress import Progress

PLAIN_STEPS = 4


def _say(line: str) -> None:
    if sys.stderr.isatty():
        from tqdm import tqdm

        tqdm.write(line, sys.stderr)  # above the bar, if there is one
    else:
        click.echo(line, err=True)


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _say(record.getMessage())


@contextmanager
def reporting() -> Iterator[None]:
    log, handler = logging.getLogger("radioshed"), _Notes()
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", RadioshedWarning)
            warnings.showwarning = lambda message, *_, **__: _say(f"Warning: {message}")
            yield
    finally:
        log.removeHandler(handler)


@contextmanager
def progress_display() -> Iterator[Progress]:
    """A bar on a terminal, and a few plain lines otherwise."""
    bar: Any = None
    shown = "", -1

    def show(stage: str, share: float) -> None:
        nonlocal bar, shown
        step = int(share * PLAIN_STEPS)
        if sys.stderr.isatty():
            from tqdm import tqdm

            if stage != shown[0] or bar is None:
                if bar is not None:
                    bar.close()
                bar = tqdm(desc=stage, total=1000, bar_format="{l_bar}{bar}| {elapsed}<{remaining}")
            bar.update(round(share * 1000) - bar.n)
            if share >= 1:
                bar.close()
        elif (stage, step) != shown:
            _say(f"{stage}: {step / PLAIN_STEPS:.0%}")
        shown = stage, step

    try:
        yield show
    finally:
        if bar is not None:
            bar.close()
