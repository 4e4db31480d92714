"""Reads a framework from TOML."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from htncomp.errors import Findings, did_you_mean, refusal
from htncomp.files.framework.schema import (
    ABOUT,
    MOVE,
    REMAINDER,
    SETTINGS,
    TABLES,
    Draft,
    Entry,
    Field,
    Table,
    check_version,
    split_names,
)
from htncomp.files.toml_reader import Section, read_toml

ARROW = "->"
_NAME = Field("name", "", required=True)
_STAGE = (_NAME, Field("constituents", "", "names", required=True))


def read_toml_draft(path: Path, findings: Findings, base: Draft | None = None) -> Draft | None:
    """The draft, or None if a whole section is unreadable, so that checking the rest would mislead.

    `base` is the draft of the file that this one extends.
    """
    top = read_toml(path)
    check_version(top.number("format_version", 1.0), top.place("format_version"))
    sections = (*(table.key for table in TABLES), "transitions", "moves", "cascades", "extends")
    draft = Draft(_read_entry(top, (*SETTINGS, *ABOUT), findings, sections, base.about if base else None))
    draft.about.values.setdefault("conventions", "atomica" if base else "corrected")
    base = base or Draft(draft.about)
    draft.matrix_headings = base.matrix_headings
    unused = [key for key in sections if key not in top]
    if any(did_you_mean(key, unused) for key in top.values if key not in (*sections, *draft.about.places)):
        return None
    with findings.collecting():
        for table in TABLES:
            draft.tables[table.key] = _read_table(top.section(table.key), table, base, findings)
        draft.links = _read_links(top.section("transitions"), base.links, findings)
        draft.moves = base.moves + [_read_entry(section, MOVE, findings) for section in top.sections("moves")]
        cascades = [_read_cascade(section, findings) for section in top.sections("cascades")]
        draft.cascades = _overlaid(base.cascades, [cascade for cascade in cascades if "name" in cascade.values])
        if not any(draft.tables.values()):
            remedy = "Add [compartments.NAME] and [parameters.NAME] tables."
            raise refusal("F03", "The file defines no compartment or parameter.", remedy, top.place())
        return draft
    return None


def _read_table(section: Section, table: Table, base: Draft, findings: Findings) -> list[Entry]:
    entries, earlier = [], base.tables.get(table.key, [])
    inherited = {entry.values["name"]: entry for entry in earlier}
    for name in section.values:
        entry = _read_entry(section.section(name), table.fields[1:], findings, inherited=inherited.get(name.strip()))
        entry.values["name"] = name.strip()
        entries.append(entry)
    return _overlaid(earlier, entries)


def _overlaid(earlier: list[Entry], own: list[Entry]) -> list[Entry]:
    """An entry takes the position of its namesake in the extended file; new ones follow."""
    remaining, entries = list(own), []
    for entry in earlier:
        names = [other.values["name"] for other in remaining]
        entries.append(remaining.pop(names.index(entry.values["name"])) if entry.values["name"] in names else entry)
    return entries + remaining


def _read_entry(
    section: Section,
    fields: Sequence[Field],
    findings: Findings,
    others: Sequence[str] = (),
    inherited: Entry | None = None,
) -> Entry:
    entry = Entry({"": section.place()} | {field.key: section.place(field.key) for field in fields})
    if inherited:
        entry.values, entry.damaged = dict(inherited.values), inherited.damaged
        kept = [key for key in inherited.values if key not in section and key in inherited.places]
        entry.places |= {key: inherited.places[key] for key in kept}
        entry.places |= {key: place for key, place in inherited.places.items() if "." in key}
    faults_before = len(findings.faults)
    with findings.collecting():
        section.allow_only(*(field.key for field in fields), *others)
    for field in fields:
        if field.key in section or (field.required and not inherited):
            with findings.collecting():
                value = _read_value(section, field)
                before = entry.values.pop(field.key, {})
                if field.kind == "columns":
                    entry.places |= {f"{field.key}.{name}": section.section(field.key).place(name) for name in value}
                    value = before | value
                if value not in ("", (), {}):
                    entry.values[field.key] = value
                elif field.required or field.key == "compartments":  # An empty list must not mean all.
                    raise refusal("F05", f"{field.key} is empty.", "Fill it in.", section.place(field.key))
    entry.damaged |= len(findings.faults) > faults_before
    return entry


def _read_value(section: Section, field: Field) -> Any:
    match field.kind:
        case "number" | "years":
            return section.number(field.key)
        case "flag" | "mark" | "weight":
            return section.flag(field.key)
        case "names":
            return split_names(",".join(section.texts(field.key)))
        case "texts":
            return section.texts(field.key)
        case "columns":
            if field.key not in section:
                return {}
            columns = section.section(field.key)
            return {name: columns.numbers(name) for name in columns.values}
        case "choice":
            return section.choice(field.key, field.options)
    return section.text(field.key)


def _read_links(section: Section, inherited: list[Entry], findings: Findings) -> list[Entry]:
    """A transition replaces the inherited one between the same compartments; an empty list removes it."""
    links = []
    for key in section.values:
        with findings.collecting():
            ends = [end.strip() for end in key.split(ARROW)]
            names = split_names(",".join(section.texts(key)))
            replaced = [link for link in inherited if [link.values["source"], link.values["target"]] == ends]
            inherited = [link for link in inherited if link not in replaced]
            if len(ends) != 2 or not all(ends) or not (names or replaced):
                remedy = f'Write "from {ARROW} to" = "parameter", with code names.'
                raise refusal("F08", f'"{key}" is not a complete transition.', remedy, section.place(key))
            for name in names:
                values = {
                    "source": ends[0],
                    "target": ends[1],
                    "parameter": None if name == REMAINDER else name,
                }
                links.append(Entry({"": section.place(f'"{key}"')}, values))
    return inherited + links


def _read_cascade(section: Section, findings: Findings) -> Entry:
    cascade = _read_entry(section, (_NAME,), findings, others=("stages",))
    stages = [_read_entry(stage, _STAGE, findings) for stage in section.sections("stages")]
    if not stages and not cascade.damaged:
        findings.fault("F05", "The cascade has no stages.", "List them, or delete it.", section.place("stages"))
    cascade.values["stages"] = [stage for stage in stages if "name" in stage.values]
    return cascade
