"""The one look of every picture. Nothing here touches pyplot, and series differ in more than colour."""

import io
import math
import textwrap
import warnings
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import FuncFormatter, MaxNLocator

from htncomp.report import numbers

INK, MUTED, RULE, PALE, LOSS = "#1b2733", "#55616d", "#dde2e7", "#e4ecf3", "#9c3d00"
# Okabe and Ito's palette for colour-blind readers, less the yellow, then two of Paul Tol's.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#882255", "#999933")
_DASHES = ("-", "--", "-.", ":", (0, (7, 1.5, 1, 1.5, 1, 1.5)))
_LEAST_WIDTH, _MARGIN = 7.0, 0.16  # Inches.


def line_style(index: int) -> dict[str, Any]:
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": _DASHES[index % len(_DASHES)], "lw": 1.9}


def lettering(size: float, colour: str = INK, *, bold: bool = False) -> dict[str, Any]:
    """Text properties under which users' names stay as typed, dollar signs and all."""
    weight = "bold" if bold else "normal"
    return {"fontsize": size, "color": colour, "fontweight": weight, "parse_math": False, "usetex": False}


def wrapped(text: str, width: float, lines: int = 3) -> str:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return textwrap.fill(printable, int(width), max_lines=lines, placeholder="…")


def panels(title: str, note: str, count: int, columns: int, size: tuple[float, float]) -> tuple[Figure, list[Axes]]:
    """A titled figure with `count` panels of `size` inches, and a note on how to read them."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    width = max(size[0] * columns, _LEAST_WIDTH)
    layout = ConstrainedLayoutEngine(w_pad=_MARGIN, h_pad=0.1)
    figure = Figure(figsize=(width, size[1] * rows + 1.1), layout=layout, facecolor="white")
    figure.suptitle(wrapped(title, width * 8), x=_MARGIN / width, ha="left", **lettering(13, bold=True))
    figure.supxlabel(wrapped(note, width * 15, 4), x=_MARGIN / width, ha="left", **lettering(8.5, MUTED))
    return figure, [_tidy(figure.add_subplot(rows, columns, index + 1)) for index in range(count)]


def name_panel(axes: Axes, name: str, width: float) -> None:
    axes.set_title(wrapped(name, width * 9), loc="left", **lettering(10.5, bold=True))


def render(figure: Figure, file_format: str) -> bytes:
    """A figure as "png" or "svg". The same figure gives the same bytes, and text in an SVG stays text."""
    buffer = io.BytesIO()
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "htncomp"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        dpi = min(200, 6000 / max(figure.get_size_inches()))
        metadata = {"Date": None} if file_format == "svg" else None
        figure.savefig(buffer, format=file_format, dpi=dpi, metadata=metadata)
    return buffer.getvalue()


def _tidy(axes: Axes) -> Axes:
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.spines["bottom"].set_color(MUTED)
    axes.tick_params(colors=MUTED, labelsize=9)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="y", color=RULE, linewidth=0.6)
    axes.set_axisbelow(True)
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: numbers.rounded(value)))
    return axes
