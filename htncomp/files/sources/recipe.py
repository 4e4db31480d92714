"""Reads the import recipe that comes with a shipped framework."""

import tomllib

from htncomp.errors import refusal
from htncomp.files.shipped import shipped_frameworks
from htncomp.model.recipe import Recipe, RecipePopulation, RecipeRow


def read_recipe(framework_name: str) -> Recipe:
    framework = shipped_frameworks().get(framework_name)
    path = framework.parent / "imports" / framework.name if framework else None
    if path is None or not path.is_file():
        message = f'No databook can be derived for the framework "{framework_name}".'
        raise refusal("I30", message, "Start a blank databook with htncomp new, and fill it in.")
    document = tomllib.loads(path.read_text(encoding="utf-8"))
    wording = document["assumptions"] | document["phrases"]
    return Recipe(
        first_age=document["first_age"],
        last_age=document["last_age"],
        populations=tuple(RecipePopulation(name=name, **p) for name, p in document["populations"].items()),
        measures=document["measures"],
        assumptions=document["assumptions"],
        steps=document["steps"],
        rows={
            name: RecipeRow(**row | {"source": row["source"].format_map(wording)})
            for name, row in document["rows"].items()
        },
    )
