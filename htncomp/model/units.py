"""Unit labels in databooks. They are checked, never converted."""

from htncomp.model.framework import Characteristic, Parameter, Quantity

NO_UNITS = "N.A."
TRANSFER_FORMATS = ("number", "rate", "probability", "duration")

_PERIODS = (("year", 1.0), ("month", 1 / 12), ("fortnight", 1 / 26), ("week", 1 / 52), ("day", 1 / 365))


def unit_label(quantity: Quantity) -> str:
    """What the Units cell of a quantity's table says, such as "Rate (per year)"."""
    if not isinstance(quantity, Parameter):
        return "Fraction" if isinstance(quantity, Characteristic) and quantity.denominator else "Number"
    if quantity.format == "duration":
        return f"Duration ({period_name(quantity.timescale or 1.0, plural=True)})"
    if quantity.format in TRANSFER_FORMATS and quantity.timescale:
        return f"{quantity.format.capitalize()} (per {period_name(quantity.timescale)})"
    known = quantity.format in (*TRANSFER_FORMATS, "proportion", "fraction")
    return quantity.format.capitalize() if known else quantity.format or NO_UNITS


def period_name(years: float, *, plural: bool = False) -> str:
    """A length of time in words: "month", "3 months", "1.50 years"."""
    word, length = next((period for period in _PERIODS if period[1] <= years), _PERIODS[-1])
    count = years / length
    if abs(count - 1) < 1e-5:
        return f"{word}s" if plural else word
    return f"{int(count)} {word}s" if count % 1 < 0.001 else f"{f'{count:#.3g}'.rstrip('.')} {word}s"


def units_agree(typed: str, expected: str) -> bool:
    """Blank, the label or its first word will do. A rate and a probability are the same thing."""
    given, wanted = _comparable(typed), _comparable(expected)
    return not given or given in (wanted, wanted[:1])


def first_word(units: str) -> str:
    """In lower case. Of a transfer's units, this is its format."""
    return next(iter(units.lower().split()), "")


def is_yearly(units: str) -> bool:
    """Whether a transfer's units name no period other than the year."""
    return " ".join(units.lower().split()[1:]).strip("()") in ("", "year", "years", "per year")


def _comparable(units: str) -> list[str]:
    return ["rate" if word == "probability" else word for word in units.lower().split()]
