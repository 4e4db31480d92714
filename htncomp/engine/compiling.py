"""How the kernel is compiled: once, into numba's cache, and with a word to whoever is waiting."""

import logging
from collections.abc import Callable
from typing import Any

from numba import njit
from numba.core import event

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
_NO_WRAPPERS: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_log = logging.getLogger("htncomp")


def inner(function: Callable[..., Any]) -> Any:
    """A function that only the kernel calls. It is cached as part of the kernel."""
    return njit(**_OPTIONS | _NO_WRAPPERS)(function)


def cached(function: Callable[..., Any]) -> Any:
    """Numba caches beside the source or, if that folder is read-only, in the user's cache folder."""
    try:
        kernel, note = njit(cache=True, **_OPTIONS)(function), "It is kept for later runs."
    except RuntimeError:
        kernel = njit(**_OPTIONS)(function)
        note = "No folder could be written to keep it: set NUMBA_CACHE_DIR to one that can."
    event.register("numba:compile", _Announcer(kernel, note))
    return kernel


class _Announcer(event.Listener):  # type: ignore[misc, unused-ignore]
    def __init__(self, kernel: Any, note: str) -> None:
        self._kernel, self._note = kernel, note

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"] is self._kernel:
            _log.warning("Compiling the engine for this computer, which takes about ten seconds. %s", self._note)

    def on_end(self, ended: Any) -> None:
        pass
