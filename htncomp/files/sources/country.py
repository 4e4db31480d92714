"""Countries by ISO 3166, whose numbers are also the UN's and WHO's."""

import unicodedata
from dataclasses import dataclass

import pycountry

from htncomp.errors import Place, did_you_mean, listing, refusal


@dataclass(frozen=True)
class Country:
    iso3: str
    code: int
    names: tuple[str, ...]

    @property
    def name(self) -> str:
        return self.names[0]

    def is_called(self, text: str) -> bool:
        text = _folded(text.removesuffix(".0"))
        return text.lstrip("0") == str(self.code) or any(text == _folded(name) for name in (self.iso3, *self.names))


def find_country(text: str) -> Country:
    """By name, three-letter code or number. A near miss is suggested, never taken: Niger is not Nigeria."""
    countries = []
    for entry in pycountry.countries:
        fields = dict(entry)
        names = tuple(fields[key] for key in ("common_name", "name", "official_name") if key in fields)
        countries.append(Country(entry.alpha_3, int(entry.numeric), names))
    for country in countries:
        if country.is_called(text):
            return country
    holding = [f"{c.name} ({c.iso3})" for c in countries if len(text) > 3 and _folded(text) in _folded(str(c.names))]
    hint = did_you_mean(text, [name for country in countries for name in country.names])
    hint = f"That is part of the name of {listing(holding)}. " if holding else hint
    remedy = f"{hint}Give its English name, its three-letter ISO code or its UN number."
    raise refusal("I10", f'There is no country called "{text}".', remedy, Place(key="--country"))


def _folded(text: str) -> str:
    """Without case, accents, spaces or punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))
