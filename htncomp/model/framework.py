"""A framework: the compartments, the quantities built on them, and the links between them.

Readers fill in every default, so a framework is the same object whichever format it came from.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from htncomp.model.formula import FlowReference, Formula, parse_formula
from htncomp.model.located import Located
from htncomp.model.strata import Dimension, Lookup, Move, Strata

Conventions = Literal["atomica", "corrected"]
CompartmentKind = Literal["ordinary", "source", "sink", "junction"]
DEFAULT_TYPE = "default"


@dataclass(frozen=True, kw_only=True)
class Named(Located):
    """Something with a code name for formulas and a label (display name) for people."""

    name: str
    label: str


@dataclass(frozen=True, kw_only=True)
class Quantity(Named):
    """What compartments, characteristics and parameters share. With a `page`, it is in the databook."""

    population_type: str = DEFAULT_TYPE
    description: str = ""
    page: str | None = None
    default: float | None = None
    order: float | None = None
    guidance: str = ""
    provenance: str = ""
    one_row_for_all: bool = False
    by: tuple[str, ...] = ()
    calibrate: bool = False


@dataclass(frozen=True, kw_only=True)
class Compartment(Quantity):
    """`initial` names a parameter whose first value is the starting size."""

    kind: CompartmentKind = "ordinary"
    initial: str | None = None
    sets_start: bool = False


@dataclass(frozen=True, kw_only=True)
class Characteristic(Quantity):
    """A sum of compartments and other characteristics; with a denominator, a ratio."""

    components: tuple[str, ...]
    denominator: str | None = None
    sets_start: bool = False


@dataclass(frozen=True, kw_only=True)
class Parameter(Quantity):
    """`format` is lower case when it is one of the known ones. `timescale` is in years."""

    format: str = ""
    timescale: float | None = None
    minimum: float | None = None
    maximum: float | None = None
    function: str | None = None
    targetable: bool = False
    is_derivative: bool = False
    timed: bool = False

    @property
    def formula(self) -> Formula | None:
        return None if self.function is None else parse_formula(self.function, self.place("function"))


@dataclass(frozen=True, kw_only=True)
class Link(Located):
    """A way from one compartment to another. Without a parameter, it takes a junction's remainder.

    With a `move`, both ends are one compartment, and it leads to another stratum.
    """

    source: str
    target: str
    parameter: str | None
    move: Move | None = None


@dataclass(frozen=True, kw_only=True)
class Interaction(Named):
    from_type: str = DEFAULT_TYPE
    to_type: str = DEFAULT_TYPE
    default: float | None = None


@dataclass(frozen=True, kw_only=True)
class Stage(Located):
    name: str
    constituents: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Cascade(Located):
    name: str
    stages: tuple[Stage, ...]


@dataclass(frozen=True, kw_only=True)
class Plot(Located):
    """A row of the Plots sheet; `quantities` is kept as typed."""

    name: str
    quantities: str
    kind: str = "series"
    group: str = ""


@dataclass(frozen=True, kw_only=True)
class Framework(Located):
    """`dt` is the step it recommends, or with `fixed_step` demands. `cascades` has a fallback if the file gave none."""

    name: str = "Unnamed"
    description: str = ""
    conventions: Conventions = "atomica"
    dt: float | None = None
    fixed_step: bool = False
    population_types: tuple[Named, ...] = (Named(name=DEFAULT_TYPE, label="Default"),)
    pages: tuple[Named, ...] = ()
    compartments: tuple[Compartment, ...] = ()
    characteristics: tuple[Characteristic, ...] = ()
    parameters: tuple[Parameter, ...] = ()
    links: tuple[Link, ...] = ()
    interactions: tuple[Interaction, ...] = ()
    cascades: tuple[Cascade, ...] = ()
    plots: tuple[Plot, ...] = ()
    dimensions: tuple[Dimension, ...] = ()
    tables: tuple[Lookup, ...] = ()

    @cached_property
    def strata(self) -> Strata:
        """The populations of the first population type, if the framework has dimensions."""
        return Strata(self.dimensions)

    @cached_property
    def quantities(self) -> Mapping[str, Quantity]:
        """Compartments, characteristics and parameters by code name, in that order."""
        return {q.name: q for q in (*self.compartments, *self.characteristics, *self.parameters)}

    @cached_property
    def compartment(self) -> Mapping[str, Compartment]:
        return {compartment.name: compartment for compartment in self.compartments}

    @cached_property
    def characteristic(self) -> Mapping[str, Characteristic]:
        return {characteristic.name: characteristic for characteristic in self.characteristics}

    @cached_property
    def parameter(self) -> Mapping[str, Parameter]:
        return {parameter.name: parameter for parameter in self.parameters}

    @cached_property
    def start_setters(self) -> tuple[Compartment | Characteristic, ...]:
        """The quantities whose data fix the starting sizes."""
        counts: list[Compartment | Characteristic] = [*self.compartments, *self.characteristics]
        return tuple(count for count in counts if count.sets_start)

    @cached_property
    def movable(self) -> tuple[str, ...]:
        """The compartments whose people can move between strata."""
        stratified = self.population_types[0].name
        return tuple(c.name for c in self.compartments if c.kind == "ordinary" and c.population_type == stratified)

    @cached_property
    def moves(self) -> Mapping[tuple[Move, str], tuple[str, ...]]:
        """The compartments that each move and its parameter act on."""
        moved: dict[tuple[Move, str], list[str]] = {}
        for link in self.links:
            if link.move and link.parameter:
                moved.setdefault((link.move, link.parameter), []).append(link.source)
        return {key: tuple(names) for key, names in moved.items()}

    def links_from(self, compartment: str) -> tuple[Link, ...]:
        return self._link_index.get(("source", compartment), ())

    def links_into(self, compartment: str) -> tuple[Link, ...]:
        return self._link_index.get(("target", compartment), ())

    def links_of(self, parameter: str) -> tuple[Link, ...]:
        return self._link_index.get(("parameter", parameter), ())

    def links_matching(self, flow: FlowReference) -> tuple[Link, ...]:
        """The links within a population that a flow reference picks."""
        if flow.parameter is None:
            links = self.links_from(flow.source) if flow.source else self.links_into(flow.target or "")
        elif flow.whole_parameter or not self.parameter[flow.parameter].timed:
            links = self.links_of(flow.parameter)
        else:
            links = ()
        return tuple(k for k in links if flow.source in (None, k.source) and flow.target in (None, k.target))

    def members(self, name: str) -> tuple[str, ...]:
        """The compartments that a quantity counts, repeats kept; of a ratio, its numerator."""
        if name not in self.characteristic:
            return (name,)
        return tuple(member for part in self.characteristic[name].components for member in self.members(part))

    @cached_property
    def _link_index(self) -> Mapping[tuple[str, str | None], tuple[Link, ...]]:
        index: dict[tuple[str, str | None], list[Link]] = {}
        for link in self.links:
            for key in (("source", link.source), ("target", link.target), ("parameter", link.parameter)):
                index.setdefault(key, []).append(link)
        return {key: tuple(links) for key, links in index.items()}
