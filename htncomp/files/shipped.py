"""Finds the frameworks and examples that come with htncomp."""

from pathlib import Path

DEFAULT_FRAMEWORK = "hypertension"

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel holds them inside the package; a checkout, beside it.
_ROOT = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parent


def shipped_frameworks() -> dict[str, Path]:
    return {path.stem: path for path in sorted((_ROOT / "frameworks").glob("*.toml"))}


def shipped_examples() -> dict[str, Path]:
    """The study file of each example, by name."""
    return {path.parent.name: path for path in sorted((_ROOT / "databooks").glob("*/study.toml"))}


def shipped_tables() -> dict[str, Path]:
    """The what-if calculator's example tables, by name."""
    return {path.parent.name: path for path in sorted((_ROOT / "databooks").glob("*/whatif.csv"))}
