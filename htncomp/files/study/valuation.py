"""Reads the values of a study file: constants, costs, utilities, disability, life lost and productivity."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, TypeVar, get_args

from htncomp.errors import Findings, refusal
from htncomp.files.toml_reader import Section, parse_number
from htncomp.model.valuation import PERSPECTIVES, Constant, Cost, CostKind, LifeLost, Utility, Valuation, Value

VALUATION_TABLES = ("constants", "costs", "productivity", "utilities", "disability", "life_lost")
Entry = TypeVar("Entry")
Key = TypeVar("Key", bound=str)
_COMMON = ("description", "share", "populations")
_PAYER = ("category", "perspective", "strategies")
_COST_KEYS: dict[CostKind, tuple[str, ...]] = {
    "per_person_year": (*_COMMON, "states", "start", "end"),
    "per_event": (*_COMMON, "flows", "start", "end"),
    "per_year": (*_COMMON, "each_population", "start", "end"),
    "once": (*_COMMON, "each_population", "states", "year"),
    "programs": ("description",),
}
_COUNTS = {"per_person_year": ("states",), "per_event": ("flows",)}
_EITHER = ("states", "flows")


def read_valuation(top: Section, findings: Findings) -> Valuation:
    def entries(key: str, read: Callable[[Section], Entry]) -> tuple[Entry, ...]:
        found = []
        with findings.collecting():
            for section in top.sections(key):
                with findings.collecting():
                    found.append(read(section))
        return tuple(found)

    constants = []
    with findings.collecting():
        for name in top.section("constants").values:
            with findings.collecting():
                constants.append(_constant(top.section("constants"), name))
    return Valuation(
        constants=tuple(constants),
        costs=entries("costs", _cost) + entries("productivity", _productivity),
        utilities=entries("utilities", _utility),
        disability=entries("disability", _disability),
        life_lost=entries("life_lost", _life_lost),
    )


def _constant(table: Section, name: str) -> Constant:
    given = table.values[name]
    section = table.section(name) if isinstance(given, dict) else Section(table.file, table.path, {"value": given})
    section.allow_only("value", "label", "description", "by_population", "population_type")
    own = section.section("by_population")
    is_formula = isinstance(section.values.get("value"), str) and not own.values
    holder, key = (section, "value") if isinstance(given, dict) else (table, name)
    return Constant(
        name=name,
        label=section.text("label", name),
        description=section.text("description", ""),
        formula=_formula(holder, key) if is_formula else None,
        value=None if is_formula else holder.number(key, None),
        by_population={population: own.number(population) for population in own.values},
        population_type=section.text("population_type", None),
        places={"": table.place(name)},
    )


def _formula(section: Section, key: str) -> str:
    return section.text(key) or "()" if isinstance(section.values.get(key), str) else repr(section.number(key))


def _one_of(section: Section, keys: Sequence[Key]) -> Key:
    given = [key for key in keys if key in section]
    if len(given) != 1:
        message = f"This entry needs exactly one of {', '.join(keys)}; it has {len(given)}."
        raise refusal("E13", message, "Give each value an entry of its own.", section.place())
    return given[0]


def _shared_fields(section: Section, amount: str | None, counts: Sequence[str] = ()) -> dict[str, Any]:
    """The fields of any Value. `amount` is the key that holds it, and one of `counts` must be given."""
    if len(counts) == 1:
        section.texts(counts[0])
    elif counts:
        _one_of(section, counts)
    for key in (*_EITHER, "populations", "strategies", "programs"):
        if section.values.get(key) == []:
            message = f"The list of {key} is empty, so this counts nobody."
            raise refusal("E09", message, "Fill it in, or delete it.", section.place(key))
    _check_range(section, "share", 0.0, 1.0)
    _check_range(section, "years", 0.0, float("inf"))
    places = {key: section.place(key) for key in ("", *section.values)} | {"amount": section.place(amount or "")}
    fields: dict[str, Any] = {key: section.texts(key, ()) for key in (*_EITHER, "populations")}
    fields |= {key: _formula(section, key) for key in ("share", "years") if key in section}
    fields["description"] = section.text("description", "")
    return fields | {"amount": _formula(section, amount) if amount else "1", "places": places}


def _check_range(section: Section, key: str, least: float, most: float) -> None:
    number = parse_number(section.values.get(key))
    if number is not None and not least <= number <= most:
        remedy = f"Give {least:g} or more." if most > 1 else f"Give {least:g} to {most:g}: write 0.2 for 20%."
        raise refusal("E14", f"{key} cannot be {number:g}.", remedy, section.place(key))


def _payer_fields(section: Section) -> dict[str, Any]:
    start, end = section.number("start", None), section.number("end", None)
    if start is not None and end is not None and end <= start:
        raise refusal("E14", "This cost ends before it starts.", "Give an end after the start.", section.place("end"))
    return {"start": start, "end": end, "strategies": section.texts("strategies", ())}


def _cost(section: Section) -> Cost:
    kinds: tuple[CostKind, ...] = get_args(CostKind)
    section.allow_only(*dict.fromkeys((*kinds, *_PAYER, *(key for keys in _COST_KEYS.values() for key in keys))))
    kind = _one_of(section, kinds)
    section.allow_only(kind, *(_PAYER[:2] if kind == "programs" else _PAYER), *_COST_KEYS[kind])
    return Cost(
        kind=kind,
        category=section.text("category", "") or ("Programs" if kind == "programs" else "Other"),
        perspective=section.choice("perspective", PERSPECTIVES, PERSPECTIVES[0]),
        programs=section.texts("programs", ()),
        each_population=section.flag("each_population", False),
        year=section.number("year") if kind == "once" else None,
        **_payer_fields(section),
        **_shared_fields(section, None if kind == "programs" else kind, _COUNTS.get(kind, ())),
    )


def _lasting_keys(section: Section) -> tuple[str, ...]:
    """An event that brings a yearly amount must say for how long."""
    if "flows" in section:
        _formula(section, "years")
    return (*_EITHER, "years") if "flows" in section else _EITHER


def _productivity(section: Section) -> Cost:
    section.allow_only("earnings", *_lasting_keys(section), "category", "strategies", "start", "end", *_COMMON)
    return Cost(
        kind="per_event" if "flows" in section else "per_person_year",
        category=section.text("category", "") or "Lost productivity",
        perspective="societal",
        **_payer_fields(section),
        **_shared_fields(section, "earnings", _EITHER),
    )


def _utility(section: Section) -> Utility:
    section.allow_only("utility", "decrement", *_EITHER, *_COMMON)
    key = _one_of(section, ("utility", "decrement"))
    _check_range(section, "utility", -1.0, 1.0)
    _check_range(section, "decrement", 0.0, float("inf") if "flows" in section else 1.0)
    if key == "utility" and "flows" in section:
        remedy = "Give decrement, the QALYs that each event costs."
        raise refusal("E13", "An event has no utility of its own.", remedy, section.place("utility"))
    return Utility(decrement=key == "decrement", **_shared_fields(section, key, _EITHER))


def _disability(section: Section) -> Value:
    section.allow_only("weight", *_lasting_keys(section), *_COMMON)
    _check_range(section, "weight", 0.0, 1.0)
    return Value(**_shared_fields(section, "weight", _EITHER))


def _life_lost(section: Section) -> LifeLost:
    section.allow_only(*_EITHER, "years", "age", "life_table", "within_horizon", *_COMMON)
    fields = _shared_fields(section, None, _EITHER)
    if fields["states"]:
        section.allow_only("states", *_COMMON)
        return LifeLost(**fields)
    within_horizon, tabled = section.flag("within_horizon", False), "age" in section or "life_table" in section
    if (tabled and "years" in section) or not (tabled or within_horizon or "years" in section):
        remedy = "Give years, or age and life_table, or within_horizon = true."
        raise refusal("E13", "It is not clear how many years a death loses.", remedy, section.place())
    if tabled:
        fields |= {"age": _formula(section, "age"), "life_table": _life_table(section.section("life_table"))}
    return LifeLost(within_horizon=within_horizon, **fields)


def _life_table(section: Section) -> tuple[tuple[float, float], ...]:
    section.allow_only("ages", "years")
    ages, years = section.numbers("ages"), section.numbers("years")
    if not ages or len(ages) != len(years) or min(years) < 0 or any(a >= b for a, b in pairwise(ages)):
        remedy = "Give the years of life left, 0 or more, for each age, with the ages in rising order."
        raise refusal("E14", "The life table's ages and years do not match.", remedy, section.place())
    return tuple(zip(ages, years, strict=True))
