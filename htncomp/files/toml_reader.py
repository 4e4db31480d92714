"""Typed reading of TOML files, with faults that name the key."""

import math
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from htncomp.errors import Findings, InputError, Place, did_you_mean, refusal
from htncomp.files.encoding import decode_unicode
from htncomp.model.limits import MOST_TOML_BYTES

Default = TypeVar("Default")
Option = TypeVar("Option", bound=str)
_REQUIRED: Any = object()


def parse_number(value: object) -> float | None:
    """A finite number from a number, or from text such as "1/12"; otherwise None."""
    try:
        if isinstance(value, str):
            top, bottom = value.split("/")
            number = float(top) / float(bottom)
        elif isinstance(value, int | float) and not isinstance(value, bool):
            number = float(value)
        else:
            return None
    except (ValueError, ArithmeticError):
        return None
    return number if math.isfinite(number) else None


@dataclass(frozen=True)
class Section:
    """One TOML table. A getter called without a default requires its key."""

    file: str
    path: str
    values: Mapping[str, Any]

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def keys(self) -> tuple[str, ...]:
        return tuple(self.values)

    def place(self, key: str = "") -> Place:
        return Place(self.file, key=".".join(filter(None, (self.path, key))))

    def allow_only(self, *keys: str) -> None:
        """Refuse every other key, so that a misspelt setting is never ignored."""
        findings = Findings()
        for key in self.values:
            if key not in keys:
                remedy = f"{did_you_mean(key, keys)}The keys allowed here are {', '.join(keys)}."
                findings.fault("X22", f'"{key}" is not a known key.', remedy, self.place(key))
        findings.raise_faults()

    def text(self, key: str, default: Default = _REQUIRED) -> str | Default:
        if key not in self:
            return self._absent(key, default)
        if not isinstance(self.values[key], str):
            raise self._wrong(key, "text in quotes")
        return self.values[key].strip()

    def number(self, key: str, default: Default = _REQUIRED) -> float | Default:
        if key not in self:
            return self._absent(key, default)
        number = parse_number(self.values[key])
        if number is None:
            raise self._wrong(key, 'a number without quotes, or a fraction such as "1/12"')
        return number

    def flag(self, key: str, default: Default = _REQUIRED) -> bool | Default:
        if key not in self:
            return self._absent(key, default)
        if not isinstance(self.values[key], bool):
            raise self._wrong(key, "true or false, without quotes")
        return self.values[key]

    def texts(self, key: str, default: Default = _REQUIRED) -> tuple[str, ...] | Default:
        """A list of texts; one text alone counts as a list of one."""
        if key not in self:
            return self._absent(key, default)
        if not all(isinstance(item, str) for item in self._items(key)):
            raise self._wrong(key, 'a list of texts, such as ["a", "b"]')
        return tuple(item.strip() for item in self._items(key))

    def numbers(self, key: str, default: Default = _REQUIRED) -> tuple[float, ...] | Default:
        """A list of numbers; one number alone counts as a list of one."""
        if key not in self:
            return self._absent(key, default)
        numbers = [parse_number(item) for item in self._items(key)]
        if None in numbers:
            raise self._wrong(key, "a list of numbers, such as [1, 2.5]")
        return tuple(number for number in numbers if number is not None)

    def choice(self, key: str, options: Sequence[Option], default: Default = _REQUIRED) -> Option | Default:
        if key not in self:
            return self._absent(key, default)
        chosen: str = self.text(key)
        for option in options:
            if option == chosen:
                return option
        remedy = f"{did_you_mean(chosen, options)}Choose one of {', '.join(options)}."
        raise refusal("X25", f'"{chosen}" is not a choice for {key}.', remedy, self.place(key))

    def section(self, key: str) -> "Section":
        """The table under `key`, empty if there is none."""
        table = self.values.get(key, {})
        if not isinstance(table, dict):
            raise self._wrong(key, f"a table, headed [{self.place(key).key}]")
        return Section(self.file, self.place(key).key, table)

    def sections(self, key: str) -> tuple["Section", ...]:
        """The array of tables under `key`, empty if there is none. Places count them from 1."""
        tables, path = self.values.get(key, []), self.place(key).key
        if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
            raise self._wrong(key, f"a list of tables, each headed [[{path}]]")
        return tuple(Section(self.file, f"{path}[{n}]", table) for n, table in enumerate(tables, 1))

    def entries(self, key: str) -> list[tuple["str | Section", Place]]:
        """A list in which each entry is a text or a table, with the place of each."""
        found: list[tuple[str | Section, Place]] = []
        for number, item in enumerate(self._items(key), 1):
            label = f"{key}[{number}]"
            one = Section(self.file, self.path, {label: item})
            found.append((one.section(label) if isinstance(item, dict) else one.text(label), one.place(label)))
        return found

    def _items(self, key: str) -> list[Any]:
        value = self.values[key]
        return value if isinstance(value, list) else [value]

    def _absent(self, key: str, default: Default) -> Default:
        if default is _REQUIRED:
            raise refusal("X23", f'The key "{key}" is missing.', f"Add a line {key} = ...", self.place(key))
        return default

    def _wrong(self, key: str, wanted: str) -> InputError:
        value = self.values[key]
        found = "a table" if isinstance(value, dict) else f"{value!r:.60}"
        return refusal("X24", f"{key} cannot be {found}.", f"Write it as {wanted}.", self.place(key))


def read_toml(path: Path) -> Section:
    """The top table of a TOML file. Any byte-order mark and line end are accepted."""
    place = Place(str(path))
    try:
        if path.stat().st_size > MOST_TOML_BYTES:
            message = f"The file is larger than {MOST_TOML_BYTES // 10**6} MB, the limit for TOML."
            raise refusal("X26", message, "Check that it is the right file, and keep data in the databook.", place)
        raw = path.read_bytes()
        text = decode_unicode(raw).replace("\N{NO-BREAK SPACE}", " ")
        return Section(str(path), "", tomllib.loads(text))
    except OSError as error:
        message = f"The file cannot be read: {error.strerror or error}."
        raise refusal("X20", message, "Check its name and folder.", place) from None
    except UnicodeDecodeError:
        raise refusal("X21", "The file is not UTF-8 text.", "Save it again as UTF-8.", place) from None
    except (ValueError, RecursionError) as error:
        remedy = "Text needs quotes, a key may appear only once, and a path is written with / and not \\."
        raise refusal("X21", f"The file is not valid TOML: {error}.", remedy, place) from None
