"""Reads a YAML file as plain data, refusing what would be lost silently or would never finish."""

from pathlib import Path

import yaml

from htncomp.errors import InputError, Place, refusal
from htncomp.model.limits import DEEPEST_YAML, MOST_YAML_BYTES, MOST_YAML_ENTRIES


def read_yaml(path: Path) -> object:
    text = _text(path)
    try:
        if (root := yaml.compose(text, yaml.SafeLoader)) is not None:
            _check_tree(root, path)
        return yaml.safe_load(text)
    # A value that does not fit its tag, as in "!!bool x", fails inside PyYAML in any of these ways.
    except (yaml.YAMLError, ValueError, LookupError, AttributeError, ArithmeticError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", None) or str(error).partition("\n")[0]
        remedy = "Indent with spaces, not tabs, and put a space after each colon."
        raise refusal("C60", f"The file is not valid YAML: {problem}.", remedy, _place(path, mark)) from None


def _text(path: Path) -> str:
    place = Place(str(path))
    try:
        with path.open("rb") as file:
            raw = file.read(MOST_YAML_BYTES + 1)
        if len(raw) > MOST_YAML_BYTES:
            raise _too_large(place)
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        message = f"The file cannot be read: {error.strerror or error}."
        raise refusal("X20", message, "Check its name and folder.", place) from None
    except UnicodeDecodeError:
        raise refusal("C60", "The file is not UTF-8 text.", "Save it again as UTF-8.", place) from None
    # Text pasted from a web page is often indented with no-break spaces, which YAML would take for letters.
    return text.replace("\N{NO-BREAK SPACE}", " ")


def _check_tree(root: yaml.Node, path: Path) -> None:
    """Walk the tree with its aliases written out. YAML would keep only the last of two equal keys."""
    waiting, count = [(root, 0)], 0
    while waiting:
        node, depth = waiting.pop()
        count += 1
        if count > MOST_YAML_ENTRIES or depth > DEEPEST_YAML:
            raise _too_large(_place(path, node.start_mark))
        if isinstance(node, yaml.SequenceNode):
            waiting += [(item, depth + 1) for item in node.value]
        elif isinstance(node, yaml.MappingNode):
            waiting += [(part, depth + 1) for pair in node.value for part in pair]
            lines: dict[str, int] = {}
            for key in (key for key, _ in node.value if isinstance(key, yaml.ScalarNode)):
                if key.value in lines:
                    message = f'"{key.value}" is also on line {lines[key.value]}, and only one would count.'
                    raise refusal("C60", message, "Rename or delete one of them.", _place(path, key.start_mark))
                lines[key.value] = key.start_mark.line + 1


def _too_large(place: Place) -> InputError:
    message = "The file is too large or too deeply nested, once its aliases (*name) are written out."
    return refusal("C61", message, "Shorten it, and check that no alias stands inside itself.", place)


def _place(path: Path, mark: object) -> Place:
    line = getattr(mark, "line", None)
    return Place(str(path), key="" if line is None else f"line {line + 1}")
