"""Figures as files, and as pictures on a page."""

from pathlib import Path
from typing import TYPE_CHECKING

from htncomp.files.output import replacing
from htncomp.report.page import Picture

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = ("png", "svg")


def save_picture(figure: "Figure", out: Path, name: str) -> Picture:
    from htncomp.report.style import render

    rendered = {}
    for suffix in FORMATS:
        rendered[suffix] = render(figure, suffix)
        figure.set_layout_engine("none")  # Laying out is most of the cost, and once is enough.
        with replacing(out / f"{name}.{suffix}") as scratch:
            scratch.write_bytes(rendered[suffix])
    return picture_of(figure, rendered["svg"])


def picture_of(figure: "Figure", svg: bytes) -> Picture:
    return Picture(svg, " ".join(figure.get_suptitle().split()))
