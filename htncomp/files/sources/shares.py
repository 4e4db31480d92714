"""What every source of prevalence and care is read into."""

import re
from dataclasses import dataclass, field

from htncomp.errors import refusal
from htncomp.files.sources.table import DOWNLOAD_AGAIN, Record, repeated

MEASURES = ("prevalence", "share_diagnosed", "share_treated", "share_controlled")
MEN, WOMEN, BOTH = "men", "women", "both"
OLDEST = 120
_SEXES = {
    **dict.fromkeys(("men", "male", "males", "m", "mle"), MEN),
    **dict.fromkeys(("women", "female", "females", "f", "fmle"), WOMEN),
    **dict.fromkeys(("both", "both sexes", "total", "all", "btsx"), BOTH),
}
Ages = tuple[int, int]
Interval = tuple[float, float, float]


@dataclass
class Shares:
    """Fractions with their 95% limits, by sex and year, then ages, then measure. Care is a share of all cases."""

    files: list[str]
    citation: str
    standardised: bool = False
    figures: dict[tuple[str, int], dict[Ages, dict[str, Interval]]] = field(default_factory=dict)
    _rows: dict[tuple[str, int, Ages, str], Record] = field(default_factory=dict)

    def add(self, record: Record, sex: str, year: str, ages: Ages, measure: str, interval: Interval) -> None:
        """`sex` and `year` are headings."""
        number = record.number(year)
        if number != int(number) or not 1900 < number < 2200:
            message = f'"{record.text(year)}" is not a year.'
            raise refusal("I04", message, "Give one whole year, such as 2015.", record.place(year))
        who = _sex(record, sex), int(number)
        if (earlier := self._rows.setdefault((*who, ages, measure), record)) is not record:
            raise repeated(record, earlier, year)
        self.figures.setdefault(who, {}).setdefault(ages, {})[measure] = interval

    @property
    def lacking(self) -> list[str]:
        found = {measure for *_, measure in self._rows}
        return [measure.replace("_", " ") for measure in MEASURES if measure not in found]


def ages_of(record: Record, heading: str) -> Ages:
    text = record.text(heading)
    match = re.fullmatch(r"[^\d]*(\d{1,3})\s*(?:\+|(?:[-–]|to)\s*(\d{1,3}))[^\d]*", text)
    if not match or int(match[1]) > int(match[2] or OLDEST):
        remedy = "Write it like 30-79 or 60+. Excel turns some bands into dates, unless the column is text."
        raise refusal("I14", f'"{text}" is not an age band.', remedy, record.place(heading))
    return int(match[1]), int(match[2] or OLDEST)


def fraction(record: Record, heading: str, whole: float, remedy: str) -> float:
    """A cell with a percent sign states its own units."""
    value = record.number(heading) / (1 if "%" in record.text(heading) else whole)
    if value > 1:
        message = f'"{heading}" holds {record.text(heading)}, which is more than everyone.'
        raise refusal("I04", message, remedy, record.place(heading))
    return value


def interval_of(record: Record, headings: tuple[str, ...], whole: float = 1) -> Interval:
    """The estimate and its limits, as fractions of `whole`."""
    value, lower, upper = (fraction(record, heading, whole, DOWNLOAD_AGAIN) for heading in headings)
    return checked((value, lower, upper), record, headings[0], DOWNLOAD_AGAIN)


def checked(interval: Interval, record: Record, heading: str, remedy: str) -> Interval:
    value, lower, upper = interval
    if not lower <= value <= upper:
        message = f"The estimate {value:.1%} is outside its own interval, {lower:.1%} to {upper:.1%}."
        raise refusal("I13", message, remedy, record.place(heading))
    return interval


def _sex(record: Record, heading: str) -> str:
    if sex := _SEXES.get(record.text(heading).casefold()):
        return sex
    message = f'"{record.text(heading)}" is not understood as a sex.'
    raise refusal("I18", message, "Write Men, Women or Both.", record.place(heading))
