"""Rules for the names of populations."""

from collections.abc import Sequence

from htncomp.errors import Findings, did_you_mean, listing
from htncomp.model.databook import Population
from htncomp.model.framework import Framework
from htncomp.model.framework_checks.names import RESERVED_WORDS


def check_populations(populations: Sequence[Population], framework: Framework, findings: Findings) -> None:
    types = [kind.name for kind in framework.population_types]
    seen: set[str] = set()
    for population in populations:
        name, place = population.name, population.place()
        if len(name) < 2 or len(population.label) < 2:
            message = f'The population "{name}" needs an abbreviation and a full name of 2 characters or more.'
            where = place if len(name) < 2 else population.place("label")
            findings.fault("D03", message, 'Use names such as "men" and "Men aged 30-79".', where)
        elif name.lower() in RESERVED_WORDS or name in framework.quantities or name.startswith(("#ignore", "...")):
            message = f'"{name}" cannot name a population: it is a reserved word or names a quantity.'
            findings.fault("D04", message, "Choose another abbreviation.", place)
        elif name in seen:
            findings.fault("D05", f'Two populations are called "{name}".', "Rename or delete one.", place)
        seen.add(name)
        if population.type not in types:
            message = f'The framework has no population type "{population.type}".'
            remedy = f"{did_you_mean(population.type, types)}It has {listing(types)}."
            findings.fault("D06", message, remedy, population.place("type"))
