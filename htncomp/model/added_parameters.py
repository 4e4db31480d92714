"""Adds parameters to a study's model, leaving its files as they are."""

import keyword
from collections.abc import Mapping, Sequence
from dataclasses import replace

from htncomp.errors import Findings, refusal
from htncomp.model.databook import Table
from htncomp.model.formula import AGGREGATIONS, BUILT_IN_NAMES, FUNCTIONS
from htncomp.model.framework import Parameter
from htncomp.model.series import Series
from htncomp.model.study import Study
from htncomp.model.valuation import Constant
from htncomp.model.valuation_checks import check_known, formula_types


def with_parameters(study: Study, parameters: Sequence[Parameter], tables: Mapping[str, Table]) -> Study:
    framework = replace(study.framework, parameters=(*study.framework.parameters, *parameters))
    databook = replace(study.databook, tables={**study.databook.tables, **tables})
    return replace(study, framework=framework, databook=databook)


def with_constants(study: Study, findings: Findings) -> Study:
    """The study with its constants as ordinary parameters. Each may read those before it."""
    for constant in study.valuation.constants:
        with findings.collecting():
            _check_name(study, constant)
            kind = _population_type(study, constant)
            parameter = Parameter(
                name=constant.name,
                label=constant.label,
                function=constant.formula,
                population_type=kind,
                places=constant.places,
            )
            tables = {} if constant.formula else {constant.name: _table(study, constant, kind)}
            study = with_parameters(study, [parameter], tables)
    return study


def _check_name(study: Study, constant: Constant) -> None:
    name, databook = constant.name, study.databook
    connections = [connection.name for connection in (*databook.transfers, *databook.interactions)]
    taken = {*study.framework.quantities, *connections, *BUILT_IN_NAMES, *FUNCTIONS, *AGGREGATIONS, "flow"}
    if name in taken or keyword.iskeyword(name):
        remedy = "Choose another name. To alter a parameter of the model, use [[changes]]."
        raise refusal("E04", f'The name "{name}" is already in use.', remedy, constant.place())
    if not name.isidentifier() or "__" in name:
        remedy = "Use letters, digits and single underscores, starting with a letter."
        raise refusal("E04", f'"{name}" cannot be used in a formula.', remedy, constant.place())


def _population_type(study: Study, constant: Constant) -> str:
    known = [kind.name for kind in study.framework.population_types]
    kinds = formula_types(study, constant.formula, constant.place()) if constant.formula else set()
    if constant.population_type:
        check_known(constant.population_type, known, "population type", constant.place())
        kinds.add(constant.population_type)
    if len(kinds) > 1:
        remedy = "Use quantities of one population type."
        raise refusal("E08", f'"{constant.name}" mixes population types.', remedy, constant.place())
    return kinds.pop() if kinds else known[0]


def _table(study: Study, constant: Constant, kind: str) -> Table:
    populations = study.databook.populations_of(kind)
    for name in constant.by_population:
        check_known(name, study.databook.choices(name, populations, constant.place()), "population", constant.place())
    rows, narrowest = {}, study.databook.selectors.narrowest(constant.by_population)
    for name in populations:
        first, *others = narrowest.get(name, [name])
        if others:
            message = f'"{first}" and "{others[0]}" both give "{constant.name}" in {name}; neither is more specific.'
            raise refusal("D61", message, "Narrow one, or add the strata that they share.", constant.place())
        if (value := constant.by_population.get(first, constant.value)) is None:
            remedy = "Add it to by_population, or give a value for all the others."
            raise refusal("E05", f'"{constant.name}" has no value for "{name}".', remedy, constant.place())
        rows[name] = Series(constant=value)
    return Table(rows=rows, places=constant.places)
