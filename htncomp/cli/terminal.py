"""What the commands print. Users' text is never read as markup or as terminal codes."""

import shutil
import sys
import textwrap
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from htncomp.errors import Notice
from htncomp.model.printable import printable
from htncomp.model.progress import Progress


def say(text: str = "", *, aside: bool = False) -> None:
    """Print to standard output, or an `aside` to standard error, in whatever encoding that has."""
    stream = sys.stderr if aside else sys.stdout
    encoding = stream.encoding or "utf-8"
    print(_printable(text).encode(encoding, "replace").decode(encoding), file=stream, flush=True)


def show_notices(notices: Iterable[Notice]) -> None:
    width = min(shutil.get_terminal_size().columns, 120) if sys.stderr.isatty() else sys.maxsize
    for notice in notices:
        heading, *body = str(notice).split("\n")
        lines = [textwrap.fill(line, width, subsequent_indent="  ") for line in body]
        say(
            "\n".join([f"{'Warning' if notice.code.startswith('W') else 'Error'}: {heading}", *lines, ""]),
            aside=True,
        )


def show_table(title: str, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """A table with its first column to the left and the rest to the right. No figure is ever cut short."""
    from rich.cells import cell_len

    lines = [[" ".join(_printable(cell).split()) for cell in row] for row in (headings, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    say(f"{title}\n")
    for line in lines:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)]
        say("  " + "   ".join([line[0] + gaps[0], *map(str.__add__, gaps[1:], line[1:])]))
    say()


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A `Progress` callback. It stays silent for quick work, and prints plain lines when there is no terminal."""
    from rich.console import Console
    from rich.progress import Progress as Bars

    console, last_shown = Console(stderr=True, markup=False), time.monotonic()
    bars = Bars("{task.description}", *Bars.get_default_columns()[1:], console=console, transient=True)
    task = bars.add_task("")

    def show(doing: str, done: int, total: int) -> None:
        nonlocal last_shown
        waited = time.monotonic() - last_shown
        if console.is_terminal and waited > 0.5:
            bars.update(task, description=_printable(doing), completed=done, total=total)
            bars.start()
        elif waited > 5:
            last_shown += waited
            say(f"{doing}: {done:,} of {total:,}", aside=True)

    try:
        yield show
    finally:
        if console.is_terminal:
            bars.stop()


def show_files(folder: Path, paths: Sequence[Path]) -> None:
    say(f"Written to {folder}: {', '.join(path.name for path in paths)}")


def _printable(text: str) -> str:
    return printable(text, "?")
