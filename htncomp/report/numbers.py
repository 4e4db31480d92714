"""How numbers are written for people, in pages, pictures and the terminal alike."""

import math

BLANK = "–"


def number(value: float) -> str:
    """In full: whole from 100 up, and otherwise to three significant figures."""
    if not math.isfinite(value):
        return BLANK
    text = f"{value:,.0f}" if 100 <= abs(value) < 1e15 else f"{value + 0.0:.3g}"
    return "−" + text[1:] if text.startswith("-") else text


def rounded(value: float, *, words: bool = False) -> str:
    """To three significant figures: 1.23M and 45.6k, or with `words`, 1.23 million and 45,600."""
    value = float(f"{value:.3g}")
    units = [(1e9, " billion"), (1e6, " million")] if words else [(1e9, "bn"), (1e6, "M"), (1e3, "k")]
    for size, unit in units:
        if max(size, 1e4) <= abs(value) < 1e15:
            return number(value / size) + unit
    return number(value)


def signed(value: float) -> str:
    """A difference: +1,200 or −35."""
    return ("+" if 0 < value < math.inf else "") + number(whole(value))


def entered(value: float) -> str:
    """A figure that the user typed, with all its digits."""
    return f"{value:,.12g}".replace("-", "−", value < 0)


def money(amount: str, currency: str) -> str:
    """$1,200, or KES 1,200."""
    return f"{currency} {amount}" if currency[-1:].isalpha() else currency + amount


def whole(people: float) -> float:
    """A head count without its fraction, unless the fraction is much of it."""
    return float(round(people)) if 10 <= abs(people) < math.inf else people


def percent(share: float, decimals: int = 0) -> str:
    """A share as a percentage, with a further decimal when it is small or nearly whole."""
    if not math.isfinite(share):
        return BLANK
    if decimals == 0 and (0 < abs(share) < 0.0995 or 0.995 <= share < 0.9995):
        decimals = 1
    return f"{100 * share:z.{decimals}f}%".replace("-", "−")


def year(value: float) -> str:
    """2030, or 2030.5 for the middle of it."""
    return f"{value:.3f}".rstrip("0").rstrip(".")


def step(dt: float) -> str:
    """A time step: 1 year, 1/12 year, 0.3 years."""
    per_year = round(1 / dt)
    if per_year and math.isclose(per_year * dt, 1, rel_tol=1e-6):
        return "1 year" if per_year == 1 else f"1/{per_year} year"
    return f"{dt:g} years"
