"""What a framework file holds, said once for both formats.

To add a section, add its model class and `Framework` attribute, and one `Table` to `TABLES`.
"""

from dataclasses import dataclass, field
from typing import Any, Literal

from htncomp.errors import Place, refusal
from htncomp.model.framework import Characteristic, Compartment, Interaction, Named, Parameter, Plot
from htncomp.model.strata import Dimension, Lookup

FORMAT_VERSION = 1
REMAINDER = ">"

# "mark" and "weight" are flags that a workbook spells as any text and as a positive number.
# "years" is a number that is written as a fraction where that is exact.
# "texts" may hold commas, as "names" may not. "columns" are lists of numbers, by name.
Kind = Literal["text", "formula", "names", "texts", "number", "years", "columns", "flag", "mark", "weight", "choice"]


@dataclass(frozen=True)
class Field:
    """An attribute of a model object. `key` is its TOML key and `heading` its column."""

    key: str
    heading: str
    kind: Kind = "text"
    required: bool = False
    needs_column: bool = False
    options: tuple[str, ...] = ()


@dataclass(frozen=True)
class Table:
    """A `Framework` attribute and its sheet. TOML holds it by name, as [key.NAME]."""

    key: str
    sheet: str
    model: type[Any]
    fields: tuple[Field, ...]


@dataclass
class Entry:
    """What a file says about one object. `damaged` when part of it could not be read."""

    places: dict[str, Place]
    values: dict[str, Any] = field(default_factory=dict)
    damaged: bool = False


@dataclass
class Draft:
    """A framework as typed, with no defaults filled in. A cascade's "stages" are entries too.

    `matrix_headings` holds the name and population type of each heading of a transition matrix.
    """

    about: Entry
    tables: dict[str, list[Entry]] = field(default_factory=dict)
    links: list[Entry] = field(default_factory=list)
    moves: list[Entry] = field(default_factory=list)
    cascades: list[Entry] = field(default_factory=list)
    matrix_headings: list[Entry] = field(default_factory=list)


_NAME = Field("name", "Code Name", required=True)
_LABEL = Field("label", "Display Name", required=True)
_DEFAULT = Field("default", "Default Value", "number")
_SETS_START = Field("sets_start", "Setup Weight", "weight")
_DATA = (Field("page", "Databook Page"), _DEFAULT)
_DETAILS = (
    Field("calibrate", "Calibrate", "mark"),
    Field("population_type", "Population Type"),
    Field("order", "Databook Order", "number"),
    Field("one_row_for_all", "Databook Default All", "flag"),
    Field("by", "Databook By", "names"),
    Field("description", "Description"),
    Field("guidance", "Guidance"),
    Field("provenance", "Provenance"),
)
KIND = Field("kind", "", "choice", options=("ordinary", "source", "sink", "junction"))
_INITIAL = Field("initial", "Initial Size Parameter")
_COMPARTMENT = (_NAME, _LABEL, KIND, *_DATA, _SETS_START, _INITIAL, *_DETAILS)
_CHARACTERISTIC = (
    _NAME,
    _LABEL,
    Field("components", "Components", "names", required=True),
    Field("denominator", "Denominator"),
    *_DATA,
    _SETS_START,
    *_DETAILS,
)
_PARAMETER = (
    _NAME,
    _LABEL,
    Field("format", "Format", needs_column=True),
    Field("timescale", "Timescale", "years"),
    Field("function", "Function", "formula"),
    *_DATA,
    Field("minimum", "Minimum Value", "number"),
    Field("maximum", "Maximum Value", "number"),
    Field("targetable", "Targetable", "flag"),
    Field("is_derivative", "Is Derivative", "flag"),
    Field("timed", "Timed", "flag"),
    *_DETAILS,
)
_INTERACTION = (
    _NAME,
    _LABEL,
    _DEFAULT,
    Field("from_type", "From Population Type"),
    Field("to_type", "To Population Type"),
)
_PLOT = (
    Field("name", "Name", required=True),
    Field("quantities", "Quantities", required=True),
    Field("kind", "Type"),
    Field("group", "Plot Group"),
)
_PAGE = (Field("name", "Datasheet Code Name", required=True), Field("label", "Datasheet Title"))
_DIMENSION = (
    _NAME,
    Field("label", "Display Name"),
    Field("description", "Description"),
    Field("levels", "Level", "texts", required=True),
    Field("attributes", "", "columns"),
)
_LOOKUP = (_NAME, Field("description", "Description"), Field("columns", "", "columns", required=True))
MOVE = (
    Field("dimension", "Dimension", required=True),
    Field("parameter", "Parameter", required=True),
    Field("compartments", "Compartments", "names", needs_column=True),
    Field("to", "To Level", needs_column=True),
)

DIMENSIONS = Table("dimensions", "Strata Dimensions", Dimension, _DIMENSION)
LOOKUPS = Table("tables", "Formula Tables", Lookup, _LOOKUP)
TABLES = (
    Table("population_types", "Population Types", Named, (_NAME, Field("label", "Description"))),
    Table("pages", "Databook Pages", Named, _PAGE),
    Table("compartments", "Compartments", Compartment, _COMPARTMENT),
    Table("characteristics", "Characteristics", Characteristic, _CHARACTERISTIC),
    Table("parameters", "Parameters", Parameter, _PARAMETER),
    Table("interactions", "Interactions", Interaction, _INTERACTION),
    Table("plots", "Plots", Plot, _PLOT),
    DIMENSIONS,
    LOOKUPS,
)
ABOUT = (Field("name", "Name", needs_column=True), Field("description", "Description"))
VERSION = Field("format_version", "Format Version", "number")
SETTINGS = (
    VERSION,
    Field("conventions", "Conventions", "choice", options=("atomica", "corrected")),
    Field("dt", "Time Step", "years"),
    Field("fixed_step", "Fixed Step", "flag"),
)


def split_names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(",") if name.strip())


def check_version(version: float, place: Place) -> None:
    if version > FORMAT_VERSION:
        message = f"The framework has format version {version:g}; this htncomp reads up to {FORMAT_VERSION}."
        raise refusal("F02", message, "Install a newer htncomp.", place)
    if version != FORMAT_VERSION:
        raise refusal("F02", f"There is no format version {version:g}.", f"Write {FORMAT_VERSION}.", place)
