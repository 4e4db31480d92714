"""Figures as files, and as pictures on a page."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from htncomp.files.output import replacing
from htncomp.report.page import Picture

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = ("png", "svg")
# By the name of their files. Each is drawn only when it is saved, so the names can be checked first.
Plots = dict[str, Callable[[], "Figure"]]


def picture_files(names: Iterable[str]) -> list[str]:
    return [f"{name}.{suffix}" for name in names for suffix in _FORMATS]


def save_pictures(plots: Plots, out: Path) -> dict[str, Picture]:
    return {name: save_picture(plot(), out, name) for name, plot in plots.items()}


def save_picture(figure: "Figure", out: Path, name: str) -> Picture:
    from htncomp.report.style import render

    rendered = {}
    for suffix in _FORMATS:
        rendered[suffix] = render(figure, suffix)
        figure.set_layout_engine("none")  # Laying out is most of the cost, and once is enough.
        with replacing(out / f"{name}.{suffix}") as scratch:
            scratch.write_bytes(rendered[suffix])
    return picture_of(figure, rendered["svg"])


def picture_of(figure: "Figure", svg: bytes) -> Picture:
    return Picture(svg, " ".join(figure.get_suptitle().split()))
