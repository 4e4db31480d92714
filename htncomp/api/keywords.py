"""Reads keyword arguments that may be given in more than one form."""

from collections.abc import Sequence
from typing import TypeVar

Item = TypeVar("Item")


def items(given: str | Sequence[Item]) -> Sequence[str | Item]:
    """A list, or names with commas between them."""
    return [name.strip() for name in given.split(",") if name.strip()] if isinstance(given, str) else given
