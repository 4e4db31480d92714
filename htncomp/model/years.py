"""Spells a length of time in years."""


def years_text(years: float) -> str:
    """Text that reads back as the same number: "1/12" where that is exact and shorter than the decimal."""
    decimal = repr(float(years)).removesuffix(".0")
    if 1e-6 < years < 1 and 1 / round(1 / years) == years:
        return min(decimal, f"1/{round(1 / years)}", key=lambda text: len(text) + ("/" in text))
    return decimal
