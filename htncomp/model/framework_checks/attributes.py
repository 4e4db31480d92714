"""Checks of how a formula reads the attributes of dimensions and the columns of tables."""

from htncomp.errors import Findings, Place, listing
from htncomp.model.formula import Attribute, Formula, Operation
from htncomp.model.framework import Framework
from htncomp.model.framework_checks.names import check_known, types_differ


def check_attributes(
    framework: Framework, formula: Formula, population_type: str, place: Place, findings: Findings
) -> None:
    """`population_type` is that of the quantity which the formula gives."""
    known = [_check_attribute(framework, term, population_type, place, findings) for term in formula.attributes]
    if all(known):
        _check_table_sums(framework, formula, place, findings)


def _check_attribute(
    framework: Framework, term: Attribute, population_type: str, place: Place, findings: Findings
) -> bool:
    dimensions = framework.strata.dimensions
    columns = {t.name: t.columns for t in framework.tables} | {d.name: d.attributes for d in framework.dimensions}
    if not check_known("F46", "dimension or table", term.owner, columns, place, findings):
        return False
    if term.owner in dimensions and types_differ(framework, framework.population_types[0].name, population_type):
        message = f'"{term.owner}.{term.name}" has a value only in the first population type, which alone has strata.'
        findings.fault("F48", message, "Give it a parameter of that type, and use SRC_POP_AVG on that.", place)
    what = f'{"attribute" if term.owner in dimensions else "column"} of "{term.owner}"'
    return check_known("F46", what, term.name, columns[term.owner], place, findings)


def _check_table_sums(framework: Framework, formula: Formula, place: Place, findings: Findings) -> None:
    # For each value on the stack, the tables whose rows it still runs over.
    stack: list[set[str]] = []
    for term in formula.terms:
        if not isinstance(term, Operation):
            is_column = isinstance(term, Attribute) and term.owner not in framework.strata.dimensions
            stack.append({term.owner} if isinstance(term, Attribute) and is_column else set())
            continue
        tables = {table for _ in range(term.arity) for table in stack.pop()}
        if term.symbol == "table_sum" and not tables:
            remedy = "Use a column inside it, as in table_sum(table.column * 2)."
            findings.fault("F47", "table_sum has no table to sum over.", remedy, place)
        elif term.symbol == "table_sum" and len(tables) > 1:
            message = f"One table_sum uses the tables {listing(sorted(tables))}."
            findings.fault("F47", message, "Put the columns in one table, with a row for each combination.", place)
        stack.append(set() if term.symbol == "table_sum" else tables)
    if loose := sorted(set().union(*stack)):
        message = f"A column of {listing(loose)} is used outside table_sum, where it has no single value."
        findings.fault("F47", message, "Put table_sum( ) round the part that is added up over the rows.", place)
