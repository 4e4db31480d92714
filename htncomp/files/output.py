"""Writes files whole or not at all."""

import os
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from htncomp.errors import Place, refusal


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a scratch path to write to, and move it over `path` only if the block finishes."""
    scratch = path.with_name(f".{os.getpid()}-{uuid.uuid4().hex[:8]}{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        scratch.replace(path)
    except OSError as error:
        remedy = "If it is open in Excel or another program, close it. Otherwise choose another folder."
        message = f"The file cannot be written: {error.strerror or error}."
        raise refusal("X10", message, remedy, Place(str(path))) from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def check_closed(paths: Iterable[Path]) -> None:
    """Refuse if one of these outputs is open in a spreadsheet program. Nothing is changed."""
    for path in filter(os.path.isfile, paths):
        locks = (path.with_name(f"~${path.name}"), path.with_name(f".~lock.{path.name}#"))
        if lock := next(filter(os.path.exists, locks), None):
            remedy = f"Close it and run again, or choose another folder. If it is not open, delete {lock.name}."
            raise refusal("X10", "The file is open in Excel or LibreOffice.", remedy, Place(str(path)))
        try:
            path.open("r+b").close()
        except OSError:
            message = "The file cannot be replaced: it is open in Excel or another program, or is read-only."
            raise refusal(
                "X10", message, "Close it and run again, or choose another folder.", Place(str(path))
            ) from None


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")
