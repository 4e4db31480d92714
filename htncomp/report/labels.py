"""What every report calls a study, its populations and its money."""

from htncomp.model.study import Study


def study_title(study: Study) -> str:
    return study.name or study.framework.name


def population_labels(study: Study) -> dict[str, str]:
    return {population.name: population.label or population.name for population in study.databook.populations}


def currency(study: Study) -> str:
    return study.progbook.currency if study.progbook else ""
