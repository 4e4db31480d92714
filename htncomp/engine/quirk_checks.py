"""Conventions that changed this run's numbers."""

from collections.abc import Iterator

from htncomp.engine.run import Run
from htncomp.errors import Notice


def quirk_warnings(run: Run) -> Iterator[Notice]:
    yield from ()
