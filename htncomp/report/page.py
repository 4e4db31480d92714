"""report.html: one self-contained page, made of sections of text, tables and pictures."""

from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from htncomp.files.output import write_text
from htncomp.model.printable import printable
from htncomp.version import __version__


@dataclass(frozen=True)
class Text:
    """A paragraph. The `tone` is "plain", "finding" or "warning"; a `note` follows in smaller type."""

    kind: ClassVar[str] = "text"
    text: str
    tone: str = "plain"
    note: str = ""


@dataclass(frozen=True)
class Table:
    """Rows of text. Columns after the first `text_columns` hold numbers, and align to the right."""

    kind: ClassVar[str] = "table"
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    text_columns: int = 1


@dataclass(frozen=True)
class Picture:
    """An SVG from `style.render`, and its description for those who cannot see it."""

    kind: ClassVar[str] = "picture"
    svg: bytes
    description: str

    @property
    def address(self) -> str:
        return "data:image/svg+xml;base64," + b64encode(self.svg).decode("ascii")


Block = Text | Table | Picture


@dataclass(frozen=True)
class Section:
    """A heading and what stands under it. A section with no blocks is left out."""

    heading: str
    blocks: Sequence[Block]


def write_page(path: Path, title: str, subtitle: str, sections: Sequence[Section]) -> None:
    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(
        loader=PackageLoader("htncomp.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    template = environment.get_template("page.html")
    write_text(path, printable(template.render(title=title, subtitle=subtitle, sections=sections, version=__version__)))
