"""Reads what comes with a shipped framework for importing: its recipe, its programs and its study."""

import tomllib
from collections.abc import Mapping, Sequence
from typing import Any

from jinja2 import StrictUndefined, Template

from htncomp.errors import Place, refusal
from htncomp.files.shipped import shipped_frameworks
from htncomp.model.recipe import Recipe, RecipePopulation, RecipeRow

_CITED = ("survey", "un_population", "un_mortality", "variant")


def read_recipe(framework_name: str) -> Recipe:
    """The rows' sources keep their braces round what only the downloads can tell."""
    document = tomllib.loads(_text(framework_name, ".toml"))
    wording = document["assumptions"] | document["phrases"] | {name: f"{{{name}}}" for name in _CITED}
    return Recipe(
        first_age=document["first_age"],
        last_age=document["last_age"],
        populations=tuple(RecipePopulation(name=name, **p) for name, p in document["populations"].items()),
        assumptions=document["assumptions"],
        steps=document["steps"],
        rows={
            name: RecipeRow(**row | {"source": row["source"].format_map(wording)})
            for name, row in document["rows"].items()
        },
    )


def read_program_recipe(framework_name: str, last_surveyed: int, end: int) -> dict[str, Any]:
    """Programs start in the recipe's year, or with the last survey if that is later."""
    document = tomllib.loads(_text(framework_name, "_programs.toml"))
    delay = max(0, last_surveyed - document["year"])
    document |= {key: document[key] + delay for key in ("year", "last_year")}
    if end < document["last_year"]:
        message = f"The run ends in {end}, but the programs act from {document['year']}."
        raise refusal("I21", message, f"End it in {document['last_year']} or later.", Place(key="--end"))
    return document


def study_text(
    framework_name: str,
    name: str,
    years: Sequence[int],
    end: int,
    programs_start: int | None,
    lost: Mapping[str, float],
) -> str:
    text = _text(framework_name, "_study.toml.j2")
    template = Template(text, trim_blocks=True, keep_trailing_newline=True, undefined=StrictUndefined)
    return template.render(name=name, years=years, end=end, programs_start=programs_start, years_lost=lost)


def _text(framework_name: str, ending: str) -> str:
    framework = shipped_frameworks().get(framework_name)
    path = framework.parent / "imports" / (framework.stem + ending) if framework else None
    if path is None or not path.is_file():
        message = f'No databook can be derived for the framework "{framework_name}".'
        raise refusal("I30", message, "Start a blank databook with htncomp new, and fill it in.")
    return path.read_text(encoding="utf-8")
