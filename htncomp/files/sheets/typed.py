"""What typed text stands for: numbers in any country's notation, dates, and marks for "unknown"."""

import calendar
import math
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache

# Joiners are not among them: they are part of the spelling in Persian and in Indian scripts.
_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u061c\u200b\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2060\ufeff"))
_SIGNS = str.maketrans("\u2212\u2010\u2011\u2012\u2013\u2019\u2018\u02bc\u066b\u066c\u066a", "-----'''.'%")
_UNKNOWN = re.compile(r"[-\u2010-\u2015\u2212\uff0d\s]*|n\s?[/.]?\s?a\.?|not a(vailable|pplicable)", re.IGNORECASE)
_PLAIN = re.compile(r"[+-]?([0-9]+|0\.[0-9]+|[0-9]+\.([0-9]{1,2}|[0-9]{4,}))")
_SHAPE = re.compile(r"([+-]?) ?([0-9.,](?:[0-9.,' ]*[0-9.,])?)([eE][+-]?[0-9]{1,3})? ?(%?)")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}(\D)[0-9]{3}(\1[0-9]{3})*|[1-9][0-9]?(,[0-9]{2})+,[0-9]{3}")
# Letters count only from a list, so that "5 M" or "2k" is never read as 5 or 2.
_CURRENCY = r"(?:US|R)?[$£¥€\u20a0-\u20bf]|USD|EUR|GBP|CHF|INR|KES|KSh|ZAR|ETB|NGN|BRL|CNY|Rs\.?"
_MONEY = re.compile(rf"([+-]?)({_CURRENCY}|R) ?(.+)|(.+?) ?({_CURRENCY})")
_MONTH_FIRST = ("%Y-%m-%d", "%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S", "%d-%m-%Y", "%m-%d-%Y")
_MONTH_NAMED = ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%b %Y", "%B %Y")
_LONGEST = 60


@dataclass(frozen=True)
class TypedNumber:
    """The number if the decimal mark is a point, and if it is a comma. None where that reading is impossible."""

    with_point: float | None
    with_comma: float | None
    currency: str = ""

    def value(self, decimal_mark: str) -> float | None:
        """None if it could be either, and `decimal_mark` is empty."""
        if self.with_point is None or self.with_comma is None or self.with_point == self.with_comma:
            return self.with_comma if self.with_point is None else self.with_point
        return {".": self.with_point, ",": self.with_comma}.get(decimal_mark)


def tidy(text: str) -> str:
    """Trimmed, without invisible characters, and with each accented letter in its one composed form."""
    return (text if text.isascii() else unicodedata.normalize("NFC", text.translate(_INVISIBLE))).strip()


def means_unknown(text: str) -> bool:
    return _UNKNOWN.fullmatch(text) is not None


def typed_number(text: str) -> TypedNumber | None:
    if len(text) > _LONGEST:
        return None
    if _PLAIN.fullmatch(text):
        return TypedNumber(float(text), None if "." in text else float(text))
    text, currency = _plain_signs(text), ""
    if money := _MONEY.fullmatch(text):
        text, currency = (money[1] + money[3], money[2]) if money[2] else (money[4], money[5])
    shape = _SHAPE.fullmatch(text)
    if not shape or (currency and shape[4]):
        return None
    power = int((shape[3] or "e0")[1:]) - (2 if shape[4] else 0)
    # Nobody groups thousands before an exponent, so 1.234E-05 has one reading.
    readings = [_reading(shape[1], shape[2], mark, power, may_group=not shape[3]) for mark in ".,"]
    return None if readings == [None, None] else TypedNumber(readings[0], readings[1], currency)


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that these texts prove: "0,5" and "1.234.567" prove a comma, and "1,234" nothing."""
    numbers = filter(None, map(typed_number, texts))
    return {"," if n.with_point is None else "." for n in numbers if None in (n.with_point, n.with_comma)}


@lru_cache(maxsize=1024)
def typed_years(text: str) -> tuple[float, ...]:
    """The years a heading could stand for: two for a date such as 01/07/2015, none if it is no year or date."""
    text = _plain_signs(text[: _LONGEST + 1])
    if (number := typed_number(text)) and not number.currency and "%" not in text:
        readings = {x for x in (number.with_point, number.with_comma) if x is not None}
        return tuple(sorted({x for x in readings if is_calendar_year(x)} or readings))
    if not re.search(r"\d{4}", text):
        return ()
    years = set()
    for layouts, separator in ((_MONTH_FIRST, "-"), (_MONTH_NAMED, " ")):
        spelt = re.sub(r"[-/.,]+ ?", separator, text)
        for layout in layouts:
            with suppress(ValueError):
                years.add(year_of(datetime.strptime(spelt, layout)))
    return tuple(sorted(years))


def is_calendar_year(number: float) -> bool:
    return 1900 <= number < 2200


def year_of(moment: datetime) -> float:
    length = timedelta(days=365 + calendar.isleap(moment.year))
    return moment.year + (moment.replace(tzinfo=None) - datetime(moment.year, 1, 1)) / length


def _plain_signs(text: str) -> str:
    """With ASCII digits, signs and spaces. Not NFKC throughout, which would turn 10² into 102."""
    if not text.isascii():
        text = "".join(map(_plain_sign, tidy(text).translate(_SIGNS)))
    return " ".join(text.removeprefix("'").split())


def _plain_sign(sign: str) -> str:
    if sign.isdecimal():
        return str(int(sign))
    return unicodedata.normalize("NFKC", sign) if "\uff01" <= sign <= "\uff5e" else sign


def _reading(sign: str, digits: str, mark: str, power: int, may_group: bool) -> float | None:
    whole, _, fraction = digits.partition(mark)
    if may_group and _GROUPED.fullmatch(whole):
        whole = re.sub(r"\D", "", whole)
    if not (whole + fraction).isdigit():
        return None
    number = float(f"{sign}{whole}.{fraction}e{power}")
    return number if math.isfinite(number) else None
